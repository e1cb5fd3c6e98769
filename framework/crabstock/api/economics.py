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
    """Refuse a pH that seawater cannot have.

    Parameters
    ----------
    name : str
        What the message calls the value.
    value : float
        The pH.

    Raises
    ------
    InputError
        Unless it lies from 6 to 9.
    """
    low, high = _SEAWATER_PH
    remedy = f"The pH of seawater lies between {low:g} and {high:g}"
    require(low <= value <= high, f"{name} is {value:g}", remedy)


@attrs.frozen(kw_only=True)
class PhRow(Row):
    """A row of a table of pH.

    Attributes
    ----------
    year : int
        The brood year.
    ph : float
        The pH that its brood meets in every stage.
    """

    year: int
    ph: float = finite()

    def __attrs_post_init__(self) -> None:
        require_ph("ph", self.ph)


class SurvivalEffect(Protocol):
    """The kind `survival-effect`: how the environment changes survival before recruitment.

    An option that is a tuple of Rows is read from a table.
    """

    def years(self) -> range:
        """Give the brood years for which to report yield and profit."""

    def stage_factors(self, years: Array, stages: Sequence[str]) -> Array:
        """Give what multiplies each stage's survival, for the brood of each year.

        Parameters
        ----------
        years : Array
            (year,): brood years. A projection may ask for some outside `years()`.
        stages : sequence of str
            The names of the pre-recruit stages, in order.

        Returns
        -------
        Array
            (year, stage), from 0 to 1, where 1 is no effect.
        """

    def describe(self) -> str:
        """Write a sentence or two for the report, with the values in use."""


@runtime_checkable
class PhEffect(SurvivalEffect, Protocol):
    """A survival effect that can be calibrated to tanks held at several pH."""

    def factors_at(self, ph: Array, stages: Sequence[str]) -> Array:
        """Give what multiplies each stage's survival at each pH.

        Parameters
        ----------
        ph : Array
            (level,)
        stages : sequence of str
            The names of the pre-recruit stages, in order.

        Returns
        -------
        Array
            (level, stage), from 0 to 1.
        """

    def trial_values(self, ph: Array) -> Array:
        """List the values from which a calibration may start. Their extremes bound it.

        Parameters
        ----------
        ph : Array
            (treatment,): the pH of the treatment tanks.

        Returns
        -------
        Array
            (trial, unknown), on any scale that `with_values` understands.
        """

    def with_values(self, ph: Array, values: Array) -> Self:
        """Make the effect for which a row like those of `trial_values(ph)` stands.

        Parameters
        ----------
        ph : Array
            (treatment,): the pH of the treatment tanks.
        values : Array
            (unknown,)

        Returns
        -------
        PhEffect
            A copy, with its parameters set.
        """

    def parameters(self) -> Mapping[str, float]:
        """Give those that a calibration estimates, by name; none while they have no values."""

    def responses(self) -> Mapping[str, Self]:
        """Give the shapes of response to compare, by name, starting with the one in use."""


class Terms(NamedTuple):
    """The units of an economic module.

    Attributes
    ----------
    currency, price_year : str
        Money is in this currency of this year or these years.
    weight_unit : str
        The unit in which the module is given landings, such as "kg".
    effort_unit : str
        Such as "days fishing"; empty if effort is the exploitation rate.
    """

    currency: str
    price_year: str
    weight_unit: str
    effort_unit: str = ""


class EconomicModule(Protocol):
    """The kind `economic-module`. Every amount is for one year of the directed fishery.

    `exploitation_rate` is the share of fully selected crab that it catches, 1 - exp(-F).
    """

    def terms(self) -> Terms:
        """Give the units of the other methods."""

    def revenue(self, landed: Array) -> Array:
        """Give the revenue from a year's landings.

        Parameters
        ----------
        landed : Array
            In the `weight_unit`, of any shape.

        Returns
        -------
        Array
            In the `currency`, of the same shape.
        """

    def cost(self, exploitation_rate: Array, landed: Array) -> Array:
        """Give a year's variable cost, which is 0 without fishing.

        Parameters
        ----------
        exploitation_rate, landed : Array
            Of one shape. Landings are in the `weight_unit`.

        Returns
        -------
        Array
            In the `currency`, of the same shape.
        """

    def effort(self, exploitation_rate: Array) -> Array:
        """Give the effort that an exploitation rate takes.

        Parameters
        ----------
        exploitation_rate : Array
            Of any shape.

        Returns
        -------
        Array
            In the `effort_unit`. A module that has none gives back the exploitation rate.
        """
