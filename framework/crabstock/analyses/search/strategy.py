"""Which starts the search tries, and when it has tried enough.

Each function may depend only on its arguments, so that the search is the same wherever it runs.
"""

import math

import numpy as np

from crabstock.analyses.search.settings import OPTIMA_KEPT, WIDER_GAP
from crabstock.analyses.search.state import Job, State
from crabstock.estimation import restarts

# The slowest go first, so that the workers finish together.
_ROUND = (
    *(restarts.FRESH, restarts.RESET, restarts.GROUPS, restarts.ALL, restarts.SERIES),
    *[restarts.NEIGHBOURS, restarts.CROSS] * 2,
    *[restarts.PUSH] * 7,
)
# Enough rounds to push each loosely determined parameter of the best point to either side.
_PATIENCE = len(_ROUND) * math.ceil(2 * restarts.LOOSEST / _ROUND.count(restarts.PUSH))
_FEW_OPTIMA = 10  # until so many are known, even the worst refits are taken to convergence


def reason_to_stop(state: State) -> str | None:
    """Say why the search may stop, in a clause that follows "because"; or None, to go on."""
    found = state.best.round
    since = sum(end.round > found for end in state.ends)
    return f"the last {since} refits found no better optimum" if since >= _PATIENCE else None


def next_round(state: State, gap: float, rng: np.random.Generator) -> list[Job]:
    """Propose refits around the best point. Optima within `gap` of it fit about as well."""
    best, optima = state.best, state.optima
    cutoff = best.objective + WIDER_GAP * gap if len(optima) >= _FEW_OPTIMA else math.inf
    known = [(end.theta, end.objective) for end in optima[:OPTIMA_KEPT]]
    others = [end.theta for end in optima[:OPTIMA_KEPT] if end is not best]
    return [
        Job(
            restart._replace(cutoff=cutoff, known=known),
            None if restart.move == restarts.FRESH else best.number,
            best.theta,
        )
        for restart in restarts.round_of(_ROUND, state.ends[-1].round, others, rng)
    ]
