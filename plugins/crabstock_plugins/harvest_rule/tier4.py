"""Federal Tier 4, from natural mortality and mean biomass."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, Years
from crabstock.api.advice import Limit, Outlook, ReferencePoints, SurveyLimit
from crabstock_plugins.harvest_rule._federal import SlopingRule

_ROUNDING = 1e-12  # a constant series is at its own mean, and not above it


@attrs.frozen(kw_only=True)
class Tier4(SlopingRule):
    """Federal Tier 4: Fmsy is gamma x M, and Bmsy the mean MMB of `years`.

        F_OFL = Fmsy min(1, (MMB / Bmsy - alpha) / (1 - alpha))

    It also serves a stock that has only a survey and M.

    Attributes
    ----------
    years : Years
        Those of mean MMB. By default, all.
    gamma : float
        Fmsy over the base M of mature males.
    alpha, beta : float
        The control rule's intercept, and the status MMB / Bmsy at which the fishery closes.
    bmsy : float, optional
        Replaces the estimate of Bmsy, in the stock's unit of weight.
    buffer, p_star, extra_sd : float
        The ABC is (1 - buffer) OFL; or, with `p_star`, that quantile of a lognormal OFL whose
        log-scale variance is ln(1 + CV²) + extra_sd².
    """

    name: ClassVar[str] = "tier4"
    years: Years = attrs.Factory(Years)
    gamma: float = attrs.field(default=1.0, validator=attrs.validators.gt(0))

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        """Give the mean MMB of `years`, and gamma x M."""
        mean_mmb = outlook.past_mmb[..., outlook.positions(self.years)].mean(axis=-1)
        return ReferencePoints(self.bmsy or mean_mmb, self.gamma * outlook.natural_mortality)

    def limit(self, outlook: Outlook, reference: ReferencePoints) -> Limit:
        """Apply the sloping control rule."""
        return self.sloping_limit(4, outlook, reference)

    def limit_from_survey(
        self, years: Array, biomass: Array, natural_mortality: float
    ) -> SurveyLimit:
        """Apply the sloping control rule to the last year's biomass, before any fishing."""
        chosen = self.years.require_within(years[0], years[-1], "those of the smoothed survey")
        bmsy = self.bmsy or biomass[..., np.isin(years, chosen)].mean(axis=-1)
        status, f_msy = biomass[..., -1] / bmsy, self.gamma * natural_mortality
        closed = status <= self.beta
        level = np.where(closed, "c", np.where(status > 1 + _ROUNDING, "a", "b"))
        return SurveyLimit(
            bmsy, f_msy, np.where(closed, 0.0, self.f_on_slope(status, f_msy)), 4, level
        )
