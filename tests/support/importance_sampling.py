"""A marginal likelihood by importance sampling, to check the Laplace approximation."""

from itertools import pairwise

import numpy as np
from scipy import special

from crabstock.assessment.fitted import objective_of
from crabstock.estimation.compiled import CompiledObjective
from crabstock.estimation.hessian import Box, hessian

LEAPFROGS, STEP = 3, 0.25


def sampled_objective(assessment, draws, stages=1, seed=1):
    """The marginal objective at the fit, its Monte Carlo error, and the effective sample size.

    The proposal is the Laplace approximation's normal, which sets the precision but not the answer.
    With more than one stage it is annealed to the true density by Hamiltonian steps.
    """
    objective, theta = objective_of(assessment), assessment.fit.theta
    joint = CompiledObjective(objective).at(objective.inputs())
    random, rng = objective.random_effects.is_random, np.random.default_rng(seed)
    curvature = hessian(joint, theta, Box(*objective.table.bounds), random, central=True)
    root = np.linalg.cholesky(np.linalg.inv(curvature))
    constant = np.log(np.diag(root)).sum() + len(root) * np.log(2 * np.pi) / 2

    def excess(z):
        """The joint objective over the proposal's, and its gradient, for rows of standard z."""
        thetas = np.tile(theta, (len(z), 1))
        thetas[:, random] += z @ root.T
        values, gradients = map(np.array, zip(*map(joint, thetas), strict=True))
        return values - (z * z).sum(axis=1) / 2 - constant, gradients[:, random] @ root - z

    z = rng.standard_normal((draws, len(root)))
    (value, slope), log_weights = excess(z), np.zeros(draws)
    shares = np.linspace(0, 1, stages + 1) ** 2
    for before, share in pairwise(shares):
        log_weights -= (share - before) * value
        if share == 1:
            break
        moved, new_slope, momentum = z, slope, rng.standard_normal(z.shape)
        energy = share * value + (z * z + momentum**2).sum(axis=1) / 2
        step = STEP * rng.uniform(0.2, 1.8, (draws, 1))
        with np.errstate(all="ignore"):
            for _ in range(LEAPFROGS):
                momentum = momentum - step * (moved + share * new_slope) / 2
                moved = moved + step * momentum
                new_value, new_slope = excess(moved)
                momentum = momentum - step * (moved + share * new_slope) / 2
            energy -= share * new_value + (moved * moved + momentum**2).sum(axis=1) / 2
        kept = np.log(rng.random(draws)) < energy
        z[kept], value[kept], slope[kept] = moved[kept], new_value[kept], new_slope[kept]
    weights = np.exp(log_weights - log_weights.max())
    error = weights.std() / weights.mean() / np.sqrt(draws)
    effective = weights.sum() ** 2 / (weights**2).sum()
    return np.log(draws) - special.logsumexp(log_weights), error, effective
