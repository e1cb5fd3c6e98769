"""The directed F at which a yield or a profit is highest."""

from collections.abc import Callable

import numpy as np

from crabstock.numerics.arrays import Array

HIGHEST_F = 50.0


TRIAL_F = np.concatenate(
    [[0], np.geomspace(1e-7, 1e-2, 15)[:-1], np.geomspace(1e-2, HIGHEST_F, 80)]
)


def best_f(value: Callable[[Array, Array], Array], at_trials: Array, survival: Array) -> Array:
    """Find the F that maximises `value(f, survival)` for each survival; 0 if none gives any.

    `at_trials`, (survival, trial), holds its values at `TRIAL_F`. Their best is refined by
    Chandrupatla's bracketed minimisation.
    """
    from scipy.optimize.elementwise import find_minimum

    best = np.argmax(at_trials, axis=1)
    f, inner = TRIAL_F[best], (best > 0) & (best < len(TRIAL_F) - 1)
    if inner.any():
        bracket = tuple(TRIAL_F[best[inner] + offset] for offset in (-1, 0, 1))
        found = find_minimum(lambda f, s: -value(f, s), bracket, args=(survival[inner],))
        # On a plateau, rounding can spoil the bracket, and then any point of it is as good.
        f[inner] = np.where(np.isnan(found.x), f[inner], found.x)
    return f
