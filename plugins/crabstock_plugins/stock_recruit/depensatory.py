"""The stock-recruit form `depensatory`."""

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

    With x = exp(beta) MMB, d = MMB/MMB0, and c set by the steepness,

        ln(R/MMB) = alpha + (exponent - 1) ln(x) - ln(1 + x^exponent)
        R/R0 = d^exponent / (c + (1 - c) d^exponent)

    Attributes
    ----------
    exponent : float
        From 1, which gives Beverton-Holt, to 20. The steepness form always uses it.
    estimate_exponent : bool
        Fits the exponent of each regime instead, between 1 and 6.
    """

    name: ClassVar[str] = "depensatory"
    exponent: float = 2.0
    estimate_exponent: bool = False

    def __attrs_post_init__(self) -> None:
        require(1 <= self.exponent <= 20, f"exponent is {self.exponent:g}", "It must be 1 to 20")

    def log_productivity(self, mmb: Array, values: Mapping[str, Array]) -> Array:
        """Compute ln(R/MMB), with the stated exponent or the estimated one."""
        exponent = np.exp(values["log_exponent"]) if self.estimate_exponent else self.exponent
        return _saturating.log_productivity(mmb, values["alpha"], values["beta"], exponent)

    def trial_values(self, mmb: Array) -> Mapping[str, Array | None]:
        """Mark alpha as linear, and try values of beta and of any `log_exponent`."""
        trials = {"alpha": None, "beta": _saturating.beta_trials(mmb, 13)}
        return trials | ({"log_exponent": np.log([1, 2, 6])} if self.estimate_exponent else {})

    def implausible(self, mmb: Array, values: Mapping[str, float]) -> str | None:
        """Flag a curve that has not begun to level off at the highest biomass."""
        return _saturating.implausible(mmb, values["beta"])

    def relative_recruits(self, depletion: Array, steepness: Array) -> Array:
        """Compute R/R0, always with the stated exponent."""
        return _saturating.relative_recruits(depletion, steepness, self.exponent)

    def steepness_range(self) -> tuple[float, float]:
        """Give the range below which the unfished state is not stable."""
        return self.exponent / (5**self.exponent + self.exponent - 1), 1.0
