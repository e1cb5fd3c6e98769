"""BlackJAX's NUTS within walls, compiled once as a step that every chain and stage reuses."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from crabstock.analyses.posterior.coordinates import Coordinates
from crabstock.estimation.jax_programs import compile_program, double_precision, load_jax
from crabstock.numerics.arrays import Array

MAX_TREE_DEPTH = 10
STATISTICS = ("diverging", "n_steps", "tree_depth", "acceptance_rate", "energy", "lp", "step_size")
"""Of each kept step, under ArviZ's names. `diverging` also counts the steps thinned out."""
_MOST_REFLECTIONS = 100  # in one leapfrog step; any more make it a divergence

Density = Callable[[Array], Array]
"""From z to its log density, written for JAX. It is minus infinity beyond the walls."""


class Kernel:
    """One step of NUTS, and one of dual averaging, in coordinates that are given with each call."""

    def __init__(self, density: Density, like: Coordinates, target_acceptance: float) -> None:
        jax = load_jax()
        from blackjax.adaptation.step_size import dual_averaging_adaptation
        from blackjax.mcmc import hmc, nuts

        self._start_tuning, tune, _ = dual_averaging_adaptation(target_acceptance)

        def step(key: Array, state: Any, tuner: Any, size: Array, coordinates: Coordinates) -> Any:
            key, used = jax.random.split(key)
            move = nuts.build_kernel(partial(reflecting_leapfrog, coordinates))
            unit_mass = jax.numpy.ones(len(like.centre))
            after, info = move(used, hmc.HMCState(*state), density, size, unit_mass, MAX_TREE_DEPTH)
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
            return key, tuple(after), tuned, jax.numpy.array(statistics, dtype=float)

        size, key = np.float64(1), np.zeros(2, dtype=np.uint32)
        state = (like.centre, size, like.centre)
        self.step = compile_program(step, key, state, self.tuner(size), size, like)

    def tuner(self, size: Array) -> Any:
        """Start dual averaging from a step size."""
        with double_precision() as jax:
            return jax.tree.map(np.asarray, self._start_tuning(size))


def reflecting_leapfrog(
    coordinates: Coordinates, density: Density, kinetic_energy: Callable[[Array], Array]
) -> Callable[[Any, Array], Any]:
    """Make BlackJAX's integrator: a leapfrog step in x, which bounces off walls as a ball does.

    A reflection keeps volume and kinetic energy, and can be reversed, so the sampler stays exact.
    It needs no gradient.
    """
    jax, (centre, root, walls, bends, shear) = load_jax(), coordinates
    xp, velocity = jax.numpy, jax.grad(kinetic_energy)

    def log_density(y: Array) -> Array:
        w, log_jacobian = bends.w(y)
        return density(shear.z(w)) + log_jacobian

    def outside(y: Array) -> Array:
        return (y < walls.lower) | (y > walls.upper)

    def reflect(path: Any) -> Any:
        """Go as far as the first wall between x and `end`, which is the path's last y."""
        x, momentum, time, end, count = path
        start = centre + root @ x
        shares = xp.where(outside(end), (xp.clip(end, *walls) - start) / (end - start), xp.inf)
        share, normal = xp.clip(shares.min(), 0, 1), root[shares.argmin()]
        x, time = x + share * time * velocity(momentum), (1 - share) * time
        momentum -= 2 * normal * (normal @ velocity(momentum)) / (normal @ velocity(normal))
        return x, momentum, time, centre + root @ (x + time * velocity(momentum)), count + 1

    def step(state: Any, size: Array) -> Any:
        x, momentum = state.position, state.momentum + size / 2 * state.logdensity_grad
        x, momentum, time, y, _ = jax.lax.while_loop(
            lambda path: outside(path[3]).any() & (path[4] < _MOST_REFLECTIONS),
            reflect,
            (x, momentum, size, centre + root @ (x + size * velocity(momentum)), 0),
        )
        value, gradient = jax.value_and_grad(log_density)(y)
        gradient = gradient @ root
        return state._replace(
            position=x + time * velocity(momentum),
            momentum=momentum + size / 2 * gradient,
            logdensity=value,
            logdensity_grad=gradient,
        )

    return step
