"""Past recruits drawn with replacement, from a period that may differ among runs."""

from typing import Self

import attrs
import numpy as np

from crabstock.api import Array, Years
from crabstock.api.projection import Past, Recruits, Runs


@attrs.frozen(eq=False)
class Resampling:
    """A prepared sampler, whose runs each pick one of the periods in `choices` by `weights`."""

    description: str
    recruits: Array
    """(draw, year, sex), over the model's years."""
    choices: tuple[Years, ...]
    positions: tuple[Array, ...]
    weights: Array
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, past: Past, periods: list[tuple[Years, float]], description: str) -> Self:
        """Prepare from a list of periods, each with its weight."""
        choices, weights = zip(*periods, strict=True)
        positions = tuple(past.outlook.positions(years) for years in choices)
        return cls(description, past.recruits_in(Years()), choices, positions, np.array(weights))

    def periods(self, runs: Runs) -> tuple[tuple[Years, ...], Array]:
        """Give the periods, and each run's position among them."""
        edges = np.cumsum(self.weights)[:-1] / self.weights.sum()
        return self.choices, np.searchsorted(edges, runs.uniform("regime", 1)[:, 0], side="right")

    def draw(self, runs: Runs) -> Recruits:
        """Give each run and year the recruits of a random year in that run's period."""
        chance, chosen = runs.uniform("recruitment", len(runs.years)), self.periods(runs)[1]
        years = np.zeros(chance.shape, dtype=int)
        for i, positions in enumerate(self.positions):
            years[chosen == i] = positions[(chance[chosen == i] * len(positions)).astype(int)]
        return Recruits(self.recruits[runs.draws[:, None], years])
