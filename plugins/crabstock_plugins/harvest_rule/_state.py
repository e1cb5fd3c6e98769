"""What the State of Alaska's rules share: counting the crab at the start of the year."""

import math
from typing import Any

import attrs
import numpy as np
from attrs.validators import and_, gt, lt, optional

from crabstock.api import Array, InputError, MissingInformationError, Years
from crabstock.api.advice import CatchRule, Outlook, Target

MALE, FEMALE = 0, 1
IS_SCALE: Any = optional(and_(gt(0.0), lt(math.inf)))


@attrs.frozen(kw_only=True)
class StateRule(CatchRule):
    """The base of the state's rules, which set a TAC of retained catch.

    The state may count crab with a model or a survey of its own. Without a scale, the assessment's
    numbers are taken as they are.

    Attributes
    ----------
    capped : bool
        Whether the fishery also stops at the ABC.
    f : float
        A directed F (yr⁻¹) at which it also stops.
    male_scale : float or None
        The state's number of males over the assessment's, at every size.
    scale_years : Years or None
        The years in which the two were compared.
    """

    capped: bool = True
    f: float = attrs.field(default=np.inf, validator=attrs.validators.ge(0))
    male_scale: float | None = attrs.field(default=None, validator=IS_SCALE)
    scale_years: Years | None = attrs.field(default=None, metadata={"fixed_years": True})

    def years_of_scale(self) -> Years | None:
        """Give `scale_years`, which tables mark as no test of the rule."""
        return self.scale_years

    def scale_warnings(self) -> tuple[str, ...]:
        """Give none, as for a rule whose thresholds are relative to the assessment's means."""
        return ()

    def scaled(self, males: Array) -> Array:
        """Put the assessment's number or biomass of males on the state's scale."""
        return males * (self.male_scale or 1.0)

    def allow(self, tac: Array) -> Target:
        """Make the target of a TAC, with this rule's caps."""
        return Target(self.f, tac, self.capped)

    def require(self, holds: object, what: str, remedy: str = "Choose another rule") -> None:
        """Raise a MissingInformationError unless the model has `what` the rule needs."""
        if not holds:
            problem = f"the rule '{self.name}' needs {what}, which this stock's model lacks"
            raise MissingInformationError(problem, remedy)

    def share_from(self, outlook: Outlook, size: float) -> Array:
        """Give the proportion of each class at or above `size`, with crab spread evenly in it."""
        breaks = np.array(outlook.axes.size_breaks)
        self.require(size < breaks[-1], f"crab of size {size:g}", "Check the rule's sizes")
        return np.clip((breaks[1:] - size) / np.diff(breaks), 0, 1)

    def mean_over(self, outlook: Outlook, past: Array, years: Years) -> Array:
        """Average an array of (year, sex) over some of the model's years."""
        try:
            return past[..., outlook.positions(years), :].mean(axis=-2)
        except InputError as error:
            raise MissingInformationError(
                f"the rule '{self.name}' compares with {years}, outside the model's years",
                f"{error.remedy}, with the rule's option years",
            ) from None

    def default_in_units(
        self, option: str, default: float, comparable: Array, leeway: float
    ) -> float:
        """Give a default in tonnes or crab, if within a factor `leeway` of the stock's figure."""
        typical = float(np.mean(comparable))
        if not default / leeway < typical < default * leeway:
            raise InputError(
                f"the rule '{self.name}' has {option} = {default:g}, for tonnes and single crab, "
                f"but this stock's figure is about {typical:.3g}",
                f"Give {option} in the stock's own units",
            )
        return default


def count(outlook: Outlook, sex: int, share: Array, weighed: bool = False) -> Array:
    """Give one sex's numbers or biomass by shell. `share` is by (maturity, size), or by size."""
    per_crab = share * outlook.conditions.weight[..., sex, :, :] if weighed else share
    return (outlook.numbers[..., sex, :, :, :] * np.expand_dims(per_crab, -2)).sum(axis=(-3, -1))


def total(outlook: Outlook, sex: int, share: Array, weighed: bool = False) -> Array:
    """Give `count` over all shell conditions."""
    return count(outlook, sex, share, weighed).sum(axis=-1)


def mean_weight(outlook: Outlook, share: Array) -> Array:
    """Give the mean weight of the males that `share` picks; 0 if there are none."""
    return ratio(total(outlook, MALE, share, weighed=True), total(outlook, MALE, share))


def ratio(part: Array, whole: Array) -> Array:
    """Divide, with 0 where `whole` is 0."""
    return part / np.where(whole > 0, whole, np.inf)
