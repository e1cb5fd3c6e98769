"""Picking and adding up rows by an index that is known when the model is traced.

Each of the two is the other's gradient, and both are written as gathers.
"""

import functools
import math

import jax
import jax.numpy as jnp
import numpy as np

from crabstock.numerics.arrays import Array

_SMALL = 20_000  # cells; below this, padding costs less than a second pass
_UNROLLED = 6  # so few rows in each group are added one by one
_FEW_GROUPS = 32  # so few groups are summed by a matrix product


def take(array: Array, index: Array, axis: int) -> Array:
    """Index one axis by a gather, whose gradient needs no scatter."""
    rows = jnp.moveaxis(array, axis, 0)
    flat = np.ravel(index)
    picked = _with_transpose(lambda x: _gather(x, flat), lambda g: _add(g, flat, len(rows)))(rows)
    axis %= array.ndim
    picked = jnp.moveaxis(picked, 0, axis)
    return picked.reshape(array.shape[:axis] + np.shape(index) + array.shape[axis + 1 :])


def sum_by(values: Array, group: Array, groups: int) -> Array:
    """Add up the rows in each group without a scatter: (row, ...) to (group, ...)."""
    return _with_transpose(lambda x: _add(x, group, groups), lambda g: _gather(g, group))(values)


def _with_transpose(linear: Array, transpose: Array) -> Array:
    function = jax.custom_vjp(linear)
    function.defvjp(lambda x: (linear(x), None), lambda _, gradient: (transpose(gradient),))
    return function


def _gather(rows: Array, index: Array) -> Array:
    if np.array_equal(index, np.arange(len(rows))):
        return rows
    rest = tuple(range(1, rows.ndim))
    axes = jax.lax.GatherDimensionNumbers(tuple(i + index.ndim - 1 for i in rest), (0,), (0,))
    where = index.astype(np.int32)[..., None]
    return jax.lax.gather(rows, where, axes, (1, *rows.shape[1:]), mode="promise_in_bounds")


def _add(rows: Array, group: Array, groups: int) -> Array:
    if not len(group):
        return jnp.zeros((groups, *rows.shape[1:]))
    used, among_used, counts = np.unique(group, return_inverse=True, return_counts=True)
    if counts.max() > _UNROLLED and groups <= _FEW_GROUPS:
        return jnp.tensordot(1.0 * (np.arange(groups)[:, None] == group), rows, 1)
    if counts.max() > _UNROLLED and 2 * len(used) < groups:
        # Leave out the empty groups: XLA works a row out again for each cell that it pads.
        return _padded_sum(_add_by_gathers(rows, among_used, len(used)), used, groups)
    return _add_by_gathers(rows, group, groups)


def _add_by_gathers(rows: Array, group: Array, groups: int) -> Array:
    counts = np.bincount(group, minlength=groups)
    width, row_size = int(counts.max()), math.prod(rows.shape[1:])
    if width <= 2 or groups * width * row_size <= max(_SMALL, 3 * (len(group) + groups) * row_size):
        return _padded_sum(rows, group, groups)
    # A few groups are far larger than the rest: sum them in pieces first, and then the pieces.
    order = np.argsort(group, kind="stable")
    rank = np.arange(len(group)) - np.repeat(counts.cumsum() - counts, counts)
    starts_piece = rank % max(math.ceil(2 * len(group) / (counts > 0).sum()), 2) == 0
    piece, owner = (starts_piece.cumsum() - 1)[np.argsort(order)], group[order][starts_piece]
    return _add(_padded_sum(rows, piece, len(owner)), owner, groups)


def _padded_sum(rows: Array, group: Array, groups: int) -> Array:
    """Lay each group's rows side by side, padded with zeros, and sum across."""
    order = np.argsort(group, kind="stable")
    counts = np.bincount(group, minlength=groups)
    is_member = np.arange(counts.max()) < counts[:, None]
    members = np.zeros(is_member.shape, dtype=int)
    members[is_member] = order
    mask = 1.0 * is_member.T.reshape(*members.T.shape, *[1] * (rows.ndim - 1))
    if len(mask) <= _UNROLLED:
        return functools.reduce(
            jnp.add, [_gather(rows, m) * k for m, k in zip(members.T, mask, strict=True)]
        )
    return jnp.tensordot(np.ones(len(mask)), _gather(rows, members.T) * mask, 1)
