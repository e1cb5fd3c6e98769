"""The State of Alaska's harvest strategy for St Matthew blue king crab."""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, gt, le, optional

from crabstock.api import Array, Years
from crabstock.api.advice import Outlook, Situation, Target
from crabstock.api.state_rules import RuleInput
from crabstock_plugins.harvest_rule._state import MALE, StateRule, total

_MATURE_TONNES, _LEGAL_TONNES = 0.00172963, 0.001930932


@attrs.frozen(kw_only=True)
class AlaskaSmbkc(StateRule):
    """The state's rule for St Matthew blue king crab (5 AAC 34.917).

    With A mature and L legal males at the start of the year, and r = A over its mean in `years`:

        TAC = 0 if r < threshold,
              else min(rate x min(r, 1) x A x mature_weight, legal_rate x L x legal_weight)

    It follows assessment reports and agency code, not the regulation's current text. Like every
    state rule, it also takes `capped`, `f`, `male_scale` and `scale_years`.

    Attributes
    ----------
    years : Years
        Of the mean abundance; by default 1978-2012.
    threshold : float
        The r below which the fishery is closed.
    rate, legal_rate : float
        The highest harvest rates on mature and on legal males.
    mature_weight, legal_weight : float or None
        The mean weights of those crab; by default the 2019 assessment's, in tonnes.
    """

    name: ClassVar[str] = "alaska-smbkc"
    years: Years = attrs.field(
        factory=lambda: Years.between(1978, 2012), metadata={"fixed_years": True}
    )
    threshold: float = attrs.field(default=0.5, validator=ge(0))
    rate: float = attrs.field(default=0.1, validator=[ge(0), le(1)])
    legal_rate: float = attrs.field(default=0.25, validator=[ge(0), le(1)])
    mature_weight: float | None = attrs.field(default=None, validator=optional(gt(0)))
    legal_weight: float | None = attrs.field(default=None, validator=optional(gt(0)))

    def target(self, situation: Situation) -> Target:
        """Set the TAC from the numbers at the start of the year."""
        outlook, conditions = situation.outlook, situation.outlook.conditions
        legal = conditions.legal[..., MALE, None, :]
        self.require(not np.isnan(legal).any(), "legal sizes", "Give population.legal")
        largest = conditions.weight[..., MALE, :, -1]
        mature_weight = self.mature_weight or self.default_in_units(
            "mature_weight", _MATURE_TONNES, largest, 3
        )
        legal_weight = self.legal_weight or self.default_in_units(
            "legal_weight", _LEGAL_TONNES, largest, 3
        )
        mature, r = (quantity.value for quantity in self.rule_inputs(outlook))
        most: Array = self.legal_rate * self.scaled(total(outlook, MALE, legal)) * legal_weight
        tac = np.minimum(self.rate * np.minimum(r, 1) * mature * mature_weight, most)
        return self.allow(np.where(r < self.threshold, 0.0, tac))

    def rule_inputs(self, outlook: Outlook) -> tuple[RuleInput, ...]:
        """Give the mature males, on the state's scale, and r."""
        mature = total(outlook, MALE, outlook.conditions.mature[..., MALE, :, :])
        usual = self.mean_over(outlook, outlook.past_mature_numbers, self.years)[..., MALE]
        return (
            RuleInput("mature_males", "Mature males", self.scaled(mature), "numbers"),
            RuleInput("male_ratio", "Mature males over their mean", mature / usual),
        )
