"""Chains of NUTS that share their coordinates and step size, and can be run on and on."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.posterior.coordinates import Bends, Coordinates, learn_coordinates
from crabstock.analyses.posterior.nuts import STATISTICS, Kernel
from crabstock.analyses.posterior.scale import Scale, normal_about_mode
from crabstock.analyses.posterior.settings import PosteriorSettings
from crabstock.analyses.posterior.shear import Shear
from crabstock.estimation.compiled import CompiledObjective, Gradient
from crabstock.estimation.jax_programs import double_precision
from crabstock.estimation.random_effects import with_variances_held
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array
from crabstock.runtime.cores import cores
from crabstock.validation.checks import require

_FIRST_STEP = 0.3  # the leapfrog step size, before dual averaging tunes it
_MOST_MIRRORS = 200
_PULL = 0.8  # of a start that is not plausible, towards the mode


@attrs.frozen(eq=False)
class Steps:
    """Each is (chain, step, ...): z, the gradient of its log density, and the STATISTICS."""

    z: Array
    gradients: Array
    statistics: Array

    def then(self, later: "Steps") -> "Steps":
        """Append later steps."""
        pairs = zip(attrs.astuple(self), attrs.astuple(later), strict=True)
        return Steps(*(np.concatenate(pair, axis=1) for pair in pairs))

    def thinned(self, thin: int) -> "Steps":
        """Keep the last of every `thin` steps, with the divergences of all of them."""
        z, gradients, statistics = (x[:, thin - 1 :: thin].copy() for x in attrs.astuple(self))
        statistics[..., 0] = self.statistics[..., 0].reshape(len(z), -1, thin).sum(axis=-1)
        return Steps(z, gradients, statistics)


class Chains:
    """Chains that draw theta from exp(-total), each from a start and random numbers of its own.

    `total` is written for JAX, and `gradient` is the same function, compiled. `on_step` is called
    after every step of any chain. The number of `threads` changes no draw. `peaked` stands
    in for `gradient` wherever a mode is sought, which random effects and their sigma do not have.

    Attributes
    ----------
    gradients : int
        How many the steps of all the chains have taken so far.
    """

    def __init__(
        self,
        total: Callable[[Array], Array],
        gradient: Gradient,
        scale: Scale,
        theta: Array,
        settings: PosteriorSettings,
        threads: int | None = None,
        peaked: Gradient | None = None,
    ) -> None:
        self._scale, self._of_z = scale, scale.gradient_in_z(gradient)
        self._threads = min(settings.chains, threads or cores())
        self._peaked = scale.gradient_in_z(peaked or gradient)
        mode, root = normal_about_mode(self._peaked, scale.z(theta), scale.walls)
        self.laplace = self.coordinates = Coordinates(
            mode, root, scale.walls, Bends.straight(len(mode)), Shear.none(len(mode))
        )
        generators = [np.random.default_rng([settings.seed, i]) for i in range(settings.chains)]
        self.positions = [self._start(rng.standard_normal(len(mode))) for rng in generators]
        self._keys = [rng.integers(2**32, size=2, dtype=np.uint32) for rng in generators]
        self.density = partial(scale.log_density, total)
        self._kernel = Kernel(self.density, self.laplace, settings.target_acceptance)
        self._states: dict[int, Any] = {}  # in x, so that a pause rounds nothing
        self.step_size, self._largest_step, self.gradients = _FIRST_STEP, np.inf, 0
        self.on_step: Callable[[], None] = lambda: None

    @classmethod
    def of(
        cls,
        objective: Objective,
        theta: Array,
        settings: PosteriorSettings,
        threads: int | None = None,
    ) -> "Chains":
        """Start the chains of a model about its fit, `theta`."""
        scale = Scale.of(objective.table, settings.priors_on, objective.random_effects.is_sigma)
        total = partial(objective.total, inputs=objective.inputs())
        gradient = CompiledObjective(objective).at(objective.inputs())
        peaked = with_variances_held(objective, gradient, theta)
        return cls(total, gradient, scale, theta, settings, threads, peaked)

    def warm_up(self, steps: int) -> None:
        """Learn coordinates after each of the first two thirds, and tune the step size in all."""
        third = steps // 3
        first = self.advance(third, tuning=True)
        self.learn(first, skipped=third // 4)
        self.learn(first.then(self.advance(third, tuning=True)), skipped=third // 4)
        self.advance(steps - 2 * third, tuning=True)

    def learn(self, steps: Steps, skipped: int = 0) -> None:
        """Fit new coordinates to the pooled steps of the chains. Tune the step size next."""
        size = steps.z.shape[-1]
        pooled = [rows[:, skipped:].reshape(-1, size) for rows in (steps.z, steps.gradients)]
        self.coordinates = learn_coordinates(pooled[0], pooled[1], self.laplace, self._peaked)
        self._states.clear()

    def halve_step(self) -> None:
        """Halve the step size, and keep any later tuning from raising it."""
        self.step_size = self._largest_step = self.step_size / 2

    def advance(self, count: int, thin: int = 1, tuning: bool = False) -> Steps:
        """Keep `count` more steps of each chain, one in every `thin`."""
        counting, stopped = threading.Lock(), threading.Event()
        with double_precision() as jax:
            coordinates = jax.device_put(self.coordinates)

        def run(chain: int) -> tuple[Array, Array, Array, float]:
            if (state := self._states.get(chain)) is None:
                value, gradient = self._of_z(self.positions[chain])
                state = self.coordinates.x(self.positions[chain], -value, -gradient)
            key, size, divergences, rows = self._keys[chain], np.float64(self.step_size), 0.0, []
            tuner = self._kernel.tuner(size)
            for step in range(1, count * thin + 1):
                key, state, tuner, record = self._kernel.step(key, state, tuner, size, coordinates)
                size = np.exp(float(tuner.log_step_size)) if tuning else size
                diverged, *others = np.asarray(record)
                divergences += diverged
                if step % thin == 0:
                    rows.append((np.array(state[0]), np.array(state[2]), [divergences, *others]))
                    divergences = 0.0
                with counting:
                    self.gradients += int(others[0])
                    self.on_step()
                if stopped.is_set():
                    raise CancelledError
            x, gradients, statistics = map(np.array, zip(*rows, strict=True))
            z, gradients = self.coordinates.z(x, gradients)
            self.positions[chain], self._keys[chain], self._states[chain] = z[-1], key, state
            return z, gradients, statistics, float(tuner.log_step_size_avg)

        with ThreadPoolExecutor(self._threads) as pool:
            try:
                *parts, log_sizes = zip(*pool.map(run, range(len(self._keys))), strict=True)
            finally:
                stopped.set()  # so that Ctrl-C does not wait for the chains
        if tuning:
            self.step_size = min(float(np.exp(np.mean(log_sizes))), self._largest_step)
        return Steps(*map(np.stack, parts))

    def draws(self, steps: Steps) -> tuple[Array, dict[str, Array]]:
        """Give the steps' theta, (chain, draw, parameter), and their STATISTICS by name."""
        statistics = dict(zip(STATISTICS, np.moveaxis(steps.statistics, -1, 0), strict=True))
        statistics["diverging"] = statistics["diverging"] > 0
        return self._scale.bounds.clip(self._scale.theta(steps.z)), statistics

    def _start(self, x: Array) -> Array:
        """Take a draw of the Laplace approximation, mirrored in walls and pulled in if unlikely."""
        mode, root, walls, *_ = self.laplace
        lowest, lengths = self._of_z(mode)[0], np.linalg.norm(root, axis=1)
        require(np.isfinite(lowest), "the objective is not finite at the fit", "Fit it again")
        for _ in range(_MOST_MIRRORS):  # in x, so that a start on a ridge stays on it
            beyond = ((z := mode + root @ x) - walls.clip(z)) / lengths
            worst = np.abs(beyond).argmax()
            x = x - 2 * beyond[worst] * root[worst] / lengths[worst]
        while not self._of_z(z := walls.clip(mode + root @ x))[0] <= lowest + 2 * len(mode) + 10:
            x = _PULL * x
        return z
