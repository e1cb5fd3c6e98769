"""The warning that Fmsy is so high that the harvest rule hardly limits fishing."""

import math

import numpy as np

from crabstock.assessment.outlook import Outlook

HARDLY_LIMITED = 0.9
"""The harvest rate from which no higher F could kill more than a ninth as many again."""


def harvest_rate(outlook: Outlook, f: float) -> float:
    """Give the proportion of fully selected males that a directed F alone would kill in a year.

    It is 1 - exp(-Z), where Z is the directed fleets' fishing mortality, from landing and handling,
    in the size class in which that is highest.
    """
    by_fleet = outlook.fishing.directed[..., 0].sum(axis=0)
    return float(-np.expm1(-f * (by_fleet @ outlook.conditions.mortality_per_f[:, 0]).max()))


def high_f_warnings(outlook: Outlook, f_msy: float, proxy: str) -> tuple[str, ...]:
    """Warn if Fmsy, whose name is `proxy`, has a harvest rate of `HARDLY_LIMITED` or more."""
    if math.isnan(f_msy) or not (rate := harvest_rate(outlook, f_msy)) >= HARDLY_LIMITED:
        return ()
    killed = f"{rate:.1%}" if rate < 0.999 else "over 99.9%"
    return (
        f"{proxy or 'Fmsy'} is {f_msy:.3g} yr⁻¹, which is so high that the rule hardly limits "
        f"fishing: that F alone would kill {killed} of fully selected males in a year. This "
        "happens when much of the biomass in the rule is in crab that the fishery does not take. "
        "crabstock reference-points sets other proxies and currencies beside it.",
    )
