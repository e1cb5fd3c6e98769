"""A compiled loop over years, which does not write out a `Repeated` array for each."""

from collections.abc import Callable, Sequence

import jax
import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.numerics.repeated import Repeated


def scan(
    step: Callable[[Array, list[Array]], tuple[Array, Array]],
    first: Array,
    by_year: Sequence[Array | Repeated],
) -> tuple[Array, Array]:
    """Do as `jax.lax.scan`, along the first axis of each of `by_year`."""
    scanned, readers = zip(*map(_scanned_and_reader, by_year), strict=True)

    def body(state: Array, this_year: Sequence[Array]) -> tuple[Array, Array]:
        return step(state, [read(part) for read, part in zip(readers, this_year, strict=True)])

    # Otherwise the gradient would keep a copy of each year's matrices.
    is_picked = any(isinstance(a, Repeated) and (a.index != a.index[0]).any() for a in by_year)
    return jax.lax.scan(
        jax.checkpoint(body, prevent_cse=False) if is_picked else body, first, scanned
    )


def _scanned_and_reader(array: Array | Repeated) -> tuple[Array, Callable[[Array], Array]]:
    """Give what the loop runs over, and a function from one year of that to the year's array."""
    if not isinstance(array, Repeated):
        return array, lambda this_year: this_year
    kinds, kind_of_year = np.unique(array.index, axis=0, return_inverse=True)
    distinct = Repeated(array.distinct, kinds, array.row_axes).whole()
    if len(kinds) == 1:
        every_year = distinct[0]
        return None, lambda _: every_year
    return kind_of_year.ravel(), lambda kind: jax.lax.dynamic_index_in_dim(distinct, kind, 0, False)
