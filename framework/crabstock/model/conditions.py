"""The life history and gear that hold in a year."""

from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.numerics.repeated import Repeated, rows_at


def _trailing_axes(count: int) -> Any:
    return attrs.field(metadata={"axes": count})


@attrs.frozen(eq=False, kw_only=True)
class Conditions:
    """The life history and gear of a year.

    Any axes before those listed are batch axes. In a history, the last of them is the year.
    """

    natural_mortality: Array = _trailing_axes(3)
    """M (per year): (sex, maturity, size)."""
    season_shares: Array = _trailing_axes(1)
    """The share of M that falls in each season: (season,)."""
    selectivity: Array = _trailing_axes(3)
    """The share of fully selected F that each size meets: (fleet, sex, size)."""
    retention: Array = _trailing_axes(3)
    """The share of the catch that observations count as retained: (fleet, sex, size)."""
    landing: Array = _trailing_axes(3)
    """The share of the catch that is landed: (fleet, sex, size)."""
    lethality: Array = _trailing_axes(3)
    """Fishing mortality per unit of F, from landing and handling: (fleet, sex, size)."""
    molting: Array = _trailing_axes(2)
    """The probability of molting in the year: (sex, size)."""
    maturing: Array = _trailing_axes(2)
    """The probability of maturing in a molt: (sex, size)."""
    growth: Array = _trailing_axes(3)
    """The size-transition matrix of crab that molt: (sex, size before, size after)."""
    recruit_sizes: Array = _trailing_axes(2)
    """The proportion of recruits in each class: (sex, size)."""
    weight: Array = _trailing_axes(3)
    """Biomass per unit of numbers: (sex, maturity, size)."""
    mature: Array = _trailing_axes(3)
    """The share that counts as mature: (sex, maturity, size)."""
    legal: Array = _trailing_axes(2)
    """The proportion of legal size, or NaN if the definition does not say: (sex, size)."""

    @property
    def mortality_per_f(self) -> Array:
        """Fishing mortality per unit of fully selected F; the usual term for `lethality`."""
        return self.lethality

    def map(self, change: Callable[[str, Array, int], Array]) -> Self:
        """Change every array.

        Parameters
        ----------
        change
            It takes an array's name, the array and its number of axes besides batch axes, and gives
            the new array.

        Returns
        -------
        Conditions
            A copy with the new arrays.
        """
        arrays = {
            field.name: change(field.name, getattr(self, field.name), field.metadata["axes"])
            for field in attrs.fields(Conditions)
        }
        return type(self)(**arrays)

    def in_year(self, index: int) -> Self:
        """Take one year from the conditions of a history.

        Parameters
        ----------
        index
            A position along the last batch axis, as from `Axes.year_index`.

        Returns
        -------
        Conditions
            Without that axis.
        """

        def pick(_: str, array: Array, count: int) -> Array:
            if isinstance(array, Repeated):
                return rows_at(array, index).whole()
            return array[(..., index, *[slice(None)] * count)]

        return self.map(pick)

    def with_batch_axis(self) -> Self:
        """Add a batch axis of length 1 after the others.

        Returns
        -------
        Conditions
            The same values.
        """
        return self.map(lambda _, array, count: array[(..., np.newaxis, *[slice(None)] * count)])


def mortality_per_f(selectivity: Array, landing: Array, handling_mortality: Array) -> Array:
    """Give fishing mortality per unit of fully selected F: s (r + (1 - r) h).

    s is selectivity, r the proportion landed and h the handling mortality of released crab.
    """
    return selectivity * (landing + (1 - landing) * handling_mortality)
