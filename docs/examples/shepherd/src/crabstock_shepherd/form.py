"""Shepherd (1982), Journal du Conseil 40: 67-75."""

from collections.abc import Mapping

import attrs
import numpy as np
from attrs.validators import ge, le

from crabstock.api import Array

_EXPONENTS = (0.5, 1.0, 2.0, 4.0)


@attrs.frozen(kw_only=True)
class Shepherd:
    """Shepherd's (1982) curve: R = a MMB / (1 + (MMB / K)^exponent).

    An exponent of 1 is the Beverton-Holt curve. Above 1 the curve is a dome, and below 1 it never
    levels off. It is fitted as alpha = ln(a) and log_k = ln(K), and with `estimate_exponent` so is
    the exponent, between 0.5 and 4. The steepness form always uses `exponent`.
    """

    exponent: float = attrs.field(default=2.0, validator=[ge(0.1), le(5)])
    estimate_exponent: bool = False

    def log_productivity(self, mmb: Array, values: Mapping[str, Array]) -> Array:
        exponent = np.exp(values["log_exponent"]) if self.estimate_exponent else self.exponent
        return values["alpha"] - np.logaddexp(0, exponent * (np.log(mmb) - values["log_k"]))

    def trial_values(self, mmb: Array) -> Mapping[str, Array | None]:
        """K is tried among the biomasses, and far beyond them for the curve's two limits."""
        low, high = np.log(mmb.min()), np.log(mmb.max())
        log_k = [low - 14, low - 3, *np.linspace(low - 1.5, high + 1.5, 9), high + 3, high + 14]
        trials = {"alpha": None, "log_k": np.array(log_k)}
        return trials | ({"log_exponent": np.log(_EXPONENTS)} if self.estimate_exponent else {})

    def implausible(self, mmb: Array, values: Mapping[str, float]) -> str | None:
        log_ratios = np.log(mmb) - values["log_k"]
        if log_ratios.max() < -np.log(100):
            return "recruits rise without limit"
        if log_ratios.min() > np.log(100):
            return "K is under a hundredth of any biomass seen"
        return None

    def relative_recruits(self, depletion: Array, steepness: Array) -> Array:
        """R/R0 = d / (w + (1 - w) d^exponent), where w makes it `steepness` at d = 0.2."""
        at_fifth = 0.2**self.exponent
        w = (0.2 / steepness - at_fifth) / (1 - at_fifth)
        return depletion / (w + (1 - w) * depletion**self.exponent)

    def steepness_range(self) -> tuple[float, float]:
        """At 0.2^(1 - exponent), w is 0, and the slope at the origin is infinite."""
        return 0.2, 0.2 ** (1 - self.exponent) * (1 - 1e-6)
