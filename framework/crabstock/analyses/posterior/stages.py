"""Runs the chains in ever longer stages, until they have converged or would pass their limit."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from crabstock.analyses.posterior.chains import Chains
from crabstock.analyses.posterior.settings import USUAL_WARMUP, PosteriorSettings
from crabstock.numerics.arrays import Array

LABEL = "Sampling the posterior"
_RELEARNING = (1, 4)  # after a stage with this thinning fails, its steps become warm-up
_STUCK = 0.2  # how far a chain's acceptance rate is below the target
_RETUNING = 50  # steps of each chain, for the step size in the new coordinates


class Sample(NamedTuple):
    """The kept draws of theta, (chain, draw, parameter), and how they were come by."""

    thetas: Array
    statistics: dict[str, Array]
    thin: int
    gradients: int


class _LimitError(Exception):
    """A stage has cost more than was foreseen, and has reached the limit."""


def sample_in_stages(
    chains: Chains,
    settings: PosteriorSettings,
    faults_of: Callable[[Sample], tuple[str, ...]],
    progress: Callable[[str, int, int], None] = lambda *_: None,
) -> tuple[Sample, str]:
    """Give the last stage's sample, and why it is the last: "converged", "limit" or "fixed".

    Every stage keeps `settings.draws`, spread evenly over all the steps since the warm-up, and is
    judged on those alone. Nothing depends on the time, so a seed always gives the same draws.
    """
    kept, thin = settings.draws // settings.chains, settings.thin or 1

    def announce(label: str, steps: int, limit: float = math.inf) -> None:
        done = itertools.count(1)

        def on_step() -> None:
            # Whether a stage passes the limit does not depend on the order of the chains' steps.
            if chains.gradients > limit:
                raise _LimitError
            progress(label, next(done), steps)

        chains.on_step = on_step
        progress(label, 0, steps)

    announce(LABEL, settings.steps)
    chains.warm_up(settings.warmup or USUAL_WARMUP)
    start, stride = chains.gradients, thin  # `steps` holds one step in every `stride`
    steps = chains.advance(kept, stride)
    stage = 1
    while True:
        sample = Sample(*chains.draws(steps.thinned(thin // stride)), thin, chains.gradients)
        if not settings.goes_on:
            return sample, "fixed"
        if not (faults := faults_of(sample)):
            return sample, "converged"
        # A chain that seldom moves is in a part of the posterior too narrow for its steps.
        acceptance = sample.statistics["acceptance_rate"].mean(axis=1)
        is_stuck = acceptance.min() < settings.target_acceptance - _STUCK
        longer = _next_thin(thin)
        relearns = settings.warmup is None and (is_stuck or thin in _RELEARNING)
        more = _RETUNING + kept * longer if relearns else kept * (longer - thin)
        cost = more * (1 + is_stuck) * (chains.gradients - start) / (kept * thin)
        if chains.gradients + cost > settings.max_gradients:
            return sample, "limit"
        stage += 1
        label = f"{LABEL}, stage {stage}, since {faults[0]}"
        announce(label, more * settings.chains, settings.max_gradients)
        if is_stuck:
            chains.halve_step()
        try:
            if relearns:
                chains.learn(steps)
                chains.advance(_RETUNING, tuning=True)
                start, steps = chains.gradients, chains.advance(kept * longer // stride, stride)
            else:
                steps = steps.then(chains.advance(more // stride, stride))
        except _LimitError:  # the unfinished stage is not counted: its cost depends on the threads
            return sample, "limit"
        thin = longer
        if thin == 4 * stride:  # every later thinning is a multiple of twice the stride
            steps, stride = steps.thinned(2), 2 * stride


def _next_thin(thin: int) -> int:
    """Go up by 1, 2, 3, 4, 6, 8, 12, 16 and so on, so that no stage overshoots by much."""
    return thin + max(1, 2 ** (thin.bit_length() - 1) // 2)
