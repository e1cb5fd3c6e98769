"""Recruitment that depends on the spawning stock."""

from collections.abc import Mapping
from typing import ClassVar, Literal

import attrs
import numpy as np
from attrs.validators import ge, gt, le, lt, optional

from crabstock.api import Array, Method, MissingInformationError, unknown
from crabstock.api.projection import (
    Past,
    Recruitment,
    Recruits,
    Runs,
    SteepnessCurve,
    single_lag,
    tune_to_proxies,
)
from crabstock.api.regimes import (
    Covariate,
    ErrorModel,
    Selection,
    StockRecruitForm,
    align_covariates,
    curve_for,
    effect_correlation,
    effect_flags,
    fit_effects,
    require,
)
from crabstock_plugins.sampler._environment import Environment, Future, Scenario, brood_years
from crabstock_plugins.sampler._noise import deviations

_USUAL_SIGMA = 0.6


@attrs.frozen(kw_only=True)
class StockRecruit:
    """Recruits follow a stock-recruit curve of the brood year's MMB, with lognormal AR(1) noise.

        brood(t) = curve(MMB(t)) x exp(sigma e(t)),  times exp(-sigma^2 / 2) for a tuned curve
        e(t) = rho e(t - 1) + sqrt(1 - rho^2) z(t),  z ~ N(0, 1)

    With `covariates`, their effects are fitted with the curve and its process error, and

        brood(t) is multiplied by exp(sum of effect x (covariate(t + its lag) - mean)/SD)

    Attributes
    ----------
    form : Method
        A plugin of the kind `stock-recruit`; by default, Ricker.
    curve : {"tuned", "fitted"}
        A tuned curve makes Fmsy and Bmsy equal their proxies in each draw (Punt et al. 2014), and
        gives the mean recruits. A fitted one, from the best fit's broods, gives the median.
    lag : int or None
        The years from spawning to recruitment; by default, the stock's.
    lag_shares : tuple of float
        In place of `lag`, the proportions of a brood that recruit after 1, 2, ... years.
    sigma, autocorrelation : float or None
        The standard deviation of log recruitment, and rho. By default they are 0.6 and 0 for a
        tuned curve, and those of the process error for a fitted one.
    first_residual : float or None
        The first brood's e. By default it is random.
    first_year, last_year : int or None
        The brood years to which a curve is fitted.
    covariates : Mapping[str, Covariate]
        For a fitted curve, environmental series by name, each with one lag after the brood year.
    future : Mapping
        By covariate, its values in the years that its table lacks: values by year, the name of
        another series, or one number for every year after its last.
    draw_effects : bool
        Whether each run draws the effects from their estimates' normal distribution. By default
        they are held at their estimates, as the curve is.
    """

    name: ClassVar[str] = "stock-recruit"
    form: Method = attrs.field(factory=lambda: Method("ricker"))
    curve: Literal["tuned", "fitted"] = "tuned"
    lag: int | None = attrs.field(default=None, validator=optional([ge(1), le(1000)]))
    lag_shares: tuple[float, ...] = ()
    sigma: float | None = attrs.field(default=None, validator=optional([ge(0), le(5)]))
    autocorrelation: float | None = attrs.field(default=None, validator=optional([gt(-1), lt(1)]))
    first_residual: float | None = None
    first_year: int | None = None
    last_year: int | None = None
    covariates: Mapping[str, Covariate] = attrs.Factory(dict)
    future: Mapping[str, Future] = attrs.Factory(dict)
    draw_effects: bool = False

    def __attrs_post_init__(self) -> None:
        self.form.create("stock-recruit")
        require(not (self.lag and self.lag_shares), "there are lag and lag_shares", "Keep one")
        require(
            not self.lag_shares
            or (min(self.lag_shares) >= 0 and abs(sum(self.lag_shares) - 1) < 1e-3),
            f"lag_shares add up to {sum(self.lag_shares):g}",
            "They must be 0 or more, and add up to 1",
        )
        require(
            self.curve == "fitted" or self.first_year is self.last_year is None,
            "a tuned curve uses no years",
            'Remove first_year and last_year, or set curve = "fitted"',
        )
        require(
            self.curve == "fitted" or not self.covariates,
            "the effects of covariates are estimated with a fitted curve",
            'Set curve = "fitted"',
        )
        require(
            self.covariates or not (self.future or self.draw_effects),
            "future and draw_effects need covariates",
            "Name them with their lags, as in covariates.temperature = 2",
        )
        for name, covariate in self.covariates.items():
            require(len(covariate.lag) == 1, f"{name} has several lags", "Choose one to project")
        for name, future in self.future.items():
            if name not in self.covariates:
                raise unknown("covariate in future", name, self.covariates)
            for year in future if isinstance(future, Mapping) else ():
                require(year.isdecimal(), f"future.{name} has the key '{year}'", "Give a year")

    def check_horizon(
        self, years: range, lag: int | None, covariates: Mapping[str, Mapping[int, float]]
    ) -> None:
        """Refuse a projection whose broods would lack the value of a covariate.

        Parameters
        ----------
        years : range
            The projected years.
        lag : int or None
            The stock's years from brood to recruitment. With none here or in the sampler, only the
            covariates' names are checked.
        covariates : Mapping[str, Mapping[int, float]]
            The stock's series, each by year.

        Raises
        ------
        InputError
            It names the covariate and the years.
        """
        shares = self.lag_shares or single_lag(self.lag or lag or 0)
        for scenario in self._scenarios(covariates):
            scenario.met_by(brood_years(years, shares))

    def prepare(self, past: Past) -> Recruitment:
        """Tune or fit the curve. An unknown lag raises a MissingInformationError."""
        form, shares = self.form.create("stock-recruit"), self._lag_shares(past)
        mean_lag = float(shares @ np.arange(1, len(shares) + 1))
        require(
            self.curve == "tuned" or past.outlook.currency.is_mmb,
            "a fitted curve takes MMB, and this projection follows the other advice.currency",
            'Set curve = "tuned", use another sampler, or remove advice.currency',
        )
        curve: _Tuned | _Fitted
        environment = Environment()
        if self.curve == "tuned":
            curve, sigma, rho = _Tuned.of(past, form), _USUAL_SIGMA, 0.0
        else:
            curve, sigma, rho, environment = self._fitted(past, form, round(mean_lag))
        sigma = sigma if self.sigma is None else self.sigma
        rho = rho if self.autocorrelation is None else self.autocorrelation
        doubts = environment.warnings(brood_years(past.years, shares)) if past.years else []
        return _FromSpawners(
            description=f"{self.form.name} curve, {curve.description}, with a lag of "
            f"{mean_lag:.3g} years, sigma {sigma:.2f} and autocorrelation {rho:.2f}"
            + environment.description,
            warnings=(*curve.warnings, *doubts),
            curve=curve,
            environment=environment,
            sex_shares=past.by_draw(past.outlook.sex_shares, 1),
            lag_shares=shares,
            sigma=sigma,
            rho=rho,
            first_residual=self.first_residual,
        )

    def _lag_shares(self, past: Past) -> Array:
        shares = single_lag(self.lag) if self.lag else self.lag_shares or past.lag_shares
        if shares is None:
            raise MissingInformationError(
                "a stock-recruit curve needs a lag of 1 or more years from brood to recruitment",
                "Give the sampler a lag, or set regimes.lag",
            )
        return np.trim_zeros(np.array(shares) / np.sum(shares), "b")

    def _scenarios(self, available: Mapping[str, Mapping[int, float]]) -> list[Scenario]:
        return [
            Scenario.of(name, covariate, self.future.get(name), available)
            for name, covariate in self.covariates.items()
        ]

    def _fitted(
        self, past: Past, form: StockRecruitForm, lag: int
    ) -> tuple["_Fitted", float, float, Environment]:
        selection = Selection(first_year=self.first_year, last_year=self.last_year, lag=lag)
        productivity = selection.productivity(past.regime_data)
        available = past.regime_data.covariates
        # The curve's parameters and the effects, sigma and rho, and two years to spare.
        needed = len(curve_for(form, productivity).trials) + len(self.covariates) + 4
        productivity.require_length(needed, "a fitted curve", "Use more years, or a tuned curve")
        productivity, lagged, notes = align_covariates(
            productivity, self.covariates, available, needed
        )
        curve = curve_for(form, productivity)
        errors = ErrorModel(productivity.years, productivity.covariance)
        terms = [effect for (effect,) in lagged.values()]
        fit, effects = fit_effects(curve, productivity.values, errors, terms)
        correlation = effect_correlation(curve, errors, fit, effects) if self.draw_effects else None
        environment = Environment(effects, self._scenarios(available), correlation)
        faults = [
            form.implausible(productivity.mmb, fit.values()),
            "the data do not determine it" if fit.flat else None,
            None if fit.converged else "its fit did not converge",
            *effect_flags(effects),
        ]
        warnings = [f"The fitted {self.form.name} curve is doubtful: {f}." for f in faults if f]
        warnings += [f"For the stock-recruit curve, {note}." for note in notes]
        description = f"fitted to the broods of {productivity.years[0]}-{productivity.years[-1]}"
        fitted = _Fitted(form, fit.values(), description, tuple(warnings))
        return fitted, fit.sigma.value, fit.rho.value, environment


