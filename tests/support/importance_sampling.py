"""A marginal likelihood by importance sampling, to check the Laplace approximation."""

import numpy as np
from scipy import special, stats

from crabstock.assessment.fitted import objective_of
from crabstock.estimation.compiled import CompiledObjective
from crabstock.estimation.hessian import Box, hessian


def sampled_objective(assessment, draws, seed=1):
    """The marginal objective at the fit, its Monte Carlo error, and the effective sample size.

    The proposal is a multivariate t about the mode. It only sets the precision, not the answer.
    """
    objective, theta = objective_of(assessment), assessment.fit.theta
    joint = CompiledObjective(objective).at(objective.inputs())
    random = objective.random_effects.is_random
    curvature = hessian(joint, theta, Box(*objective.table.bounds), random, central=True)
    proposal = stats.multivariate_t(theta[random], np.linalg.inv(curvature), df=20, seed=seed)
    effects, thetas = proposal.rvs(draws), np.tile(theta, (draws, 1))
    thetas[:, random] = effects
    log_weights = -np.array([joint(row)[0] for row in thetas]) - proposal.logpdf(effects)
    weights = np.exp(log_weights - log_weights.max())
    error = weights.std() / weights.mean() / np.sqrt(draws)
    effective = weights.sum() ** 2 / (weights**2).sum()
    return np.log(draws) - special.logsumexp(log_weights), error, effective
