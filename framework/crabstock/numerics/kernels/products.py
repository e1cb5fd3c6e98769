"""Small matrix products, in forms that XLA writes as plain loops.

It hands other products to a library, and transposes their arguments first. At these sizes that
costs far more than the arithmetic.
"""

import functools

import jax
import jax.numpy as jnp

from crabstock.numerics.arrays import Array


def weighted_sums(weights: Array, array: Array, axis: int) -> Array:
    """Apply `weights` along a short negative `axis`, term by term, and the gradient likewise."""

    def apply(matrix: Array, terms: Array) -> Array:
        columns = matrix.T.reshape(*matrix.T.shape, *[1] * (-axis - 1))
        parts = zip(jnp.split(terms, len(columns), axis), columns, strict=True)
        return functools.reduce(jnp.add, [part * column for part, column in parts])

    function = jax.custom_vjp(functools.partial(apply, weights))
    function.defvjp(lambda x: (apply(weights, x), None), lambda _, g: (apply(weights.T, g),))
    return function(array)


def times_matrix(rows: Array, matrix: Array) -> Array:
    """Give `rows @ matrix`, a row at a time."""
    if rows.shape[-2] == 1 or rows.ndim > matrix.ndim or matrix.ndim > 3:
        return rows @ matrix
    matrices = jnp.broadcast_to(matrix[..., None, :, :], (*rows.shape, matrix.shape[-1]))
    return jnp.einsum("...i,...ij->...j", rows, matrices)
