"""Roots of a function, for a whole batch at once."""

from collections.abc import Callable

import numpy as np

from crabstock.numerics.arrays import Array

_SECANTS = 10


def solve(function: Callable[[Array], Array], lower: Array, upper: Array) -> Array:
    """Find a root of a function for each member of a batch, such as the F that gives a catch.

    It uses the secant method, and SciPy's bracketing `find_root` for any member whose secants
    leave the bracket or do not settle.

    Parameters
    ----------
    function : callable
        From an array with a value for each member to an array of the same shape.
    lower, upper : Array
        The ends of the bracket, which broadcast with the batch.

    Returns
    -------
    Array
        In the batch's shape. Where `function` has the same sign at both ends, it is the end at
        which that is nearer 0.
    """
    ends = [np.asarray(end, dtype=float) for end in (lower, upper)]
    at_ends = [function(end) for end in ends]
    lower, upper, at_lower, at_upper = (a.copy() for a in np.broadcast_arrays(*ends, *at_ends))
    roots: Array = np.where(np.abs(at_lower) <= np.abs(at_upper), lower, upper)

    def of_some(x: Array, members: Array) -> Array:
        roots.flat[members.astype(int)] = x
        return np.broadcast_to(function(roots), roots.shape).flat[members.astype(int)]

    if len(members := np.flatnonzero(at_lower * at_upper < 0)):
        bracket = [a.flat[members] for a in (lower, upper, at_lower, at_upper)]
        by_member = _by_secants(lambda x: of_some(x, members), *bracket)
        if (hard := np.isnan(by_member)).any():
            from scipy.optimize.elementwise import find_root

            tolerances = {"xrtol": 1e-12, "xatol": 1e-15}
            span = (bracket[0][hard], bracket[1][hard])
            by_member[hard] = find_root(
                of_some, span, args=(members[hard],), tolerances=tolerances
            ).x
        roots.flat[members] = by_member
    return roots


def _by_secants(
    function: Callable[[Array], Array], lower: Array, upper: Array, at_lower: Array, at_upper: Array
) -> Array:
    """Roots, or NaN for a member whose secants leave its bracket or do not settle.

    Catch and biomass are nearly linear in F, so this needs half the calls of a bracketing method.
    """
    roots, going = np.full(len(lower), np.nan), np.ones(len(lower), dtype=bool)
    flip = np.abs(at_lower) < np.abs(at_upper)
    before, at_before = np.where(flip, [upper, at_upper], [lower, at_lower])
    x, at_x = np.where(flip, [lower, at_lower], [upper, at_upper])
    least = 1e-6 * np.abs(at_x)  # a short step along a very steep secant is no sign of a root
    for _ in range(_SECANTS):
        with np.errstate(all="ignore"):
            step = at_x * (before - x) / (at_x - at_before)
            going &= (x + step - lower) * (x + step - upper) <= 0
        settled = going & (np.abs(step) <= 1e-9 * np.abs(x)) & (np.abs(at_x) <= least)
        roots[settled] = (x + step)[settled]
        if not (going := going & ~settled).any():
            break
        before, at_before, x = x, at_x, np.where(going, x + step, x)
        at_x = function(x)
    return roots
