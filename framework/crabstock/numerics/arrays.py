"""One body of arithmetic for NumPy and JAX.

The model picks its array library from its arguments. Inside the likelihood, whatever depends on
an estimated parameter is a JAX array; the rest stays in NumPy and is never compiled.
"""

import importlib
import math
import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any
"""A NumPy or JAX array of float64, which may have any number of leading batch axes."""

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))
"""ln(2 pi) / 2, the constant of a normal negative log density."""


def namespace(*arrays: Array) -> Any:
    """Choose the array library for some arguments, so that one formula serves in and out of a fit.

    Parameters
    ----------
    *arrays : Array
        Numbers, NumPy arrays or JAX arrays.

    Returns
    -------
    module
        `jax.numpy` if any argument is a JAX array, else `numpy`.
    """
    return importlib.import_module("jax.numpy") if _any_jax(arrays) else np


def special(*arrays: Array) -> Any:
    """Choose the library of special functions, such as `gammaln`, for some arguments.

    Parameters
    ----------
    *arrays : Array
        Numbers, NumPy arrays or JAX arrays.

    Returns
    -------
    module
        `jax.scipy.special` if any argument is a JAX array, else `scipy.special`.
    """
    return importlib.import_module("jax.scipy.special" if _any_jax(arrays) else "scipy.special")


def in_double_precision(function: Callable[..., Array]) -> Callable[..., Array]:
    """Wrap a plugin's method, which may use `jax.numpy` while the user's JAX is in float32."""

    def call(*arguments: Any) -> Array:
        jax: Any = sys.modules.get("jax")
        if not hasattr(jax, "enable_x64") or jax.enable_x64.value:
            return function(*arguments)
        with jax.enable_x64(True):
            result = function(*arguments)
        is_concrete = _any_jax((result,)) and not isinstance(result, jax.core.Tracer)
        return np.asarray(result) if is_concrete else result

    return call


def logistic(x: Array) -> Array:
    """Compute 1 / (1 + exp(-x)), with a finite value and gradient for any x.

    Parameters
    ----------
    x : Array
        Of any shape.

    Returns
    -------
    Array
        From 0 to 1, in the shape of `x`.
    """
    return special(x).expit(x)


def normal_nll(residual: Array, sd: Array) -> Array:
    """Compute the negative log density of a normal residual, with its constant.

    Parameters
    ----------
    residual, sd : Array
        The departure from the mean, and the standard deviation, in one unit. They broadcast.

    Returns
    -------
    Array
        `ln(2 pi)/2 + ln(sd) + (residual/sd)^2/2`, element by element.
    """
    return LOG_ROOT_TWO_PI + namespace(sd).log(sd) + 0.5 * (residual / sd) ** 2


def gamma_nll(x: Array, shape: Array, rate: Array) -> Array:
    """Compute the negative log density of a gamma variable with mean shape / rate.

    Parameters
    ----------
    x, shape, rate : Array
        The value and the two parameters, all above 0. They broadcast.

    Returns
    -------
    Array
        `ln(Gamma(shape)) - shape ln(rate) - (shape - 1) ln(x) + rate x`, element by element.
    """
    log = namespace(x, rate).log
    return special(shape).gammaln(shape) - shape * log(rate) - (shape - 1) * log(x) + rate * x


def gamma_cdf(x: Array, shape: Array, needed: Array | None = None) -> Array:
    """Compute the probability that a gamma variable with scale 1 is below x.

    This is the regularised incomplete gamma function P(shape, x). For JAX arrays it is accurate
    to about 1e-12, and has gradients in both arguments.

    Parameters
    ----------
    x : Array
        The value divided by the distribution's scale.
    shape : Array
        The shape parameter, above 0. It broadcasts with `x`.
    needed : Array, optional
        NumPy booleans that broadcast likewise. Where they are false the result is 0, which saves
        a fit the time of working it out.

    Returns
    -------
    Array
        From 0 to 1.
    """
    if _any_jax((x, shape)):
        return _kernel("gamma").gamma_cdf(x, shape, needed)
    cdf = special().gammainc(shape, x)
    return cdf if needed is None else np.where(needed, cdf, 0.0)


def join(arrays: list[Array], axis: int) -> Array:
    """Concatenate along a negative `axis`, broadcasting the axes before it."""
    if len(arrays) == 1:
        return arrays[0]
    xp = namespace(*arrays)
    batch = np.broadcast_shapes(*(array.shape[:axis] for array in arrays))
    return xp.concatenate([xp.broadcast_to(a, batch + a.shape[axis:]) for a in arrays], axis=axis)


def stack(arrays: list[Array], axis: int) -> Array:
    """Stack along a new negative `axis`, broadcasting the axes before it."""
    return join([namespace(array).expand_dims(array, axis) for array in arrays], axis)


def sum_by(values: Array, group: Array, groups: int) -> Array:
    """Add up the rows of `values` that have the same number in the NumPy vector `group`."""
    if _any_jax((values,)):
        return _kernel("indexing").sum_by(values, group, groups)
    total = np.zeros((groups, *values.shape[1:]))
    np.add.at(total, group, values)
    return total


def place(values: Array, positions: Array, shape: tuple[int, ...]) -> Array:
    """Zeros of `shape`, with the last axis of `values` set at distinct flat `positions`."""
    cells, xp = int(np.prod(shape)), namespace(values)
    flat = xp.moveaxis(sum_by(xp.moveaxis(values, -1, 0), positions, cells), 0, -1)
    return flat.reshape(*values.shape[:-1], *shape)


def take(array: Array, index: Array, axis: int) -> Array:
    """Index one axis by the NumPy array `index`."""
    if _any_jax((array,)):
        return _kernel("indexing").take(array, index, axis)
    return np.take(array, index, axis=axis)


def weighted_sums(weights: Array, array: Array, axis: int) -> Array:
    """Replace a short negative `axis` by some sums along it, one for each row of NumPy weights."""
    if _any_jax((array,)):
        return _kernel("products").weighted_sums(weights, array, axis)
    before, after = array.shape[:axis], array.shape[axis:][1:]
    sums = weights @ array.reshape(*before, array.shape[axis], math.prod(after))
    return sums.reshape(*before, len(weights), *after)


def times_matrix(rows: Array, matrix: Array) -> Array:
    """Give `rows @ matrix`, for a few rows."""
    if _any_jax((rows, matrix)):
        return _kernel("products").times_matrix(rows, matrix)
    return rows @ matrix


def _kernel(name: str) -> Any:
    return importlib.import_module(f"crabstock.numerics.kernels.{name}")


def _any_jax(arrays: tuple[Array, ...]) -> bool:
    return any(type(array).__module__.startswith("jax") for array in arrays)


def symmetric_root(covariance: Array) -> Array:
    """Give the symmetric square root of a covariance, which turns standard normals into its draws.

    It does not depend on the signs that a library gives eigenvectors, so a seed gives the same
    draws on every machine.

    Parameters
    ----------
    covariance : Array
        (n, n), on NumPy. It may be singular, and a negative eigenvalue counts as 0.

    Returns
    -------
    Array
        (n, n).
    """
    variances, directions = np.linalg.eigh(covariance)
    return (directions * np.sqrt(np.maximum(variances, 0))) @ directions.T
