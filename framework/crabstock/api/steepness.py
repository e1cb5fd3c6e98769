"""A stock-recruit curve in steepness form, and the equilibrium that it gives."""

from crabstock.assessment.steepness import (
    SteepnessCurve,
    equilibrium_under,
    per_recruit,
    tune_to_proxies,
)

__all__ = ["SteepnessCurve", "equilibrium_under", "per_recruit", "tune_to_proxies"]
