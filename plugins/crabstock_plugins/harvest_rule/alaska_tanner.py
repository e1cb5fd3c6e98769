"""The State of Alaska's harvest strategy for Bering Sea Tanner crab."""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, le, lt

from crabstock.api import Array, Years
from crabstock.api.advice import Outlook, Situation, Target
from crabstock.api.regimes import require
from crabstock.api.state_rules import RuleInput
from crabstock_plugins.harvest_rule._state import (
    FEMALE,
    MALE,
    StateRule,
    count,
    mean_weight,
    total,
)


@attrs.frozen(kw_only=True)
class AlaskaTanner(StateRule):
    """The state's rule for Bering Sea Tanner crab (5 AAC 35.508).

    With m and f the mature male and female biomass at the start of the year, over their means:

        g(x) = (x - threshold) / (1 - threshold), held between 0 and 1
        rate = 0 if m < threshold, else lowest_rate + (highest_rate - lowest_rate) g(m) g(f)
        TAC = min(rate x MMB, preferred_rate x preferred males x their mean weight)

    It follows one assessment report, not the regulation's current text. Like every
    state rule, it also takes `capped`, `f`, `male_scale` and `scale_years`.

    Attributes
    ----------
    years : Years
        Of those means; by default 1982-2018.
    threshold : float
        The m below which the fishery is closed.
    lowest_rate, highest_rate : float
        The range of the harvest rate on mature male biomass.
    preferred_size : float
        The least size (mm) of the males that the industry prefers.
    preferred_rate : float
        The highest harvest rate on those males.
    old_shell_share : float
        What an old-shell male counts as among them.
    """

    name: ClassVar[str] = "alaska-tanner"
    years: Years = attrs.field(
        factory=lambda: Years.between(1982, 2018), metadata={"fixed_years": True}
    )
    threshold: float = attrs.field(default=0.25, validator=[ge(0), lt(1)])
    lowest_rate: float = attrs.field(default=0.05, validator=[ge(0), le(1)])
    highest_rate: float = attrs.field(default=0.2, validator=[ge(0), le(1)])
    preferred_size: float = 127.0
    preferred_rate: float = attrs.field(default=0.5, validator=[ge(0), le(1)])
    old_shell_share: float = attrs.field(default=0.4, validator=[ge(0), le(1)])

    def __attrs_post_init__(self) -> None:
        require(self.lowest_rate <= self.highest_rate, "lowest_rate is the higher", "Swap them")

    def target(self, situation: Situation) -> Target:
        """Set the TAC from the numbers at the start of the year."""
        outlook = situation.outlook
        self.require(len(outlook.axes.sexes) == 2, "females")
        self.require(
            len(outlook.axes.shells) == 2 or self.old_shell_share == 1,
            "shell condition",
            "Set old_shell_share = 1 to count every preferred male",
        )
        males, _, _, rate = (quantity.value for quantity in self.rule_inputs(outlook))
        preferred = self.share_from(outlook, self.preferred_size)
        by_shell = np.array([1, self.old_shell_share])[: len(outlook.axes.shells)]
        crab = self.preferred_rate * count(outlook, MALE, preferred) @ by_shell
        tac = np.minimum(rate * males, self.scaled(crab) * mean_weight(outlook, preferred))
        return self.allow(tac)

    def rule_inputs(self, outlook: Outlook) -> tuple[RuleInput, ...]:
        """Give mature male biomass, on the state's scale, and m, f and the harvest rate."""
        usual = self.mean_over(outlook, outlook.past_mature_biomass, self.years)
        males, females = (
            total(outlook, sex, outlook.conditions.mature[..., sex, :, :], weighed=True)
            for sex in (MALE, FEMALE)
        )
        m, f = males / usual[..., MALE], females / usual[..., FEMALE]
        rise = (self.highest_rate - self.lowest_rate) * self._ramp(m) * self._ramp(f)
        rate = np.where(m < self.threshold, 0.0, self.lowest_rate + rise)
        return (
            RuleInput("male_biomass", "Mature male biomass", self.scaled(males), "weight"),
            RuleInput("male_ratio", "Male biomass over its mean", m),
            RuleInput("female_ratio", "Female biomass over its mean", f),
            RuleInput("rate", "Harvest rate", rate),
        )

    def _ramp(self, x: Array) -> Array:
        return np.clip((x - self.threshold) / (1 - self.threshold), 0, 1)
