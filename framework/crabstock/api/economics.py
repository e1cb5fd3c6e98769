"""Protocols for survival effects and economic modules. Both work on NumPy arrays."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, Self, runtime_checkable

import attrs

from crabstock.definition.rows import Row
from crabstock.numerics.arrays import Array
from crabstock.validation.checks import finite, non_negative, positive, require

__all__ = [
    "EconomicModule",
    "PhEffect",
    "PhRow",
    "Row",
    "SurvivalEffect",
    "Terms",
    "finite",
    "non_negative",
    "positive",
    "require",
    "require_ph",
]


_SEAWATER_PH = (6.0, 9.0)


def require_ph(name: str, value: float) -> None:
    low, high = _SEAWATER_PH
    remedy = f"The pH of seawater lies between {low:g} and {high:g}"
    require(low <= value <= high, f"{name} is {value:g}", remedy)


@attrs.frozen(kw_only=True)
class PhRow(Row):
    """The pH that the brood of a year meets."""

    year: int
    ph: float = finite()

    def __attrs_post_init__(self) -> None:
        require_ph("ph", self.ph)


class SurvivalEffect(Protocol):
    """The kind `survival-effect`. An option that is a tuple of Rows is read from a table."""

    def years(self) -> range:
        """The brood years for which to report yield and profit."""

    def stage_factors(self, years: Array, stages: Sequence[str]) -> Array:
        """What multiplies each stage's survival, for the brood of each year: (year, stage).

        A factor lies between 0 and 1, and 1 is no effect.
        """

    def describe(self) -> str:
        """A sentence or two for the report, with the values in use."""


@runtime_checkable
class PhEffect(SurvivalEffect, Protocol):
    """A survival effect that can be calibrated to tanks held at several pH."""

    def factors_at(self, ph: Array, stages: Sequence[str]) -> Array:
        """As `stage_factors`, for each pH."""

    def trial_values(self, ph: Array) -> Array:
        """(trial, unknown): where a fit to treatments at `ph` may start. The extremes bound it."""

    def with_values(self, ph: Array, values: Array) -> Self:
        """The effect that a row like those of `trial_values(ph)` stands for."""

    def parameters(self) -> Mapping[str, float]:
        """Those that a calibration estimates; empty while they have no values."""

    def responses(self) -> Mapping[str, Self]:
        """The shapes of response to compare, by name, with its own first."""


class Terms(NamedTuple):
    """Money is in `currency` of `price_year`, and landings are given in `weight_unit`."""

    currency: str
    price_year: str
    weight_unit: str
    effort_unit: str = ""


class EconomicModule(Protocol):
    """The kind `economic-module`. Every amount is for one year of the directed fishery.

    `exploitation_rate` is the share of fully selected crab that it catches, 1 - exp(-F).
    """

    def terms(self) -> Terms:
        """The units of the other methods."""

    def revenue(self, landed: Array) -> Array:
        """From this weight of landings."""

    def cost(self, exploitation_rate: Array, landed: Array) -> Array:
        """The variable cost, which is 0 without fishing. The arguments have the same shape."""

    def effort(self, exploitation_rate: Array) -> Array:
        """In the `effort_unit`. A module that has none gives back the exploitation rate."""
