"""Fitted curves, with standard errors and the parameters that the data leave undetermined."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.regression.curve import Curve
from crabstock.regression.error_model import ErrorModel
from crabstock.regression.likelihood import Likelihood
from crabstock.regression.search import batches, search

_AT_BOUND = 1e-6
_NEGLIGIBLE = 1e-5  # process variance, as a share of the least observation variance
_FLAT = 1e-11  # an eigenvalue of the information, scaled to a unit diagonal
_LOOSE = 1e-3  # the share of a parameter that may lie along flat directions


@attrs.frozen
class Estimate:
    """A parameter's estimate.

    Attributes
    ----------
    value : float
        At the maximum of the likelihood.
    se : float
        Its standard error; NaN where the data do not determine it.
    """

    value: float
    se: float = np.nan


@attrs.frozen(kw_only=True)
class CurveFit:
    """A curve fitted to one regime, or to two.

    Attributes
    ----------
    nll : float
        The negative log-likelihood, without its constant n/2 ln(2 pi).
    parameter_count : int
        Those of the curves and of the process error.
    regimes : tuple of Mapping[str, Estimate]
        Each regime's parameters, by name.
    sigma, rho : Estimate
        The SD and the lag-one autocorrelation of the process error.
    flat : tuple of int
        The regimes, from 1, whose curve the data do not determine. Their parameters have no
        standard errors, apart from the effects of covariates.
    flat_errors : bool
        Whether the data leave the process error undetermined.
    converged : bool
        Whether the search ended at an optimum.
    """

    nll: float
    parameter_count: int
    regimes: tuple[Mapping[str, Estimate], ...]
    sigma: Estimate
    rho: Estimate
    flat: tuple[int, ...]
    flat_errors: bool
    converged: bool

    def values(self, regime: int = -1) -> dict[str, float]:
        """Give the parameters of one regime, counted from 0; by default the latest."""
        return {name: estimate.value for name, estimate in self.regimes[regime].items()}


def fit_curves(
    curve: Curve, y: Array, errors: ErrorModel, splits: Sequence[int] | None = None
) -> list[CurveFit]:
    """Fit a curve on each side of a break by maximum likelihood, for many breaks at once.

    With r the residuals, it minimises (Stockhausen 2013)

        NLL = ln|Omega|/2 + r' Omega^-1 r/2

    Parameters
    ----------
    curve : Curve
        The curve of every regime.
    y : array, shape (n,)
        The observations, in order of year.
    errors : ErrorModel
        Their covariance Omega, whose parameters the regimes share.
    splits : sequence of int, optional
        The indices at which a second regime may start; n means no break, which is the default.

    Returns
    -------
    list of CurveFit
        One for each split.
    """
    likelihood = Likelihood(curve, y, errors)
    at = np.array([len(y)] if splits is None else splits)
    optima = search(likelihood, at)
    fits = []
    for part in batches(len(at), len(y)):
        state = likelihood.evaluate(at[part], optima.points[part])
        for j, i in enumerate(range(len(at))[part]):
            values = np.concatenate([state.linear[j], optima.points[i]])
            parts = _estimates(likelihood, at[i], values, state.information[j], optima.bounds)
            nll, converged = float(state.nll[j]), bool(optima.converged[i])
            fits.append(attrs.evolve(parts, nll=nll, converged=converged))
    return fits


def best_break_gain(curve: Curve, y: Array, errors: ErrorModel, splits: Sequence[int]) -> float:
    """Find how far the best of some breaks lowers the NLL from that of no break.

    It is quicker than `fit_curves`, because it leaves a break that is far behind unfinished.

    Parameters
    ----------
    curve : Curve
        The curve of every regime.
    y : array, shape (n,)
        The observations, in order of year.
    errors : ErrorModel
        Their covariance Omega, whose parameters the regimes share.
    splits : sequence of int
        The indices at which a second regime may start.

    Returns
    -------
    float
        The log-likelihood ratio of the best break to no break.
    """
    nll = search(Likelihood(curve, y, errors), np.array([len(y), *splits]), True).nll
    return float(nll[0] - nll[1:].min())


def _estimates(
    likelihood: Likelihood, split: int, values: Array, information: Array, bounds: Array
) -> CurveFit:
    curve, errors = likelihood.curve, likelihood.errors
    p, q = len(curve.linear), len(curve.shape)
    count = 1 + int(split < len(likelihood.y))
    of_regime = np.hstack([np.arange(2 * p).reshape(2, p), 2 * p + np.arange(2 * q).reshape(2, q)])
    of_errors = slice(2 * (p + q), None)
    lower, upper = np.concatenate([np.tile([-np.inf, np.inf], (2 * p, 1)), bounds]).T
    free = (values > lower + _AT_BOUND) & (values < upper - _AT_BOUND)
    free[of_regime[1]] &= count == 2
    sigma, rho = map(float, errors.sigma_rho(values[of_errors]))
    if (
        errors.observation is not None
        and sigma**2 < _NEGLIGIBLE * errors.observation.diagonal().min()
    ):
        free[of_errors] = False
    se = _standard_errors(information, free)
    # Two standard errors either way that span every value tried mean that the data say nothing.
    undetermined = ~(se < (upper - lower) / 4)

    regimes = []
    flat = tuple(r + 1 for r in range(count) if undetermined[of_regime[r]].any())
    scale = np.concatenate([curve.basis_scale, np.ones(q)])
    is_term = np.array([name in curve.terms for name in curve.linear + curve.shape])
    for r in range(count):
        spread = np.where(is_term | (r + 1 not in flat), se[of_regime[r]], np.nan)
        estimates = map(
            Estimate, (values[of_regime[r]] / scale).tolist(), (spread / scale).tolist()
        )
        by_name = dict(zip(curve.linear + curve.shape, estimates, strict=True))
        regimes.append({name: by_name[name] for name in curve.trials})
    log_sigma_se, atanh_rho_se = np.append(se[of_errors], [np.nan, np.nan])[:2].tolist()
    return CurveFit(
        nll=np.nan,
        parameter_count=count * (p + q) + errors.count,
        regimes=tuple(regimes),
        sigma=Estimate(sigma, sigma * log_sigma_se),
        rho=Estimate(rho, (1 - rho**2) * atanh_rho_se),
        flat=flat,
        flat_errors=bool(undetermined[of_errors].any()),
        converged=True,
    )


def _standard_errors(information: Array, free: Array) -> Array:
    """Invert the information. NaN marks a held parameter, or one along a flat direction."""
    se = np.full(len(free), np.nan)
    free = free & (np.diag(information) > 0)
    size = np.sqrt(np.diag(information)[free])
    curvature, axes = np.linalg.eigh(information[np.ix_(free, free)] / np.outer(size, size))
    curved = curvature > _FLAT
    variance = np.sum(axes[:, curved] ** 2 / curvature[curved], axis=1)
    is_loose = np.sum(axes[:, ~curved] ** 2, axis=1) > _LOOSE
    se[free] = np.where(is_loose, np.nan, np.sqrt(variance) / size)
    return se
