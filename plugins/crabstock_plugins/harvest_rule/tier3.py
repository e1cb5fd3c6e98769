"""Federal Tier 3, from spawning biomass per recruit."""

from typing import ClassVar, Literal

import attrs
import numpy as np
from attrs.validators import gt, lt

from crabstock.api import Array, InputError, Method, Years
from crabstock.api.advice import Limit, Outlook, ReferencePoints, solve
from crabstock.api.regimes import TimeSeries, mean_recruitment
from crabstock_plugins.harvest_rule._federal import SlopingRule

_HIGHEST_F = 1e4
_USUAL_SPR = 0.35
_NEAR_ZERO, _FIRST_TRIAL = 1e-10, 0.125  # values of F
_STEP = 1e-4  # of the central difference in F, relative to F


@attrs.frozen(kw_only=True)
class Tier3(SlopingRule):
    """Federal Tier 3: Fmsy is F35%, and Bmsy the MMB that mean recruitment gives under it.

    F35% is the directed F that, with bycatch at its recent F, leaves the proportion `spr` of the
    MMB per recruit that there is with no fishing at all.

        Bmsy  = spr x unfished MMB per recruit x mean recruitment
        F_OFL = Fmsy min(1, (MMB / Bmsy - alpha) / (1 - alpha))

    With `proxy = "f0.1"`, Fmsy is F0.1: the F at which the directed fleets' retained yield per
    recruit rises a tenth as fast as it does at F = 0. Bmsy is the MMB per recruit under that F,
    times mean recruitment. Under `[advice.currency]`, that biomass takes the place of MMB.

    Attributes
    ----------
    years : Years
        Those of mean recruitment. By default, all.
    spr : float
        The spawning potential ratio at Fmsy: 0.65 gives F65%.
    proxy : {"spr", "f0.1"}
        Whether Fmsy is set by `spr`, or is F0.1.
    averager : Method
        How recruitment is averaged.
    alpha, beta : float
        The control rule's intercept, and the status MMB / Bmsy at which the fishery closes.
    bmsy : float, optional
        Replaces the estimate of Bmsy, in the stock's unit of weight.
    buffer, p_star, extra_sd : float
        The ABC is (1 - buffer) OFL; or, with `p_star`, that quantile of a lognormal OFL whose
        log-scale variance is ln(1 + CV²) + extra_sd².
    """

    name: ClassVar[str] = "tier3"
    years: Years = attrs.Factory(Years)
    spr: float = attrs.field(default=_USUAL_SPR, validator=[gt(0), lt(1)])
    averager: Method = Method("standard")
    proxy: Literal["spr", "f0.1"] = "spr"

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.proxy == "f0.1" and self.spr != _USUAL_SPR:
            raise InputError('spr has no effect with proxy = "f0.1"', "Keep one of them")

    @property
    def proxy_name(self) -> str:
        """The name of its Fmsy: "F35%", another percentage, or "F0.1"."""
        return "F0.1" if self.proxy == "f0.1" else f"F{100 * self.spr:g}%"

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        """Find the proxies for Fmsy and Bmsy, or raise InputError if there is no such F."""
        by_sex = outlook.past_recruits[..., outlook.positions(self.years), :].mean(axis=-2)
        recruits = by_sex.sum(axis=-1)
        one_recruit = by_sex / recruits[..., None]
        if self.proxy == "f0.1":
            f = _f_at_a_tenth_of_the_slope(outlook, one_recruit)
            target = outlook.settle(f, one_recruit).mmb
        else:
            target = self.spr * outlook.settle(0.0, one_recruit, bycatch=False).mmb
            f = self._f_leaving(target, outlook, one_recruit)
        if self.averager != Method("standard"):
            recruits = self._averaged(outlook)
        return ReferencePoints(self.bmsy or target * recruits, f, target)

    def limit(self, outlook: Outlook, reference: ReferencePoints) -> Limit:
        """Apply the sloping control rule."""
        return self.sloping_limit(3, outlook, reference)

    def _f_leaving(self, target: Array, outlook: Outlook, one_recruit: Array) -> Array:
        # On these scales the curve is nearly straight, so the root is found in few steps.
        def surplus(log1p_f: Array) -> Array:
            return np.log(outlook.settle(np.expm1(log1p_f), one_recruit).mmb / target + 1e-12)

        highest = np.log1p(_HIGHEST_F)
        root = solve(surplus, 0.0, highest)
        if not np.any((root <= 0) | (root >= highest)):
            return np.expm1(root)
        biomass = f"{'MMB' if outlook.currency.is_mmb else 'biomass'} per recruit"
        level = f"{100 * self.spr:g}% of its unfished level"
        if np.any(surplus(0.0) <= 0):
            raise InputError(
                f"bycatch alone takes {biomass} below {level}",
                "Check which fleets are directed, and the years of the bycatch F",
            )
        least = self.spr * np.exp(np.max(surplus(highest)))
        raise InputError(
            f"no F brings {biomass} down to {level}: even an F of {_HIGHEST_F:,.0f} leaves "
            f"{least:.1%}",
            f"Is natural mortality (M = {outlook.conditions.natural_mortality.max():.3g}) "
            "plausible? If it and selectivity are right, use a larger spr, a currency of the "
            'crab that are fished, proxy = "f0.1", or tier4',
        )

    def _averaged(self, outlook: Outlook) -> Array:
        years = np.array(outlook.axes.years)
        mmb, recruits = np.broadcast_arrays(outlook.past_mmb, outlook.past_recruits.sum(axis=-1))
        means = np.zeros(mmb.shape[:-1])
        for i in np.ndindex(means.shape):
            series = TimeSeries(
                years=years, mmb=mmb[i], recruits=recruits[i], log_covariance=outlook.log_covariance
            )
            means[i] = mean_recruitment(series, self.years, self.averager)
        return means


def _f_at_a_tenth_of_the_slope(outlook: Outlook, one_recruit: Array) -> Array:
    """Find F0.1: the least F at which yield per recruit rises a tenth as fast as it does at 0."""
    outlook = attrs.evolve(outlook, swapped_catch_rates=False)  # yield is what is really landed
    directed = outlook.directed

    def landed(f: Array) -> Array:
        return outlook.settle(f, one_recruit).retained @ directed

    first_slope = landed(_NEAR_ZERO) / _NEAR_ZERO
    if np.any(first_slope <= 0):
        raise InputError(
            "there is no F0.1, because the directed fleets land nothing at any F",
            "Check their retention in advice.future.selectivity_years, or use an spr",
        )

    def excess(f: Array) -> Array:
        slope = (landed(f * (1 + _STEP)) - landed(f * (1 - _STEP))) / (2 * _STEP * f)
        return slope / first_slope - 0.1

    # The slope can rise again where a high F reaches small crab, so bracket its first crossing.
    lower, upper = np.full_like(first_slope, _NEAR_ZERO), np.full_like(first_slope, _FIRST_TRIAL)
    while np.any(is_steep := excess(upper) > 0):
        lower, upper = np.where(is_steep, [upper, 2 * upper], [lower, upper])
        if np.any(upper > _HIGHEST_F):
            raise InputError(
                f"there is no F0.1: at an F of {lower.max():,.0f}, yield per recruit still rises "
                "more than a tenth as fast as it does at 0",
                "Check that the directed fleets' selectivity reaches 1, or use an spr",
            )
    return solve(excess, lower, upper)
