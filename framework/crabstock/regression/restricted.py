"""The process error by restricted maximum likelihood (REML)."""

import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.regression.curve import Curve
from crabstock.regression.error_model import ErrorModel
from crabstock.regression.fit import CurveFit

_HIGHEST_RHO = 0.98  # towards 1 the restricted likelihood can rise without ever turning


def restricted_sigma_rho(curve: Curve, y: Array, errors: ErrorModel, fit: CurveFit) -> Array:
    """Estimate the process error by restricted maximum likelihood (REML).

    Maximum likelihood treats the fitted curve as true, and so finds too little variance and
    autocorrelation in a short series. REML allows for the curve's linear parameters, whose design
    matrix is X, by minimising

        NLL + ln|X' Omega^-1 X|/2

    Parameters
    ----------
    curve : Curve
        One curve for the whole series.
    y : array, shape (n,)
        The observations, in order of year.
    errors : ErrorModel
        Their covariance Omega.
    fit : CurveFit
        The fit with no break. Its shape parameters are held.

    Returns
    -------
    array, shape (2,)
        sigma and rho, with |rho| at most 0.98. Both are 0 if there is no process error.
    """
    from scipy.optimize import minimize

    if not errors.process:
        return np.zeros(2)
    residuals = y - curve.function(curve.x, fit.values())

    def nll(parameters: Array) -> float:
        covariance = errors.covariance(parameters)
        columns = np.column_stack([curve.basis, residuals])
        gram = columns.T @ np.linalg.solve(covariance, columns)
        normal, cross = gram[:-1, :-1], gram[:-1, -1]
        left = gram[-1, -1] - cross @ np.linalg.lstsq(normal, cross)[0]
        return float(np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(normal)[1] + left) / 2

    bounds = errors.bounds(residuals)
    bounds[1:] = np.arctanh([-_HIGHEST_RHO, _HIGHEST_RHO])
    # The fit's errors can lie in another valley of rho, or on the plateau at a sigma of 0.
    of_fit = np.array([np.log(fit.sigma.value), np.arctanh(fit.rho.value)])[: errors.count]
    of_grid = min(errors.starts(residuals).reshape(-1, errors.count).clip(*bounds.T), key=nll)
    ends = [
        minimize(nll, start, method="L-BFGS-B", bounds=bounds)
        for start in (of_fit.clip(*bounds.T), of_grid)
    ]
    return np.array(errors.sigma_rho(min(ends, key=lambda end: end.fun).x))
