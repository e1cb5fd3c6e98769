"""From a year's limits to the directed F that the fishery exerts."""

from typing import NamedTuple

import numpy as np

from crabstock.api.advice import Outcome, Outlook, Target, solve
from crabstock.numerics.arrays import Array

BOUNDS = ("F", "TAC", "ABC", "OFL", "max F")
"""What stopped the fishery: the rule's F, the TAC, the ABC, F_OFL, or the fleet's highest F."""
_DEFAULT_MAX_F = 50.0
_TOLERANCE = 1e-9  # relative to the total catch mortality


class Harvest(NamedTuple):
    """`bound` is a position in BOUNDS. `shortfall` is catch that was allowed but out of reach."""

    f: Array
    outcome: Outcome
    bound: Array
    shortfall: Array


def harvest(
    realised: Outlook, target: Target, f_ofl: Array, abc: Array, max_f: float | None
) -> Harvest:
    """Find each run's highest directed F that keeps within the rule's F, the TAC and the ABC.

    `realised` is the year as it turns out, with its actual recruits and the fit's catch equation.
    `f_ofl` and `abc` count only if the target is capped.
    """
    runs, directed = len(realised.numbers), realised.directed
    f_ofl = f_ofl if target.capped else np.inf
    ceilings = np.stack([np.broadcast_to(f, runs) for f in (target.f, f_ofl, max_f or np.inf)])
    ceilings[2, np.isinf(ceilings).all(axis=0)] = _DEFAULT_MAX_F
    f = ceilings.min(axis=0)
    bound = np.array([BOUNDS.index(name) for name in ("F", "OFL", "max F")])[ceilings.argmin(0)]
    tac, abc = (np.broadcast_to(x, runs) for x in (target.tac, abc if target.capped else np.inf))

    def remaining(outcome: Outcome, which: Array = ...) -> Array:
        """Give what is left of the TAC, and of the ABC."""
        taken = outcome.retained @ directed, outcome.dead.sum(axis=-1)
        return np.stack([tac[which] - taken[0], abc[which] - taken[1]])

    f = np.where(tac > 0, f, 0.0)
    outcome = realised.fish(f)
    is_reached = remaining(outcome).min(axis=0) < _TOLERANCE / 100 * outcome.dead.sum(axis=-1)
    if len(over := np.flatnonzero(is_reached & (f > 0))):
        some = realised.select(over)
        at_limit = solve(lambda x: -remaining(some.fish(x), over).min(axis=0), 0.0, f[over])
        f[over] = at_limit * (1 - _TOLERANCE / 10)  # so that rounding never passes the limit
        outcome = realised.fish(f)
    left = remaining(outcome)
    is_taken = left.min(axis=0) <= _TOLERANCE * outcome.dead.sum(axis=-1)
    by_catch = np.where((tac <= 0) | (left[0] <= left[1]), BOUNDS.index("TAC"), BOUNDS.index("ABC"))
    is_short = ~is_taken & (bound != BOUNDS.index("F")) & np.isfinite(left.min(axis=0))
    shortfall = np.where(is_short, left.min(axis=0), 0.0)
    return Harvest(f, outcome, np.where(is_taken, by_catch, bound).astype(np.int8), shortfall)
