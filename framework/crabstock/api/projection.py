"""The protocol of a recruitment sampler, and stock-recruit curves tuned to a stock."""

from crabstock.api.steepness import SteepnessCurve, equilibrium_under, per_recruit, tune_to_proxies

__all__ = ["SteepnessCurve", "equilibrium_under", "per_recruit", "tune_to_proxies"]
