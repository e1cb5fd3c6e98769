"""The process error by restricted maximum likelihood (REML)."""

import numpy as np

from crabstock.arrays import Array
from crabstock.regression.curve import Curve
from crabstock.regression.error_model import ErrorModel
from crabstock.regression.fit import CurveFit

_HIGHEST_RHO = 0.98  # towards 1 the restricted likelihood can rise without ever turning


def restricted_sigma_rho(curve: Curve, y: Array, errors: ErrorModel, fit: CurveFit) -> Array:
    """For a `fit` with no break, at its shape parameters.

    Maximum likelihood treats the fitted curve as true, and so finds too little variance and
    autocorrelation in a short series. REML allows for the curve's linear parameters.
    """
    from scipy.optimize import minimize

    if not errors.process:
        return np.zeros(2)
    residuals = y - curve.function(curve.x, fit.values())

    def nll(parameters: Array) -> float:
        covariance = errors.covariance(parameters)
        columns = np.column_stack([curve.basis, residuals])
        gram = columns.T @ np.linalg.solve(covariance, columns)
        own, cross = gram[:-1, :-1], gram[:-1, -1]
        left = gram[-1, -1] - cross @ np.linalg.lstsq(own, cross)[0]
        return float(np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(own)[1] + left) / 2

    bounds = errors.bounds(residuals)
    bounds[1:] = np.arctanh([-_HIGHEST_RHO, _HIGHEST_RHO])
    start = np.array([np.log(fit.sigma.value), np.arctanh(fit.rho.value)])[: errors.count]
    best = minimize(nll, start.clip(*bounds.T), method="L-BFGS-B", bounds=bounds).x
    return np.array(errors.sigma_rho(best))