@attrs.frozen(eq=False)
class _Tuned:
    by_draw: SteepnessCurve
    description: str
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, past: Past, form: StockRecruitForm) -> "_Tuned":
        tuned = tune_to_proxies(past.outlook, form, past.reference)
        curve = SteepnessCurve(form, *map(past.by_draw, tuned[1:]))
        missed = (
            f"In {np.mean(~curve.peaks):.1%} of draws no steepness makes yield peak at Fmsy; they "
            "have the nearest."
        )
        description = f"tuned to the proxies (steepness {np.median(curve.steepness):.2f})"
        return cls(curve, description, () if curve.peaks.all() else (missed,))

    def median(self, mmb: Array, draws: Array, sigma: float) -> Array:
        curve = SteepnessCurve(self.by_draw.form, *(part[draws] for part in self.by_draw[1:]))
        return curve.recruits(mmb) * np.exp(-(sigma**2) / 2)


@attrs.frozen(eq=False)
class _Fitted:
    form: StockRecruitForm
    values: Mapping[str, float]
    description: str
    warnings: tuple[str, ...]

    def median(self, mmb: Array, draws: Array, sigma: float) -> Array:
        return mmb * np.exp(self.form.log_productivity(np.maximum(mmb, 1e-300), self.values))


@attrs.frozen(eq=False, kw_only=True)
class _FromSpawners:
    description: str
    warnings: tuple[str, ...]
    curve: _Tuned | _Fitted
    environment: Environment
    sex_shares: Array
    lag_shares: Array
    sigma: float
    rho: float
    first_residual: float | None

    def draw(self, runs: Runs) -> Recruits:
        longest = len(self.lag_shares)
        noise = deviations(runs, len(runs.years) + longest, self.rho, first=self.first_residual)
        log_factor = self.environment.log_factor(runs)

        def brood(year: int, mmb: Array) -> Array:
            deviation = self.sigma * noise[:, year - runs.years[0] + longest] + log_factor(year)
            return self.curve.median(mmb, runs.draws, self.sigma) * np.exp(deviation)

        by_year = self.sex_shares[runs.draws, None].repeat(len(runs.years), axis=1)
        return Recruits(by_year, brood, self.lag_shares)
