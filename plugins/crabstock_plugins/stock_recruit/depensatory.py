from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array
from crabstock.api.regimes import require
from crabstock_plugins.stock_recruit import _saturating


@attrs.frozen
class Depensatory:
    """A sigmoid Beverton-Holt curve, on which recruits per unit of MMB fall at low biomass.

    With x = exp(beta) MMB, ln(R/MMB) = alpha + (exponent - 1) ln(x) - ln(1 + x^exponent).
    `estimate_exponent` fits the exponent of each regime, between 1 and 6. The steepness form
    always uses `exponent`.
    """

    name: ClassVar[str] = "depensatory"
    exponent: float = 2.0
    estimate_exponent: bool = False

    def __attrs_post_init__(self) -> None:
        require(1 <= self.exponent <= 20, f"exponent is {self.exponent:g}", "It must be 1 to 20")

    def log_productivity(self, mmb: Array, values: Mapping[str, Array]) -> Array:
        exponent = np.exp(values["log_exponent"]) if self.estimate_exponent else self.exponent
        return _saturating.log_productivity(mmb, values["alpha"], values["beta"], exponent)

    def trial_values(self, mmb: Array) -> Mapping[str, Array | None]:
        trials = {"alpha": None, "beta": _saturating.beta_trials(mmb, 13)}
        return trials | ({"log_exponent": np.log([1, 2, 6])} if self.estimate_exponent else {})

    def implausible(self, mmb: Array, values: Mapping[str, float]) -> str | None:
        return _saturating.implausible(mmb, values["beta"])

    def relative_recruits(self, depletion: Array, steepness: Array) -> Array:
        return _saturating.relative_recruits(depletion, steepness, self.exponent)

    def steepness_range(self) -> tuple[float, float]:
        """Below this range the unfished state is not stable."""
        return self.exponent / (5**self.exponent + self.exponent - 1), 1.0
