"""The search's loop: rounds of refits, each drawn from the seed and the rounds before it."""

import itertools
import math
from typing import NamedTuple

import attrs
import numpy as np

from crabstock.analyses.search import strategy
from crabstock.analyses.search.settings import SearchSettings
from crabstock.analyses.search.state import End, Job, SearchModel, State
from crabstock.batch import Batch, JobError
from crabstock.batch.jobs import Work
from crabstock.batch.running import Rounds
from crabstock.errors import InputError
from crabstock.estimation.fit import GRADIENT_TOLERANCE
from crabstock.estimation.optima import Optima
from crabstock.estimation.optimiser import Point, evaluate
from crabstock.numerics.arrays import Array


class Explored(NamedTuple):
    """The refits of a search. `settled` is the stopping rule's reason, if that was met."""

    state: State
    optima: Optima
    settled: str | None
    failures: tuple[str, ...]


def explore(
    model: SearchModel, known: list[Array], settings: SearchSettings, batch: Batch
) -> Explored:
    """Refit in rounds from the `known` points, until the stopping rule or the limit is met."""
    state = State()
    optima, failures, count = Optima(model.function, model.box), [], 0

    def add(round_: int, job: Job | None, theta: Array, objective: float, converged: bool) -> None:
        optimum = optima.place(theta, objective) if converged else None
        state.ends.append(End(len(state.ends), round_, theta, objective, optimum, job))

    def show(label: str, done: int, total: int) -> None:
        batch.progress(f"{label} (best objective {state.best.objective:.3f})", done, total)

    def show_round(label: str, done: int, _: int) -> None:
        if count + done < settings.max_refits:  # a full count would end the progress bar
            show(label, count + done, settings.max_refits)

    for theta in known:
        add(0, None, *_ending(model, evaluate(model.function, theta)))
    work = Work(_refit, model.base, SearchModel)
    with Rounds(work, attrs.evolve(batch, progress=show_round), "Search") as rounds:
        for round_ in itertools.count(1):
            rng = np.random.default_rng([settings.seed, round_, 0])
            proposed = strategy.next_round(state, settings.gap, rng)
            jobs = proposed[: settings.max_refits - count]
            outcomes = rounds.run(
                {
                    f"refit {count + place}": (job, (settings.seed, round_, place))
                    for place, job in enumerate(jobs, 1)
                }
            )
            for job, outcome in zip(jobs, outcomes, strict=True):
                if isinstance(outcome.error, InputError):
                    raise outcome.error
                failures += [outcome.failure] * bool(outcome.error)
                add(round_, job, *(outcome.value or (job.theta, math.inf, False)))
            count += len(jobs)
            settled = strategy.reason_to_stop(state)
            if count >= (settings.min_refits if settled else settings.max_refits):
                break
    show("Search", count, count)
    return Explored(state, optima, settled, tuple(failures))


def _refit(model: SearchModel, seeded: tuple[Job, tuple[int, ...]]) -> tuple[Array, float, bool]:
    job, seed = seeded
    try:
        with np.errstate(all="ignore"):
            around, rng = model.curvature_at(job.theta), np.random.default_rng(seed)
            return _ending(model, model.restarts.refit(around, job.restart, rng))
    except np.linalg.LinAlgError as error:
        raise JobError(f"its Hessian could not be inverted ({error})") from None


def _ending(model: SearchModel, point: Point) -> tuple[Array, float, bool]:
    """Give a point's estimates, its objective, and whether it has converged."""
    if not point.is_finite:
        return point.theta, math.inf, False
    return point.theta, point.value, point.steepest(model.box, model.every) < GRADIENT_TOLERANCE
