"""A stock-recruit curve in steepness form, and the equilibrium that it gives."""

from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from crabstock.assessment.outlook import Outcome, Outlook
from crabstock.errors import InputError, MissingInformationError
from crabstock.numerics.arrays import Array
from crabstock.numerics.roots import solve
from crabstock.regression.stock_recruit import equilibrium_recruits

if TYPE_CHECKING:
    from crabstock.api.advice import ReferencePoints
    from crabstock.api.regimes import StockRecruitForm

_STEP = 1e-4  # of the central difference in F, relative to Fmsy


class SteepnessCurve(NamedTuple):
    """A stock-recruit curve, set by its steepness and its unfished equilibrium.

        R(MMB) = r0 x form.relative_recruits(MMB / mmb0, steepness)

    The arrays may have batch axes, such as one over the draws of the parameters.

    Attributes
    ----------
    form : StockRecruitForm
        Such as Ricker or Beverton-Holt.
    steepness : Array
        h, the recruitment at 20% of unfished MMB, as a proportion of `r0`.
    r0, mmb0 : Array
        The recruits, of all sexes, and the MMB with no fishing or bycatch, in the stock's units.
    peaks : Array
        False for a member of a batch whose yield peaks at Fmsy under no steepness; it has the
        nearest that the form allows.
    """

    form: "StockRecruitForm"
    steepness: Array
    r0: Array
    mmb0: Array
    peaks: Array = True

    def recruits(self, mmb: Array) -> Array:
        """Give the expected recruits from a brood year's MMB.

        Parameters
        ----------
        mmb : Array
            In the stock's unit of weight.

        Returns
        -------
        Array
            Of all sexes, in the stock's unit of numbers.
        """
        return self.r0 * self.form.relative_recruits(mmb / self.mmb0, self.steepness)

    def equilibrium_recruits(self, mmb_per_recruit: Array, survival: Array = 1.0) -> Array:
        """Give the recruitment at which the stock replaces itself.

        Parameters
        ----------
        mmb_per_recruit : Array
            The MMB that one recruit a year gives, under some level of fishing.
        survival : Array, optional
            A factor on every brood.

        Returns
        -------
        Array
            Of all sexes; 0 if the stock collapses.
        """
        spr = survival * mmb_per_recruit * self.r0 / self.mmb0
        return survival * self.r0 * equilibrium_recruits(self.form, spr, self.steepness)


def per_recruit(outlook: Outlook, f: Array, bycatch: bool = True) -> Outcome:
    """Find the equilibrium of one recruit a year, with the outlook's sex ratio.

    Parameters
    ----------
    outlook : Outlook
        The biology and the fleets.
    f : Array
        The directed F (yr⁻¹).
    bycatch : bool, optional
        Whether the other fleets go on fishing.

    Returns
    -------
    Outcome
        MMB, catch and numbers at size per recruit.
    """
    return outlook.settle(f, outlook.sex_shares, bycatch)


def equilibrium_under(
    outlook: Outlook, curve: SteepnessCurve, f: Array, survival: Array = 1.0
) -> tuple[Array, Outcome]:
    """Find where a stock settles under a directed F and a stock-recruit curve.

    Parameters
    ----------
    outlook : Outlook
        The biology and the fleets. Bycatch goes on.
    curve : SteepnessCurve
        The stock-recruit relationship.
    f : Array
        The directed F (yr⁻¹).
    survival : Array, optional
        A factor on every brood.

    Returns
    -------
    recruits : Array
        Of all sexes, each year.
    outcome : Outcome
        The year's MMB, catch and numbers at size.
    """
    unit = per_recruit(outlook, f)
    recruits = np.asarray(curve.equilibrium_recruits(unit.mmb, survival))
    by_fleet, by_class = recruits[..., None], recruits[..., None, None, None, None]
    return recruits, Outcome(
        unit.mmb * recruits, unit.retained * by_fleet, unit.dead * by_fleet, unit.end * by_class
    )


def tune_to_proxies(
    outlook: Outlook, form: "StockRecruitForm", reference: "ReferencePoints"
) -> SteepnessCurve:
    """Solve for the curve under which Fmsy and Bmsy equal their proxies (Punt et al. 2014).

    Steepness makes yield peak at the Fmsy proxy, and R0 makes MMB there the Bmsy proxy. Yield is
    the directed fleets' retained catch, with the usual bycatch going on.

    Parameters
    ----------
    outlook : Outlook
        The biology and the fleets, with any batch axes.
    form : StockRecruitForm
        Such as Ricker or Beverton-Holt.
    reference : ReferencePoints
        The proxies, with the same batch axes.

    Returns
    -------
    SteepnessCurve
        One for each member of the batch.

    Raises
    ------
    MissingInformationError
        If the harvest rule sets no Fmsy or Bmsy.
    InputError
        If no steepness that the form allows makes yield peak there.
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
