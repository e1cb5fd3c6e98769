"""BlackJAX's NUTS, compiled once as a single step that every chain and stage reuses."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.posterior.unbounded import Unbounded, normal_about_mode
from crabstock.arrays import Array
from crabstock.definition.checks import require
from crabstock.definition.projections import PosteriorSettings
from crabstock.estimation.compiled import Gradient, compile_quickly, load_jax

DEEPEST = 10
STATISTICS = ("diverging", "n_steps", "tree_depth", "acceptance_rate", "energy", "lp", "step_size")
"""Of each kept step, under ArviZ's names. `diverging` also counts the steps thinned out."""
_FIRST_STEP = 0.3
_PRIOR_DRAWS = 50  # the weight of the Hessian's scale against that of the warm-up


def run_nuts(
    total: Callable[[Array], Array],
    gradient: Gradient,
    scale: Unbounded,
    theta: Array,
    settings: PosteriorSettings,
    progress: Callable[[int, int], None] = lambda done, steps: None,
) -> tuple[Array, dict[str, Array]]:
    """Draws of theta, (chain, draw, parameter), from exp(-total), and the STATISTICS of each.

    `total` is written for JAX, and `gradient` is the same function, compiled. The chains move in
    coordinates in which the normal about the mode is standard. The first half of the warm-up
    corrects each coordinate's scale, and the second tunes each chain's step size to that.
    """
    kept, half = settings.draws // settings.chains, settings.warmup // 2
    steps, done = settings.chains * (settings.warmup + kept * settings.thin), 0
    progress(0, steps)
    of_z = scale.gradient_in_z(gradient)
    mode, root = normal_about_mode(of_z, scale.z(theta))
    chains = [_Chain.start(of_z, mode, root, settings.seed, i) for i in range(settings.chains)]
    kernel = _Kernel(lambda z: scale.log_jacobian(z) - total(scale.theta(z)), mode, root, settings)
    counting, stopped = threading.Lock(), threading.Event()

    def advance(chain: _Chain, count: int, variances: Array, tuning: bool) -> Array:
        nonlocal done
        rows = []
        for row in kernel.steps(chain, count, variances, tuning):
            if stopped.is_set():
                break
            rows.append(row)
            with counting:
                progress(done := done + 1, steps)
        return np.array(rows)

    with ThreadPoolExecutor(min(settings.chains, os.cpu_count() or 1)) as pool:

        def stage(count: int, variances: Array, tuning: bool) -> Array:
            return np.stack([*pool.map(lambda c: advance(c, count, variances, tuning), chains)])

        try:
            seen = stage(half, np.ones(len(mode)), True)[:, half // 4 :, : len(mode)]
            weight = 1 / (1 + _PRIOR_DRAWS / seen[..., 0].size)
            variances = weight * seen.var(axis=(0, 1)) + 1 - weight
            stage(settings.warmup - half, variances, True)
            rows = stage(kept * settings.thin, variances, False)
        finally:
            stopped.set()  # so that Ctrl-C does not wait for the chains
    rows = rows.reshape(settings.chains, kept, settings.thin, -1)
    statistics = dict(zip(STATISTICS, np.moveaxis(rows[:, :, -1, len(mode) :], -1, 0), strict=True))
    statistics["diverging"] = rows[..., len(mode)].any(axis=-1)
    return scale.theta(mode + rows[:, :, -1, : len(mode)] @ root.T), statistics


@attrs.define
class _Chain:
    key: Array
    state: tuple[Array, Array, Array]
    """Its position, with the log density and its gradient."""
    step_size: float = _FIRST_STEP

    @classmethod
    def start(cls, of_z: Gradient, mode: Array, root: Array, seed: int, number: int) -> "_Chain":
        """From a draw of the normal, pulled in until it is where the posterior could be."""
        rng = np.random.default_rng([seed, number])
        position, lowest = rng.standard_normal(len(mode)), of_z(mode)[0]
        require(np.isfinite(lowest), "the objective is not finite at the fit", "Fit it again")
        while not (found := of_z(mode + root @ position))[0] <= lowest + 2 * len(mode) + 10:
            position = position / 2
        key = rng.integers(2**32, size=2, dtype=np.uint32)
        return cls(key, (position, np.float64(-found[0]), -found[1] @ root))


class _Kernel:
    def __init__(
        self, density: Callable[[Array], Array], mode: Array, root: Array, own: PosteriorSettings
    ) -> None:
        jax = load_jax()
        from blackjax.adaptation.step_size import dual_averaging_adaptation
        from blackjax.mcmc import hmc, nuts

        begin, tune, _ = dual_averaging_adaptation(own.target_acceptance)
        move, xp = nuts.build_kernel(), jax.numpy

        def step(
            key: Array, state: Any, tuner: Any, size: Array, variances: Array, normal: Any
        ) -> Any:
            key, used = jax.random.split(key)
            after, info = move(
                used,
                hmc.HMCState(*state),
                lambda position: density(normal[0] + normal[1] @ position),
                size,
                variances,
                DEEPEST,
            )
            statistics = [
                info.is_divergent,
                info.num_integration_steps,
                info.num_trajectory_expansions,
                info.acceptance_rate,
                info.energy,
                after.logdensity,
                size,
            ]
            row = xp.concatenate([after.position, xp.array(statistics, dtype=float)])
            return key, tuple(after), tune(tuner, info.acceptance_rate), row

        self._begin = lambda size: jax.tree.map(np.asarray, begin(size))
        self._normal = jax.device_put((mode, root))
        size, key = np.float64(_FIRST_STEP), np.zeros(2, dtype=np.uint32)
        like = (key, (mode, size, mode), self._begin(size), size, mode, self._normal)
        self._step = compile_quickly(jax.jit(step).lower(*like))

    def steps(self, chain: _Chain, count: int, variances: Array, tuning: bool) -> Any:
        """Yield each step's position, followed by its statistics."""
        tuner = self._begin(np.float64(chain.step_size))
        for _ in range(count):
            size = np.exp(float(tuner.log_step_size)) if tuning else np.float64(chain.step_size)
            chain.key, chain.state, tuner, row = self._step(
                chain.key, chain.state, tuner, size, variances, self._normal
            )
            yield np.asarray(row)
        if tuning:
            chain.step_size = float(np.exp(float(tuner.log_step_size_avg)))
