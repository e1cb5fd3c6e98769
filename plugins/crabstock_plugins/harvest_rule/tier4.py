"""Federal Tier 4, from natural mortality and mean biomass."""

from typing import ClassVar

import attrs

from crabstock.api import Years
from crabstock.api.advice import Limit, Outlook, ReferencePoints
from crabstock_plugins.harvest_rule._federal import SlopingRule


@attrs.frozen(kw_only=True)
class Tier4(SlopingRule):
    """Federal Tier 4: Fmsy is gamma x M, and Bmsy the mean MMB of `years`.

        F_OFL = Fmsy min(1, (MMB / Bmsy - alpha) / (1 - alpha))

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
