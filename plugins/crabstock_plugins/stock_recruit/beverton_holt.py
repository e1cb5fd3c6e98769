"""The stock-recruit form `beverton-holt`."""

from collections.abc import Mapping
from typing import ClassVar

import attrs

from crabstock.api import Array
from crabstock_plugins.stock_recruit import _saturating


@attrs.frozen
class BevertonHolt:
    """Recruits level off: ln(R/MMB) = alpha - ln(1 + exp(beta) MMB).

    With d = MMB/MMB0, R/R0 = 4hd / (1 - h + (5h - 1) d) (Punt et al. 2014, equation 13b).
    """

    name: ClassVar[str] = "beverton-holt"

    def log_productivity(self, mmb: Array, values: Mapping[str, Array]) -> Array:
        """Compute alpha - ln(1 + exp(beta) MMB)."""
        return _saturating.log_productivity(mmb, values["alpha"], values["beta"], 1)

    def trial_values(self, mmb: Array) -> Mapping[str, Array | None]:
        """Mark alpha as linear, and try beta from a straight line to constant recruits."""
        return {"alpha": None, "beta": _saturating.beta_trials(mmb, 7)}

    def implausible(self, mmb: Array, values: Mapping[str, float]) -> str | None:
        """Flag a curve that is still a straight line at the highest biomass."""
        return _saturating.implausible(mmb, values["beta"])

    def relative_recruits(self, depletion: Array, steepness: Array) -> Array:
        """Compute R/R0, which rises towards an asymptote."""
        return _saturating.relative_recruits(depletion, steepness, 1)

    def steepness_range(self) -> tuple[float, float]:
        """Give 0.2, for recruits in proportion to MMB, to 1, for constant recruits."""
        return 0.2, 1.0
