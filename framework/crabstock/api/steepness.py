"""A stock-recruit curve in steepness form, and the equilibrium that it gives."""

from typing import NamedTuple

import attrs
import numpy as np

from crabstock.api.advice import Outcome, Outlook, ReferencePoints, solve
from crabstock.api.regimes import StockRecruitForm, equilibrium_recruits
from crabstock.errors import InputError, MissingInformationError
from crabstock.numerics.arrays import Array

_STEP = 1e-4


class SteepnessCurve(NamedTuple):
    """`r0` and `mmb0` are the recruits, of all sexes, and the MMB with no fishing or bycatch.

    `peaks` is false for a member of a batch whose yield peaks at Fmsy under no steepness; it has
    the nearest that the form allows.
    """

    form: StockRecruitForm
    steepness: Array
    r0: Array
    mmb0: Array
    peaks: Array = True

    def recruits(self, mmb: Array) -> Array:
        """The expected recruits, of all sexes, from a brood year's MMB."""
        return self.r0 * self.form.relative_recruits(mmb / self.mmb0, self.steepness)

    def equilibrium_recruits(self, mmb_per_recruit: Array, survival: Array = 1.0) -> Array:
        """Where each recruit gives this MMB, and `survival` multiplies every brood."""
        spr = survival * mmb_per_recruit * self.r0 / self.mmb0
        return survival * self.r0 * equilibrium_recruits(self.form, spr, self.steepness)


def per_recruit(outlook: Outlook, f: Array, bycatch: bool = True) -> Outcome:
    """The equilibrium of one recruit a year, with the outlook's sex ratio."""
    return outlook.settle(f, outlook.sex_shares, bycatch)


def equilibrium_under(
    outlook: Outlook, curve: SteepnessCurve, f: Array, survival: Array = 1.0
) -> tuple[Array, Outcome]:
    """The recruits, and the year's outcome, at which the stock settles under a directed F."""
    each = per_recruit(outlook, f)
    recruits = np.asarray(curve.equilibrium_recruits(each.mmb, survival))
    by_fleet, by_class = recruits[..., None], recruits[..., None, None, None, None]
    return recruits, Outcome(
        each.mmb * recruits, each.retained * by_fleet, each.dead * by_fleet, each.end * by_class
    )


def tune_to_proxies(
    outlook: Outlook, form: StockRecruitForm, reference: ReferencePoints
) -> SteepnessCurve:
    """The curve under which yield peaks at the Fmsy proxy, where MMB is the Bmsy proxy.

    Yield is the directed fleets' retained catch, with the usual bycatch going on.
    """
    if np.isnan(reference.bmsy).any() or np.isnan(reference.f_msy).any():
        raise MissingInformationError(
            "a tuned stock-recruit curve needs Fmsy and Bmsy, which this rule does not set",
            "Use tier3 or tier4, or fit the curve instead",
        )
    outlook = attrs.evolve(outlook, swapped_catch_rates=False)  # yield is what is really landed
    unfished = per_recruit(outlook, 0.0, bycatch=False).mmb
    sides = [per_recruit(outlook, reference.f_msy * (1 + step)) for step in (-_STEP, _STEP)]

    def slope(steepness: Array) -> Array:
        below, above = (
            equilibrium_recruits(form, side.mmb / unfished, steepness)
            * (side.retained @ outlook.directed)
            for side in sides
        )
        # A stock that dies out at Fmsy is past its peak, by more than any that lives.
        return np.where(below > 0, above / np.where(below > 0, below, 1) - 1, -1.0)

    lowest, highest = form.steepness_range()
    steepness = solve(slope, lowest, highest)
    peaks = (slope(lowest) <= 0) & (slope(highest) >= 0)
    spr = per_recruit(outlook, reference.f_msy).mmb / unfished
    depletion = spr * equilibrium_recruits(form, spr, steepness)
    if not peaks.any() or not (depletion > 0).all():
        raise InputError(
            f"no steepness from {lowest:.3g} to {highest:.3g} makes yield peak at the Fmsy proxy",
            "Choose another stock-recruit form, or check that yield per recruit still rises there",
        )
    mmb0 = reference.bmsy / depletion
    return SteepnessCurve(form, steepness, mmb0 / unfished, mmb0, peaks)
