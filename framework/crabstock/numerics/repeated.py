"""Arrays whose rows repeat, as curves do from year to year, kept and worked on without repeats."""

from collections.abc import Callable

import attrs
import numpy as np

from crabstock.numerics.arrays import Array, take


@attrs.frozen(eq=False)
class Repeated:
    """An array, as its distinct rows and the one that stands in each cell."""

    distinct: Array
    """(..., distinct row, *row shape)."""
    index: Array
    """NumPy integers, in the shape of the cells."""
    row_axes: int = 1

    def whole(self) -> Array:
        """Write every cell out: (..., *cells, *row shape)."""
        return take(self.distinct, self.index, -1 - self.row_axes)


def whole(array: Array | Repeated) -> Array:
    """Give a plain array, whichever way it was kept."""
    return array.whole() if isinstance(array, Repeated) else array


def rows_at(array: Array | Repeated, *cells: Array) -> Repeated:
    """Pick cells by NumPy indices along the first axes. A plain array has no batch axes."""
    if isinstance(array, Repeated):
        return attrs.evolve(array, index=array.index[cells])
    shape, row = array.shape[: len(cells)], array.shape[len(cells) :]
    return Repeated(array.reshape(-1, *row), np.ravel_multi_index(cells, shape), len(row))


def distinct_cells(*columns: Array) -> tuple[Array, Array]:
    """Find the cells in which some NumPy arrays of one shape differ.

    Gives the flat position of the first cell of each kind, and every cell's kind.
    """
    kinds = np.zeros(columns[0].size, dtype=int)
    for column in columns:
        levels, level = np.unique(column.ravel(), return_inverse=True)
        _, first, kinds = np.unique(kinds * len(levels) + level, True, True)
    return first, kinds.reshape(columns[0].shape)


def combine(function: Callable[..., Array], *parts: Repeated | Array) -> Repeated:
    """Apply a function of rows once to each combination of them that occurs.

    A part that is a plain NumPy array has one number for each cell.
    """
    first, index = distinct_cells(*(p.index if isinstance(p, Repeated) else p for p in parts))
    rows = [
        take(part.distinct, part.index.ravel()[first], -2)
        if isinstance(part, Repeated)
        else part.ravel()[first, None]
        for part in parts
    ]
    return Repeated(function(*rows), index)
