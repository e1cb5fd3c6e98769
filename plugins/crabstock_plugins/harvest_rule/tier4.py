from typing import ClassVar

import attrs

from crabstock.api import Years
from crabstock.api.advice import Limit, Outlook, ReferencePoints
from crabstock_plugins.harvest_rule._federal import SlopingRule


@attrs.frozen(kw_only=True)
class Tier4(SlopingRule):
    """Federal Tier 4: Fmsy is gamma x M, and Bmsy the mean MMB of `years`."""

    name: ClassVar[str] = "tier4"
    years: Years = attrs.Factory(Years)
    gamma: float = attrs.field(default=1.0, validator=attrs.validators.gt(0))

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        mean_mmb = outlook.past_mmb[..., outlook.positions(self.years)].mean(axis=-1)
        return ReferencePoints(self.bmsy or mean_mmb, self.gamma * outlook.natural_mortality)

    def limit(self, outlook: Outlook, reference: ReferencePoints) -> Limit:
        return self.sloping_limit(4, outlook, reference)
