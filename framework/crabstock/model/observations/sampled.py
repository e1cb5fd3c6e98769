"""The series that sample the population by fleet and season: catches, indices and compositions."""

from functools import partial
from typing import Any

from crabstock.model.builder import Builder
from crabstock.model.observations.catches import Catches
from crabstock.model.observations.compositions import Compositions
from crabstock.model.observations.indices import Indices
from crabstock.model.observations.vulnerable import VulnerableNumbers
from crabstock.model.parameters import Values
from crabstock.model.population import Observed
from crabstock.numerics.arrays import Array


class SampledSeries:
    """It predicts them from any population, whether that is fitted or simulated."""

    def __init__(self, builder: Builder) -> None:
        self.catches, self.indices = Catches(builder), Indices(builder)
        self.compositions = Compositions(builder, self.indices.catchability)
        self._vulnerable = VulnerableNumbers(
            builder.axes,
            [self.catches.samplings, self.indices.samplings, self.compositions.samplings],
        )
        self.seasons = self._vulnerable.seasons

    def inputs(self) -> dict[str, dict[str, Array]]:
        """Give the observed values and weights of each kind."""
        return {
            "catches": self.catches.inputs(),
            "indices": self.indices.inputs(),
            "compositions": self.compositions.inputs(),
        }

    def fits(
        self, values: Values, observed: Observed, inputs: dict[str, dict[str, Array]]
    ) -> dict[str, dict[str, Any]]:
        """Give the predictions, residuals and negative log-likelihoods of each kind."""
        vulnerable, row_of = self._vulnerable(observed), self._vulnerable.row_of
        f, sizes_f = self._vulnerable.f(observed, 0), partial(self._vulnerable.f, observed, 2)
        return {
            "catches": self.catches.fit(vulnerable[0], row_of[0], f, inputs["catches"]),
            "indices": self.indices.fit(vulnerable[1], row_of[1], values, inputs["indices"]),
            "compositions": self.compositions.fit(
                vulnerable[2], row_of[2], sizes_f, values, inputs["compositions"]
            ),
        }
