"""BlackJAX's NUTS, compiled once as a single step that every chain and stage reuses."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, NamedTuple

import attrs
import numpy as np

from crabstock.analyses.posterior.settings import PosteriorSettings
from crabstock.analyses.posterior.unbounded import Unbounded, normal_about_mode
from crabstock.estimation.compiled import Gradient
from crabstock.estimation.jax_programs import compile_program, double_precision, load_jax
from crabstock.numerics.arrays import Array
from crabstock.runtime.cores import cores
from crabstock.validation.checks import require

MAX_TREE_DEPTH = 10
STATISTICS = ("diverging", "n_steps", "tree_depth", "acceptance_rate", "energy", "lp", "step_size")
"""Of each kept step, under ArviZ's names. `diverging` also counts the steps thinned out."""
_FIRST_STEP = 0.3  # the leapfrog step size, before dual averaging tunes it
_PRIOR_DRAWS = 20  # the weight of the Hessian's scale against that of the warm-up


def run_nuts(
    total: Callable[[Array], Array],
    gradient: Gradient,
    scale: Unbounded,
    theta: Array,
    settings: PosteriorSettings,
    progress: Callable[[int], None] = lambda steps: None,
    threads: int | None = None,
) -> tuple[Array, dict[str, Array]]:
    """Draw theta, (chain, draw, parameter), from exp(-total), with the STATISTICS of each draw.

    `total` is written for JAX, and `gradient` is the same function, compiled. The chains move in
    coordinates in which the Laplace approximation is a standard normal. After each of the first two
    thirds of the warm-up, their pooled draws and gradients update a dense mass matrix. The last
    third tunes only the step size, by dual averaging.
    """
    kept, third, done = settings.draws // settings.chains, settings.warmup // 3, 0
    of_z = scale.gradient_in_z(gradient)
    mode, root = normal_about_mode(of_z, scale.z(theta))
    chains = [_Chain.start(of_z, mode, root, settings.seed, i) for i in range(settings.chains)]
    kernel = _Kernel(lambda z: scale.log_jacobian(z) - total(scale.theta(z)), mode, root, settings)
    counting, stopped = threading.Lock(), threading.Event()

    def count_step() -> bool:
        nonlocal done
        with counting:
            progress(done := done + 1)
        return not stopped.is_set()

    with ThreadPoolExecutor(min(settings.chains, threads or cores())) as pool:

        def stage(count: int, metric: Array, thin: int = 1, tuning: bool = True) -> _Steps:
            def advance(chain: _Chain) -> _Steps:
                return kernel.advance(chain, metric, count, thin, tuning, count_step)

            steps = _Steps(*map(np.stack, zip(*pool.map(advance, chains), strict=True)))
            shared = np.exp(np.mean([np.log(chain.step_size) for chain in chains]))
            for chain in chains:
                chain.step_size = shared
            return steps

        try:
            metric, warmup_draws = np.eye(len(mode)), []
            for skipped in (third // 4, 0):
                warmup_draws.append(np.array(stage(third, metric)[:2])[:, :, skipped:])
                pooled = np.concatenate(warmup_draws, axis=2).reshape(2, -1, len(mode))
                metric = _inverse_mass_root(*pooled)
            stage(settings.warmup - 2 * third, metric)
            positions, _, rows = stage(kept, metric, settings.thin, tuning=False)
        finally:
            stopped.set()  # so that Ctrl-C does not wait for the chains
    statistics = dict(zip(STATISTICS, np.moveaxis(rows, -1, 0), strict=True))
    statistics["diverging"] = statistics["diverging"] > 0
    return scale.theta(mode + positions @ root.T), statistics


def _inverse_mass_root(positions: Array, gradients: Array) -> Array:
    """Adapt the mass matrix, and give the symmetric square root of its inverse: the `metric`.

    The inverse mass matrix is the geometric mean of the draws' covariance and the inverse of the
    gradient covariance. That is exact for a normal, so it needs far fewer draws than their
    covariance alone would.
    """

    def power(matrix: Array, exponent: float) -> Array:
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * values**exponent) @ vectors.T

    centred = [rows - rows.mean(axis=0) for rows in (positions, gradients)]
    covariance, gradient_covariance = (c.T @ c + _PRIOR_DRAWS * np.eye(c.shape[1]) for c in centred)
    half, inverse_half = power(gradient_covariance, 0.5), power(gradient_covariance, -0.5)
    return power(inverse_half @ power(half @ covariance @ half, 0.5) @ inverse_half, 0.5)


