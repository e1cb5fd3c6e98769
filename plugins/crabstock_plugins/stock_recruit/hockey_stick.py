"""The stock-recruit form `hockey-stick`."""

from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array

_MOST_TRIALS = 60


@attrs.frozen
class HockeyStick:
    """Recruits rise in proportion to MMB up to a hinge, and are constant above it.

    ln(R/MMB) = alpha - max(0, ln(MMB) - log_hinge). With d = MMB/MMB0, R/R0 = min(1, 5hd).
    """

    name: ClassVar[str] = "hockey-stick"

    def log_productivity(self, mmb: Array, values: Mapping[str, Array]) -> Array:
        """Compute alpha - max(0, ln(MMB) - log_hinge)."""
        return values["alpha"] - np.maximum(0, np.log(mmb) - values["log_hinge"])

    def trial_values(self, mmb: Array) -> Mapping[str, Array | None]:
        """Try a hinge at each biomass: the likelihood has a corner there, and is flat beyond."""
        corners = np.log(np.unique(mmb))
        if len(corners) > _MOST_TRIALS:
            corners = np.quantile(corners, np.linspace(0, 1, _MOST_TRIALS))
        return {"alpha": None, "log_hinge": corners}

    def implausible(self, mmb: Array, values: Mapping[str, float]) -> str | None:
        """Flag a hinge at the highest biomass."""
        return "recruits rise without limit" if values["log_hinge"] >= np.log(mmb.max()) else None

    def relative_recruits(self, depletion: Array, steepness: Array) -> Array:
        """Compute R/R0, which reaches 1 at a depletion of 1/(5h)."""
        return np.minimum(1, 5 * steepness * depletion)

    def steepness_range(self) -> tuple[float, float]:
        """Give 0.2 to 1, which put the hinge at a depletion of 1 and of 0.2."""
        return 0.2, 1.0
