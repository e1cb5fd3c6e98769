"""The regularised incomplete gamma function, without loops, to about 1e-12."""

import jax
import jax.numpy as jnp
import numpy as np

from crabstock.numerics.arrays import LOG_ROOT_TWO_PI, Array

_SHIFT = 8  # from this shape up, the density of ln(t) is smooth enough for the nodes below
_DECAY = 32.0  # the tail is followed until its density has fallen by exp(-_DECAY)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_STIRLING = (-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)


def gamma_cdf(x: Array, shape: Array) -> Array:
    """Compute P(a, x) as eight terms of its series plus P(a + 8, x) by Gauss-Legendre."""
    is_positive = x > 0
    x = jnp.where(is_positive, x, 1.0)
    raised = shape + _SHIFT
    lead = jnp.exp(shape * jnp.log(x) - x - _log_gamma(raised))
    series, power = 1.0, 1.0
    for k in range(1, _SHIFT):
        power = power * x
        series = series * (shape + k) + power
    x, raised = jnp.broadcast_arrays(x, raised)
    cdf = (x >= raised) + lead * (series - power * x * _tail(x, raised))
    return jnp.where(is_positive, jnp.where(shape > 0, cdf, jnp.nan), 0.0)


def _log_gamma(a: Array) -> Array:
    correction = 0.0
    for coefficient in _STIRLING:
        correction = correction / a**2 + coefficient
    return (a - 0.5) * jnp.log(a) - a + LOG_ROOT_TWO_PI + correction / a


@jax.custom_jvp
def _tail(x: Array, a: Array) -> Array:
    """Integrate exp(a s - x (e^s - 1)) from s = 0, away from the mode, into the tail."""
    return _tail_and_moment(x, a)[0]


@_tail.defjvp
def _tail_slopes(
    primals: tuple[Array, Array], tangents: tuple[Array, Array]
) -> tuple[Array, Array]:
    (x, a), (dx, da) = primals, tangents
    tail, moment = _tail_and_moment(x, a)
    return tail, ((x - a) * tail - 1) / x * dx + moment * da


def _tail_and_moment(x: Array, a: Array) -> tuple[Array, Array]:
    gap = jnp.abs(x - a)
    # Each end solves a bound on the exponent, so that it lies a little beyond the true end.
    upward = 2 * _DECAY / (gap + jnp.sqrt(gap**2 + 2 * _DECAY * x))
    upward = jnp.minimum(upward, jnp.log1p((_DECAY + a * upward) / x))
    b = gap - _DECAY / 2
    end = jnp.where(x >= a, upward, -2 * _DECAY / (b + jnp.sqrt(b**2 + 2 * _DECAY * a)))
    s = end[..., None] * (_NODES + 1) / 2
    density = jnp.exp(a[..., None] * s - x[..., None] * (jnp.exp(s) - 1))
    sums = density @ np.column_stack([_WEIGHTS / 2, _WEIGHTS * (_NODES + 1) / 4])
    return end * sums[..., 0], end**2 * sums[..., 1]
