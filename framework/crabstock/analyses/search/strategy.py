"""Which starts the search tries, how each is minimised, and when it has tried enough.

Each function may depend only on its arguments, so that the search is the same wherever it runs.
"""

import numpy as np

from crabstock.analyses.search.state import Job, SearchModel, State
from crabstock.estimation.optimiser import Point, minimise, minimise_from
from crabstock.estimation.starts import finite_start

_JOBS_IN_A_ROUND = 8
_PATIENCE = 64  # refits in a row without a better optimum
_SHARE_OF_GROUPS, _SD_OF_SOME, _SD_OF_ALL = 0.2, (0.1, 0.2), (0.02, 0.05)
_ROUGH_GAIN = 3.0  # the first stage ends when less than this seems left to gain


def reason_to_stop(state: State) -> str | None:
    """Say why the search may stop, in a clause that follows "because"; or None, to go on."""
    found = state.best.round
    since = sum(end.round > found for end in state.ends)
    return f"the last {since} refits found no better optimum" if since >= _PATIENCE else None


def next_round(state: State, rng: np.random.Generator) -> list[Job]:
    """Propose at least one job: jitters of the best point, in some groups or in all."""
    best, groups, jobs = state.best, list(state.groups.values()), []
    for number in range(_JOBS_IN_A_ROUND):
        if number % 4:
            chosen = rng.permutation(len(groups))[: max(round(_SHARE_OF_GROUPS * len(groups)), 1)]
            moved = np.any([groups[i] for i in chosen], axis=0)
            move, options = "jitter some groups", {"sd": rng.uniform(*_SD_OF_SOME), "moved": moved}
        else:
            move, options = "jitter all", {"sd": rng.uniform(*_SD_OF_ALL), "moved": True}
        jobs.append(Job(move, best.number, best.theta, options))
    return jobs


def refit(model: SearchModel, job: Job, rng: np.random.Generator) -> Point:
    """Draw a job's start and minimise from it, in a worker."""
    function, box, curvature = model.function, model.box, model.curvature_at(job.theta)
    start = finite_start(function, job.theta, box, job.options["sd"], rng, job.options["moved"])
    rough = minimise(function, start, box, model.every, _ROUGH_GAIN, curvature).point
    return minimise_from(function, rough.theta, box, model.every, curvature)
