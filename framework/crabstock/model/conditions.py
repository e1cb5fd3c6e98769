"""The life history and gear that hold in a year."""

from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np

from crabstock.numerics.arrays import Array


def _own_axes(count: int) -> Any:
    return attrs.field(metadata={"axes": count})


@attrs.frozen(eq=False, kw_only=True)
class Conditions:
    """Any axes before those listed are batch axes. In a history, the last of them is the year."""

    natural_mortality: Array = _own_axes(3)
    """Per year: (sex, maturity, size)."""
    season_shares: Array = _own_axes(1)
    """Of natural mortality: (season,)."""
    selectivity: Array = _own_axes(3)
    """(fleet, sex, size)."""
    retention: Array = _own_axes(3)
    """The share of the catch that observations count as retained: (fleet, sex, size)."""
    landing: Array = _own_axes(3)
    """The share of the catch that is landed: (fleet, sex, size)."""
    lethality: Array = _own_axes(3)
    """Fishing mortality per unit of F, landed or not: (fleet, sex, size)."""
    molting: Array = _own_axes(2)
    """(sex, size)."""
    maturing: Array = _own_axes(2)
    """The chance of maturing in a molt: (sex, size)."""
    growth: Array = _own_axes(3)
    """(sex, size before, size after)."""
    recruit_sizes: Array = _own_axes(2)
    """(sex, size)."""
    weight: Array = _own_axes(3)
    """(sex, maturity, size)."""
    mature: Array = _own_axes(3)
    """The share that counts as mature: (sex, maturity, size)."""
    legal: Array = _own_axes(2)
    """(sex, size); NaN if the definition does not say."""

    @property
    def mortality_per_f(self) -> Array:
        """Fishing mortality per unit of fully selected F; the usual term for `lethality`."""
        return self.lethality

    def map(self, change: Callable[[str, Array, int], Array]) -> Self:
        """Replace each array by change(its name, the array, the number of its own axes)."""
        arrays = {
            field.name: change(field.name, getattr(self, field.name), field.metadata["axes"])
            for field in attrs.fields(Conditions)
        }
        return type(self)(**arrays)

    def in_year(self, index: int) -> Self:
        return self.map(lambda _, array, own: array[(..., index, *[slice(None)] * own)])

    def with_batch_axis(self) -> Self:
        """Add a batch axis of length 1 after the others."""
        return self.map(lambda _, array, own: array[(..., np.newaxis, *[slice(None)] * own)])


def mortality_per_f(selectivity: Array, landing: Array, handling_mortality: Array) -> Array:
    return selectivity * (landing + (1 - landing) * handling_mortality)