class _Steps(NamedTuple):
    """A row for each kept step."""

    positions: Array
    gradients: Array
    statistics: Array


@attrs.define
class _Chain:
    """Its position and gradient are in the coordinates of the normal about the mode."""

    key: Array
    position: Array
    log_density: Array
    gradient: Array
    step_size: float = _FIRST_STEP

    @classmethod
    def start(cls, of_z: Gradient, mode: Array, root: Array, seed: int, number: int) -> "_Chain":
        """Start from a draw of the Laplace approximation, pulled in until it is plausible."""
        rng = np.random.default_rng([seed, number])
        position, lowest = rng.standard_normal(len(mode)), of_z(mode)[0]
        require(np.isfinite(lowest), "the objective is not finite at the fit", "Fit it again")
        while not (point := of_z(mode + root @ position))[0] <= lowest + 2 * len(mode) + 10:
            position = position / 2
        key = rng.integers(2**32, size=2, dtype=np.uint32)
        return cls(key, position, np.float64(-point[0]), -point[1] @ root)


class _Kernel:
    def __init__(
        self,
        density: Callable[[Array], Array],
        mode: Array,
        root: Array,
        settings: PosteriorSettings,
    ) -> None:
        jax = load_jax()
        from blackjax.adaptation.step_size import dual_averaging_adaptation
        from blackjax.mcmc import hmc, nuts

        begin, tune, _ = dual_averaging_adaptation(settings.target_acceptance)
        move, xp = nuts.build_kernel(), jax.numpy

        def step(key: Array, state: Any, tuner: Any, size: Array, normal: Any) -> Any:
            key, used = jax.random.split(key)
            after, info = move(
                used,
                hmc.HMCState(*state),
                lambda position: density(normal[0] + normal[1] @ position),
                size,
                xp.ones(len(mode)),
                MAX_TREE_DEPTH,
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
            tuned = tune(tuner, info.acceptance_rate)
            return key, tuple(after), tuned, xp.array(statistics, dtype=float)

        self._start_tuning = begin
        self._mode, self._root = mode, root
        size, key = np.float64(_FIRST_STEP), np.zeros(2, dtype=np.uint32)
        like = (key, (mode, size, mode), self._begin(size), size, (mode, root))
        self._step = compile_program(step, *like)

    def _begin(self, size: Array) -> Any:
        with double_precision() as jax:
            return jax.tree.map(np.asarray, self._start_tuning(size))

    def advance(
        self,
        chain: _Chain,
        metric: Array,
        count: int,
        thin: int,
        tuning: bool,
        goes_on: Callable[[], bool],
    ) -> _Steps:
        """Keep `count` steps, taken in coordinates that the symmetric `metric` has stretched."""
        with double_precision() as jax:
            normal = jax.device_put((self._mode, self._root @ metric))
        inverse, size = np.linalg.inv(metric), np.float64(chain.step_size)
        state = (chain.position @ inverse, chain.log_density, chain.gradient @ metric)
        tuner, divergences, rows = self._begin(size), 0.0, []
        for step in range(1, count * thin + 1):
            chain.key, state, tuner, record = self._step(chain.key, state, tuner, size, normal)
            size = np.exp(float(tuner.log_step_size)) if tuning else size
            diverged, *others = np.asarray(record)
            divergences += diverged
            if step % thin == 0:
                rows.append((state[0], state[2], [divergences, *others]))
                divergences = 0.0
            if not goes_on():
                raise CancelledError
        positions, gradients, statistics = map(np.array, zip(*rows, strict=True))
        steps = _Steps(positions @ metric, gradients @ inverse, statistics)
        chain.position, chain.gradient = steps.positions[-1], steps.gradients[-1]
        chain.log_density = state[1]
        if tuning:
            chain.step_size = float(np.exp(float(tuner.log_step_size_avg)))
        return steps
