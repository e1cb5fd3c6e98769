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
    """A TAC of retained catch. Unless `capped` is false, the fishery also stops at the ABC.

    With `f`, it also stops at that directed F.

    The state may count crab with a model or a survey of its own. `male_scale` is its number of
    males over the assessment's, at every size, and `scale_years` are those in which the two were
    compared. Without a scale, the assessment's numbers are taken as they are.
    """

    capped: bool = True
    f: float = attrs.field(default=np.inf, validator=attrs.validators.ge(0))
    male_scale: float | None = attrs.field(default=None, validator=IS_SCALE)
    scale_years: Years | None = None

    def years_of_scale(self) -> Years | None:
        return self.scale_years

    def scale_warnings(self) -> tuple[str, ...]:
        """None, for a rule whose thresholds are relative to the assessment's own means."""
        return ()

    def scaled(self, males: Array) -> Array:
        """The assessment's number or biomass of males, on the state's scale."""
        return males * (self.male_scale or 1.0)

    def allow(self, tac: Array) -> Target:
        return Target(self.f, tac, self.capped)

    def require(self, holds: object, what: str, remedy: str = "Choose another rule") -> None:
        if not holds:
            problem = f"the rule '{self.name}' needs {what}, which this stock's model lacks"
            raise MissingInformationError(problem, remedy)

    def share_from(self, outlook: Outlook, size: float) -> Array:
        """The share of each class at or above `size`, with crab spread evenly within a class."""
        breaks = np.array(outlook.axes.size_breaks)
        self.require(size < breaks[-1], f"crab of size {size:g}", "Check the rule's sizes")
        return np.clip((breaks[1:] - size) / np.diff(breaks), 0, 1)

    def mean_over(self, outlook: Outlook, past: Array, years: Years) -> Array:
        """The mean of an array by (year, sex)."""
        try:
            return past[..., outlook.positions(years), :].mean(axis=-2)
        except InputError as error:
            raise MissingInformationError(
                f"the rule '{self.name}' compares with {years}, outside the model's years",
                f"{error.remedy}, with the rule's option years",
            ) from None

    def default_in_units(self, option: str, default: float, own: Array, leeway: float) -> float:
        """A default in tonnes or crab, once the stock's `own` like quantity shows that it fits."""
        typical = float(np.mean(own))
        if not default / leeway < typical < default * leeway:
            raise InputError(
                f"the rule '{self.name}' has {option} = {default:g}, for tonnes and single crab, "
                f"but this stock's figure is about {typical:.3g}",
                f"Give {option} in the stock's own units",
            )
        return default


def count(outlook: Outlook, sex: int, share: Array, weighed: bool = False) -> Array:
    """The numbers or biomass of one sex, by shell. `share` is by (maturity, size), or by size."""
    each = share * outlook.conditions.weight[..., sex, :, :] if weighed else share
    return (outlook.numbers[..., sex, :, :, :] * np.expand_dims(each, -2)).sum(axis=(-3, -1))


def total(outlook: Outlook, sex: int, share: Array, weighed: bool = False) -> Array:
    return count(outlook, sex, share, weighed).sum(axis=-1)


def mean_weight(outlook: Outlook, share: Array) -> Array:
    """Of these males; 0 if there are none."""
    return ratio(total(outlook, MALE, share, weighed=True), total(outlook, MALE, share))


def ratio(part: Array, whole: Array) -> Array:
    return part / np.where(whole > 0, whole, np.inf)
