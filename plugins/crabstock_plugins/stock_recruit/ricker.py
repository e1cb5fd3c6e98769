"""The stock-recruit form `ricker`."""

from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array

_EXTRAPOLATION_LIMIT = 100


@attrs.frozen
class Ricker:
    """Recruits fall again at high biomass: ln(R/MMB) = alpha - beta MMB.

    With d = MMB/MMB0, R/R0 = d exp(1.25 ln(5h) (1 - d)) (Punt et al. 2014, equation 13a).
    """

    name: ClassVar[str] = "ricker"

    def log_productivity(self, mmb: Array, values: Mapping[str, Array]) -> Array:
        """Compute alpha - beta MMB."""
        return values["alpha"] - values["beta"] * mmb

    def trial_values(self, mmb: Array) -> Mapping[str, Array | None]:
        """Mark both parameters as linear."""
        return {"alpha": None, "beta": None}

    def implausible(self, mmb: Array, values: Mapping[str, float]) -> str | None:
        """Flag a negative beta, or an R/MMB at the origin that is far above any fitted value."""
        if values["beta"] < 0:
            return "recruits rise without limit"
        if values["beta"] * mmb.min() > np.log(_EXTRAPOLATION_LIMIT):
            return f"R/MMB at the origin is over {_EXTRAPOLATION_LIMIT} times any fitted value"
        return None

    def relative_recruits(self, depletion: Array, steepness: Array) -> Array:
        """Compute R/R0, which can exceed 1 below the unfished biomass."""
        return depletion * np.exp(1.25 * np.log(5 * steepness) * (1 - depletion))

    def steepness_range(self) -> tuple[float, float]:
        """Give 0.2 to 20: unlike that of Beverton-Holt, a Ricker steepness may exceed 1."""
        return 0.2, 20.0
