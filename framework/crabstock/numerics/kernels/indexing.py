"""Picking and adding up rows by an index that is known when the model is traced.

Each of the two is the other's gradient. JAX's own indexing takes several times as long to trace.
"""

import jax
import jax.numpy as jnp
import numpy as np

from crabstock.numerics.arrays import Array


def take(array: Array, index: Array, axis: int) -> Array:
    """Index one axis, as `numpy.take` does."""
    index, axis = np.asarray(index, dtype=np.int32), axis % array.ndim
    before, after = array.shape[:axis], array.shape[axis + 1 :]
    if not np.array_equal(index.ravel(), np.arange(array.shape[axis])):
        others = tuple(other for other in range(array.ndim) if other != axis)
        axes = jax.lax.GatherDimensionNumbers(others, (axis,), (axis,))
        where, row = index.reshape(-1, 1), (*before, 1, *after)
        array = jax.lax.gather(array, where, axes, row, mode="promise_in_bounds")
    return jax.lax.reshape(array, (*before, *index.shape, *after))


def sum_by(values: Array, group: Array, groups: int) -> Array:
    """Add up the rows in each group: (row, ...) to (group, ...)."""
    if np.array_equal(group, np.arange(groups)):
        return values
    axes = jax.lax.ScatterDimensionNumbers(tuple(range(1, values.ndim)), (0,), (0,))
    zeros, where = jnp.zeros((groups, *values.shape[1:])), group.astype(np.int32)[:, None]
    return jax.lax.scatter_add(zeros, where, values, axes, mode="promise_in_bounds")
