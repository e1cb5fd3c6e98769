"""Omega = O + P: known observation covariance, plus process error sigma^2 rho^|t - j|."""

import attrs
import numpy as np

from crabstock.errors import InputError
from crabstock.numerics.arrays import Array

# Starts for atanh(rho), and for the innovations' SD as a multiple of that about one curve.
_RHO_STARTS = np.array([-2.2, -1.2, -0.6, -0.15, 0.2, 0.55, 0.9, 1.3, 1.8, 2.5])
_SD_STARTS = np.array([0.03, 0.15, 0.35, 0.55, 0.75, 0.95, 1.25])
_RHO_LIMIT = 4.0  # |rho| < 0.9994
_SINGULAR = 1e-10


@attrs.frozen(eq=False)
class ErrorModel:
    """Known observation error plus AR(1) process error (Stockhausen 2013).

        Omega = O + P,   P[t, j] = sigma^2 rho^|t - j|

    Its `parameters`, on the last axis of an array, are ln(sigma) if there is process error, and
    then atanh(rho) if that is autocorrelated.

    Attributes
    ----------
    years : array of int, shape (n,)
        Those of the observations. They may have gaps.
    observation : array, shape (n, n), optional
        O, which is zero by default.
    process : bool
        Whether there is process error.
    autocorrelated : bool
        Whether rho is estimated, or held at 0.

    Raises
    ------
    InputError
        If there is no process error, and O has no inverse.
    """

    years: Array
    observation: Array | None = None
    process: bool = True
    autocorrelated: bool = True

    def __attrs_post_init__(self) -> None:
        if not self.process and not _is_invertible(self.observation):
            raise InputError(
                "without process error the observation covariance must have an inverse, "
                "and here it is zero or singular",
                "Allow process error, or use years whose errors are estimated separately",
            )

    @property
    def count(self) -> int:
        """The number of its parameters: 0, 1 or 2."""
        return self.process * (1 + self.autocorrelated)

    def sigma_rho(self, parameters: Array) -> tuple[Array, Array]:
        """Transform `parameters` (..., count) to sigma and rho, each 0 if it is not estimated."""
        zero = np.zeros(parameters.shape[:-1])
        return (
            np.exp(parameters[..., 0]) if self.process else zero,
            np.tanh(parameters[..., 1]) if self.count == 2 else zero,
        )

    def process_covariance(self, sigma: Array, rho: Array) -> Array:
        """Build P, of shape (..., n, n), from the marginal SD and the lag-one correlation."""
        lags, where = self._lags()
        return (np.asarray(sigma)[..., None] ** 2 * np.asarray(rho)[..., None] ** lags)[..., where]

    def covariance(self, parameters: Array) -> Array:
        """Build Omega, of shape (..., n, n), from `parameters` (..., count)."""
        process = self.process_covariance(*self.sigma_rho(parameters))
        return process if self.observation is None else process + self.observation

    def derivatives(self, parameters: Array) -> tuple[list[Array], list[list[Array]]]:
        """Differentiate Omega once by each parameter, and twice by each pair of them."""
        if not self.process:
            return [], []
        sigma, rho = self.sigma_rho(parameters)
        by_sigma = 2 * self.process_covariance(sigma, rho)
        if not self.autocorrelated:
            return [by_sigma], [[2 * by_sigma]]
        lags, where = self._lags()
        variance, rho = sigma[..., None] ** 2, rho[..., None]
        slope = 1 - rho**2
        first = variance * slope * lags * rho ** np.maximum(lags - 1, 0)
        second = variance * slope**2 * lags * (lags - 1) * rho ** np.maximum(lags - 2, 0)
        by_rho, twice = first[..., where], (second - 2 * rho * first)[..., where]
        mixed = 2 * by_rho
        return [by_sigma, by_rho], [[2 * by_sigma, mixed], [mixed, twice]]

    def starts(self, residuals: Array) -> Array:
        """Lay out a grid, (rho, sigma, parameter), that suits these residuals about one curve."""
        if not self.process:
            return np.zeros((1, 1, 0))
        transformed = _RHO_STARTS if self.autocorrelated else np.zeros(1)
        rho = np.tanh(transformed)[:, None]
        innovations = np.sqrt(np.mean((residuals[1:] - rho * residuals[:-1]) ** 2, axis=1))
        sd = np.maximum(innovations, 1e-2 * self._scale(residuals))[:, None] / np.sqrt(1 - rho**2)
        grid = np.broadcast_arrays(np.log(sd * _SD_STARTS), transformed[:, None])
        return np.stack(grid, axis=-1)[..., : self.count]

    def bounds(self, residuals: Array) -> Array:
        """Give limits, (parameter, lower and upper), that suit these residuals about one curve."""
        log_scale = np.log(self._scale(residuals))
        return np.array([[log_scale - 9, log_scale + 7], [-_RHO_LIMIT, _RHO_LIMIT]])[: self.count]

    def _scale(self, residuals: Array) -> float:
        """Give a size for the errors, which stays above zero when the curve fits exactly."""
        known = 0.0 if self.observation is None else np.sqrt(np.diag(self.observation).min())
        return max(float(np.std(residuals)), float(known)) or 1.0

    def _lags(self) -> tuple[Array, Array]:
        apart = np.abs(self.years[:, None] - self.years).astype(int)
        return np.arange(apart.max() + 1), apart


def _is_invertible(covariance: Array | None) -> bool:
    if covariance is None or not (np.diag(covariance) > 0).all():
        return False
    sd = np.sqrt(np.diag(covariance))
    return bool(np.linalg.eigvalsh(covariance / np.outer(sd, sd))[0] > _SINGULAR)
