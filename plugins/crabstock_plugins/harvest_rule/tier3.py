"""Federal Tier 3, from spawning biomass per recruit."""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import gt, lt

from crabstock.api import Array, InputError, Method, Years
from crabstock.api.advice import Limit, Outlook, ReferencePoints, solve
from crabstock.api.regimes import TimeSeries, mean_recruitment
from crabstock_plugins.harvest_rule._federal import SlopingRule

_HIGHEST_F = 1e4


@attrs.frozen(kw_only=True)
class Tier3(SlopingRule):
    """Federal Tier 3: Fmsy is F35%, and Bmsy the MMB that mean recruitment gives under it.

    F35% is the directed F that, with bycatch at its recent F, leaves the proportion `spr` of the
    MMB per recruit that there is with no fishing at all.

        Bmsy  = spr x unfished MMB per recruit x mean recruitment
        F_OFL = Fmsy min(1, (MMB / Bmsy - alpha) / (1 - alpha))

    Attributes
    ----------
    years : Years
        Those of mean recruitment. By default, all.
    spr : float
        The spawning potential ratio at Fmsy.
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
    spr: float = attrs.field(default=0.35, validator=[gt(0), lt(1)])
    averager: Method = Method("standard")

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        """Find F35% and B35%, or raise InputError if no directed F gives that `spr`."""
        by_sex = outlook.past_recruits[..., outlook.positions(self.years), :].mean(axis=-2)
        recruits = by_sex.sum(axis=-1)
        one_recruit = by_sex / recruits[..., None]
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

        root = solve(surplus, 0.0, np.log1p(_HIGHEST_F))
        if np.any(root >= np.log1p(_HIGHEST_F)):
            raise InputError(
                f"no F brings MMB per recruit down to {self.spr:.0%} of its unfished level",
                f"Is natural mortality (M = {outlook.conditions.natural_mortality.max():.3g}) "
                "plausible? If it and selectivity are right, use a larger spr, or tier4",
            )
        if np.any(root <= 0):
            raise InputError(
                f"bycatch alone takes MMB per recruit below {self.spr:.0%} of its unfished level",
                "Check which fleets are directed, and the years of the bycatch F",
            )
        return np.expm1(root)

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
