"""Lognormal recruitment about a constant mean, with autocorrelation."""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, gt, le, lt, optional

from crabstock.api import Array, Years
from crabstock.api.projection import Past, Recruitment, Recruits, Runs
from crabstock.api.regimes import require
from crabstock_plugins.sampler._noise import deviations


@attrs.frozen(kw_only=True)
class Lognormal:
    """Recruits are lognormal about a constant mean, with AR(1) deviations.

        R(t) = mean x exp(sigma e(t) - sigma^2 / 2)
        e(t) = rho e(t - 1) + sqrt(1 - rho^2) z(t),  z ~ N(0, 1)

    Whichever of `mean`, `sigma` and `autocorrelation` is not given is estimated from `years`, for
    each draw of the parameters.

    Attributes
    ----------
    years : Years, str or None
        The years or named period of those estimates, and of the sex ratio.
    mean : float or None
        Of all sexes, in the stock's unit of numbers.
    sigma : float or None
        The standard deviation of log recruitment.
    autocorrelation : float or None
        rho, at a lag of one year.
    from_last_year : bool
        Whether e goes on from the model's last year, or else starts at random.
    first_residual : float or None
        The first projected year's e, in place of either.
    """

    name: ClassVar[str] = "lognormal"
    years: Years | str | None = None
    mean: float | None = attrs.field(default=None, validator=optional([gt(0.0), lt(np.inf)]))
    sigma: float | None = attrs.field(default=None, validator=optional([ge(0), le(5)]))
    autocorrelation: float | None = attrs.field(default=None, validator=optional([gt(-1), lt(1)]))
    from_last_year: bool = True
    first_residual: float | None = None

    def prepare(self, past: Past) -> Recruitment:
        """Estimate what is not given, for each draw. Too few years raise an InputError."""
        years = past.period(self.years)
        by_sex = past.recruits_in(years)
        total, positions = by_sex.sum(axis=-1), past.outlook.positions(years)
        logs = np.log(total) - np.log(total).mean(axis=-1, keepdims=True)
        follows = np.diff(positions) == 1
        require(
            follows.sum() >= 2 or None not in (self.sigma, self.autocorrelation),
            f"the years {years} are too few to estimate sigma and the autocorrelation",
            "Give both, or at least three years in a row",
        )
        squares = (logs**2).sum(axis=-1)
        products = (logs[:, 1:] * logs[:, :-1]) @ follows
        mean, sigma, rho = (
            past.by_draw(estimate if given is None else given)
            for given, estimate in [
                (self.mean, total.mean(axis=-1)),
                (self.sigma, np.sqrt(squares / max(len(positions) - 1, 1))),
                (self.autocorrelation, products / np.maximum(squares, 1e-300)),
            ]
        )
        last = np.log(past.recruits_in(Years())[:, -1].sum(axis=-1) / mean) + sigma**2 / 2
        return _Lognormal(
            f"lognormal with mean {np.median(mean):,.4g}, sigma {np.median(sigma):.2f} and "
            f"autocorrelation {np.median(rho):.2f}",
            years,
            by_sex.mean(axis=1) * (mean / total.mean(axis=-1))[:, None],
            sigma,
            rho,
            last / np.where(sigma > 0, sigma, np.inf) if self.from_last_year else None,
            self.first_residual,
        )


@attrs.frozen(eq=False)
class _Lognormal:
    description: str
    years: Years
    mean_by_sex: Array
    sigma: Array
    rho: Array
    last_residual: Array | None
    first_residual: float | None
    warnings: tuple[str, ...] = ()

    def periods(self, runs: Runs) -> tuple[tuple[Years, ...], Array]:
        return (self.years,), np.zeros(len(runs.draws), dtype=int)

    def draw(self, runs: Runs) -> Recruits:
        before = None if self.last_residual is None else self.last_residual[runs.draws]
        noise = deviations(runs, len(runs.years), self.rho[runs.draws], before, self.first_residual)
        sigma = self.sigma[runs.draws, None]
        factor = np.exp(sigma * noise - sigma**2 / 2)
        return Recruits(factor[..., None] * self.mean_by_sex[runs.draws, None])
