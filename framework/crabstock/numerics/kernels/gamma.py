"""The regularised incomplete gamma function, without loops, to about 1e-12."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from crabstock.numerics.arrays import LOG_ROOT_TWO_PI, Array
from crabstock.numerics.kernels.indexing import take

_SHIFT = 8  # from this shape up, the density of ln(t) is smooth enough for the nodes below
_DECAY = 32.0  # the tail is followed until its density has fallen by exp(-_DECAY)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_STIRLING = {11: -691 / 360360, 9: 1 / 1188, 7: -1 / 1680, 5: 1 / 1260, 3: -1 / 360, 1: 1 / 12}


def gamma_cdf(x: Array, shape: Array, needed: Array | None) -> Array:
    """Compute P(a, x) where it is `needed`, with its two slopes worked out beside it."""

    def value_and_slopes(x: Array, a: Array) -> Sequence[Array]:
        if needed is None:
            return _value_and_slopes(x, a)
        full = np.broadcast_shapes(x.shape, a.shape, needed.shape)
        mask = np.broadcast_to(needed, full)
        x, a = (take(jnp.broadcast_to(b, full).ravel(), np.flatnonzero(mask), 0) for b in (x, a))
        position = np.maximum(mask.cumsum().reshape(full) - 1, 0)
        return [jnp.where(mask, take(part, position, 0), 0.0) for part in _value_and_slopes(x, a)]

    def with_tangent(point: Sequence[Array], change: Sequence[Array]) -> tuple[Array, Array]:
        value, by_x, by_shape = value_and_slopes(*point)
        return value, by_x * change[0] + by_shape * change[1]

    function = jax.custom_jvp(lambda x, a: value_and_slopes(x, a)[0])
    function.defjvp(with_tangent)
    return function(jnp.asarray(x, dtype=float), jnp.asarray(shape, dtype=float))


@jax.jit
def _value_and_slopes(x: Array, a: Array) -> tuple[Array, Array, Array]:
    """Add eight terms of the series of P(a, x) to P(a + 8, x), which is by Gauss-Legendre."""
    x, a = jnp.broadcast_arrays(x, a)
    is_positive = x > 0
    x, raised = jnp.where(is_positive, x, 1.0), a + _SHIFT
    log_x, (log_gamma, digamma) = jnp.log(x), _log_gamma_and_slope(raised)
    lead = jnp.where(is_positive, jnp.exp(a * log_x - x - log_gamma), 0.0)
    series, series_slope, power, rising = 1.0, 0.0, 1.0, a
    for k in range(1, _SHIFT):
        factor, power = a + k, power * x
        series, series_slope = series * factor + power, series_slope * factor + series
        rising = rising * factor
    tail, moment = (power * x * integral for integral in _tail_and_moment(x, raised))
    part = lead * (series - tail)
    cdf = jnp.where(is_positive & (a <= 0), jnp.nan, (is_positive & (x >= raised)) + part)
    return cdf, lead * rising / x, part * (log_x - digamma) + lead * (series_slope - moment)


def _log_gamma_and_slope(a: Array) -> tuple[Array, Array]:
    """By Stirling's series."""
    inverse, log_a = 1 / a, jnp.log(a)
    square, correction, slope = inverse * inverse, 0.0, 0.0
    for order, coefficient in _STIRLING.items():
        correction, slope = correction * square + coefficient, slope * square + order * coefficient
    log_gamma = (a - 0.5) * log_a - a + LOG_ROOT_TWO_PI + correction * inverse
    return log_gamma, log_a - inverse / 2 - slope * square


def _tail_and_moment(x: Array, a: Array) -> tuple[Array, Array]:
    """Integrate exp(a s - x (e^s - 1)), and s times it, from s = 0 away from the mode."""
    gap = jnp.abs(x - a)
    # Each end solves a bound on the exponent, so that it lies a little beyond the true end.
    upward = 2 * _DECAY / (gap + jnp.sqrt(gap**2 + 2 * _DECAY * x))
    upward = jnp.minimum(upward, jnp.log1p((_DECAY + a * upward) / x))
    b = gap - _DECAY / 2
    end = jnp.where(x >= a, upward, -2 * _DECAY / (b + jnp.sqrt(b**2 + 2 * _DECAY * a)))
    s = end[..., None] * (_NODES + 1) / 2
    density = jnp.exp(a[..., None] * s - x[..., None] * (jnp.exp(s) - 1))
    return end * (density @ (_WEIGHTS / 2)), end**2 * (density @ (_WEIGHTS * (_NODES + 1) / 4))
