"""Fitted curves, with standard errors and the parameters that the data leave undetermined."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.regression.curve import Curve
from crabstock.regression.error_model import ErrorModel
from crabstock.regression.likelihood import Likelihood
from crabstock.regression.search import batches, search


@attrs.frozen
class Estimate:
    value: float
    se: float = np.nan


@attrs.frozen(kw_only=True)
class CurveFit:
    """`nll` omits n/2 ln(2 pi). `regimes` has each regime's parameters, by name.

    `flat` numbers the regimes, from 1, whose curve the data do not determine; their parameters
    have no standard errors.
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
        """The parameters of one regime, by default the latest."""
        return {name: estimate.value for name, estimate in self.regimes[regime].items()}


def fit_curves(
    curve: Curve, y: Array, errors: ErrorModel, splits: Sequence[int] | None = None
) -> list[CurveFit]:
    """A fit for each split: the index at which a second regime starts, or len(y) for none."""
    likelihood = Likelihood(curve, y, errors)
    at = np.array([len(y)] if splits is None else splits)
    found = search(likelihood, at)
    fits = []
    for part in batches(len(at), len(y)):
        state = likelihood.evaluate(at[part], found.points[part])
        for j, i in enumerate(range(len(at))[part]):
            values = np.concatenate([state.linear[j], found.points[i]])
            parts = _estimates(likelihood, at[i], values, state.information[j], found.bounds)
            nll, converged = float(state.nll[j]), bool(found.converged[i])
            fits.append(attrs.evolve(parts, nll=nll, converged=converged))
    return fits


def best_break_gain(curve: Curve, y: Array, errors: ErrorModel, splits: Sequence[int]) -> float:
    """How far the best of these breaks lowers the NLL from that of no break."""
    nll = search(Likelihood(curve, y, errors), np.array([len(y), *splits]), True).nll
    return float(nll[0] - nll[1:].min())


def _estimates(
    likelihood: Likelihood, split: int, values: Array, information: Array, bounds: Array
) -> CurveFit:
    curve, errors = likelihood.curve, likelihood.errors
    p, q = len(curve.linear), len(curve.shape)
    count = 1 + int(split < len(likelihood.y))
    own = [[*range(r * p, (r + 1) * p), *range(2 * p + r * q, 2 * p + (r + 1) * q)] for r in (0, 1)]
    of_errors = slice(2 * (p + q), None)
    lower, upper = np.concatenate([np.tile([-np.inf, np.inf], (2 * p, 1)), bounds]).T
    free = (values > lower + 1e-6) & (values < upper - 1e-6)
    free[own[1]] &= count == 2
    sigma, rho = map(float, errors.sigma_rho(values[of_errors]))
    if errors.observation is not None and sigma**2 < 1e-5 * np.diag(errors.observation).min():
        free[of_errors] = False
    se = _standard_errors(information, free)
    # Two standard errors either way that span every value tried mean that the data say nothing.
    undetermined = ~(se < (upper - lower) / 4)

    regimes = []
    flat = tuple(r + 1 for r in range(count) if undetermined[own[r]].any())
    scale = np.concatenate([curve.basis_scale, np.ones(q)])
    for r in range(count):
        spread = se[own[r]] * (np.nan if r + 1 in flat else 1)
        found = map(Estimate, (values[own[r]] / scale).tolist(), (spread / scale).tolist())
        by_name = dict(zip(curve.linear + curve.shape, found, strict=True))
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
    """NaN for a parameter that is held, or that moves along a direction with no curvature."""
    se = np.full(len(free), np.nan)
    free = free & (np.diag(information) > 0)
    size = np.sqrt(np.diag(information)[free])
    curvature, axes = np.linalg.eigh(information[np.ix_(free, free)] / np.outer(size, size))
    curved = curvature > 1e-11
    variance = np.sum(axes[:, curved] ** 2 / curvature[curved], axis=1)
    is_loose = np.sum(axes[:, ~curved] ** 2, axis=1) > 1e-3
    se[free] = np.where(is_loose, np.nan, np.sqrt(variance) / size)
    return se
