"""The State of Alaska's harvest strategy for Bristol Bay red king crab."""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import deep_iterable, ge, gt, le, min_len, optional

from crabstock.api import Array
from crabstock.api.advice import Outlook, Situation, Target
from crabstock.api.regimes import require
from crabstock.api.state_rules import RuleInput
from crabstock_plugins.harvest_rule._state import (
    FEMALE,
    IS_SCALE,
    MALE,
    StateRule,
    mean_weight,
    ratio,
    total,
)

_TONNES_IN_MILLION_LB = 453.59237
_STEPS_IN_MILLION_LB = (14.5, 34.75, 55.0)
_LEAST_FEMALES = 8.4e6


@attrs.frozen(kw_only=True)
class AlaskaBbrkc(StateRule):
    """The state's rule for Bristol Bay red king crab (5 AAC 34.816).

        ESB = mature female biomass x min(1, sum(mates x mature males) / mature females)
        TAC = min(rate x mature males, legal_rate x legal males) x the mean weight of a legal male

    The effective spawning biomass, ESB, is that of the mature females which the males can mate. The
    thresholds refer to the state's length-based model, and the scales multiply every number and
    biomass above.

    It follows assessment reports and agency code, not the regulation's current text. Like every
    state rule, it also takes `capped`, `f`, `male_scale` and `scale_years`.

    Attributes
    ----------
    female_scale : float or None
        The state's number of females over the assessment's.
    least_females : float or None
        The mature females below which the fishery is closed; by default 8.4 million crab.
    esb_steps : tuple of float or None
        The ESB from which each of `rates` holds; below the first, the fishery is closed. By
        default 14.5, 34.75 and 55 million lb, in tonnes.
    rates : tuple of float
        The harvest rates on mature males.
    legal_rate : float
        The highest harvest rate on legal males.
    female_size, mature_size, legal_size : float
        The least sizes (mm) of mature females, mature males and legal males.
    mates : tuple of float
        The females with which a male mates, by classes from `mature_size`.
    mates_width : float
        The width of those classes (mm).
    """

    name: ClassVar[str] = "alaska-bbrkc"
    female_scale: float | None = attrs.field(default=None, validator=IS_SCALE)
    least_females: float | None = attrs.field(default=None, validator=optional(ge(0)))
    esb_steps: tuple[float, ...] | None = None
    rates: tuple[float, ...] = attrs.field(
        default=(0.1, 0.125, 0.15), validator=deep_iterable([ge(0), le(1)], min_len(1))
    )
    legal_rate: float = attrs.field(default=0.5, validator=[ge(0), le(1)])
    female_size: float = 90.0
    mature_size: float = 120.0
    legal_size: float = 135.0
    mates: tuple[float, ...] = attrs.field(
        default=(1.0, 1.2, 1.4, 1.6, 1.8, 2.1, 2.4, 2.7, 3.0),
        validator=deep_iterable(ge(0), min_len(1)),
    )
    mates_width: float = attrs.field(default=5.0, validator=gt(0))

    def __attrs_post_init__(self) -> None:
        steps = _STEPS_IN_MILLION_LB if self.esb_steps is None else self.esb_steps
        require(
            len(steps) == len(self.rates) and all(np.diff(steps) > 0),
            "esb_steps and rates do not match",
            "Give rising steps, and one rate for each",
        )

    def target(self, situation: Situation) -> Target:
        """Set the TAC from the numbers at the start of the year."""
        outlook = situation.outlook
        _, mature, _, rate = (quantity.value for quantity in self.rule_inputs(outlook))
        legal = self.share_from(outlook, self.legal_size)
        crab = np.minimum(rate * mature, self.legal_rate * self.scaled(total(outlook, MALE, legal)))
        return self.allow(crab * mean_weight(outlook, legal))

    def rule_inputs(self, outlook: Outlook) -> tuple[RuleInput, ...]:
        """Give mature females and males, the ESB and the harvest rate, on the state's scale."""
        self.require(len(outlook.axes.sexes) == 2, "females")
        adult = self.share_from(outlook, self.female_size) * (self.female_scale or 1.0)
        mature = self.scaled(self.share_from(outlook, self.mature_size))
        classes = (outlook.axes.sizes - self.mature_size) // self.mates_width
        mates = np.take(self.mates, classes.astype(int), mode="clip")
        females = total(outlook, FEMALE, adult)
        mated = np.minimum(1, ratio(total(outlook, MALE, mature * mates), females))
        esb = mated * total(outlook, FEMALE, adult, weighed=True)
        least_females, steps = self._thresholds(outlook)
        rate = np.array([0, *self.rates])[np.searchsorted(steps, esb, side="right")]
        return (
            RuleInput("mature_females", "Mature females", females, "numbers"),
            RuleInput("mature_males", "Mature males", total(outlook, MALE, mature), "numbers"),
            RuleInput("esb", "Effective spawning biomass", esb, "weight"),
            RuleInput("rate", "Harvest rate", np.where(females < least_females, 0.0, rate)),
        )

    def scale_warnings(self) -> tuple[str, ...]:
        """Warn unless both scales are given, because this rule's thresholds are absolute."""
        scales = {"female_scale": self.female_scale, "male_scale": self.male_scale}
        if not (missing := [name for name, scale in scales.items() if scale is None]):
            return ()
        return (
            f"The rule {self.name} has no {' or '.join(missing)}. Its thresholds are absolute, and "
            "refer to the state's own estimates of abundance, so on this assessment's numbers it "
            "may open a fishery that the state would close, or the reverse. Give each scale as the "
            "state's numbers over the assessment's, or as 1 if they are the same.",
        )

    def _thresholds(self, outlook: Outlook) -> tuple[float, Array]:
        least, steps = self.least_females, np.array(self.esb_steps or _STEPS_IN_MILLION_LB)
        scale = self.female_scale or 1.0
        if least is None:
            females = scale * outlook.past_mature_numbers[..., FEMALE]
            least = self.default_in_units("least_females", _LEAST_FEMALES, females, 30)
        if self.esb_steps is None:
            steps = steps * _TONNES_IN_MILLION_LB
            females = scale * outlook.past_mature_biomass[..., FEMALE]
            self.default_in_units("esb_steps", steps[-1], females, 30)
        return least, steps
