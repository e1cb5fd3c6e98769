"""Environmental covariates as further linear terms of a curve."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Self

import attrs
import numpy as np

from crabstock.definition.years import Years
from crabstock.errors import InputError, MissingInformationError, unknown
from crabstock.numerics.arrays import Array
from crabstock.regression.curve import Curve
from crabstock.regression.error_model import ErrorModel
from crabstock.regression.fit import CurveFit, Estimate, fit_curves
from crabstock.validation import limits
from crabstock.validation.checks import require
from crabstock.validation.structuring import structure

if TYPE_CHECKING:
    from crabstock.assessment.observations import Observations

SeriesByName = Mapping[str, Mapping[int, float]]
_CONSTANT = 1e-9  # a range of values, as a share of the largest
_COLLINEAR = 0.7  # the correlation above which two effects are hard to tell apart


@attrs.frozen
class Covariate:
    """How an environmental series enters a stock-recruit curve. A number alone is its `lag`.

    Attributes
    ----------
    lag : tuple of int
        The brood of year t meets the value of year t + lag. A detector tries each of several.
    log : bool
        Takes the series' logarithm.
    """

    lag: tuple[int, ...] = (0,)
    log: bool = False

    def __attrs_post_init__(self) -> None:
        require(self.lag, "the list of lags is empty", "Give at least one")
        require(len(set(self.lag)) == len(self.lag), "a lag is repeated", "Give each once")
        limits.SERIES_YEARS.check(max(map(abs, self.lag)), name="lag")

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read a lag, or a list of lags.

        Parameters
        ----------
        value : int or list of int
            The years after the brood year.
        """
        return cls(structure(value, tuple[int, ...]))

    def values_in(self, years: Array, series: Mapping[int, float], name: str) -> Array:
        """Look up a series, on the scale at which it enters the curve.

        Parameters
        ----------
        years : array of int
            The series' years, to which any lag has been added.
        series : Mapping[int, float]
            Its values by year.
        name : str
            For an error's message.

        Returns
        -------
        array
            NaN in a year that has no value.

        Raises
        ------
        InputError
            If a value is too large, or has no logarithm.
        """
        values = np.array([series.get(int(year), np.nan) for year in years], dtype=float)
        invalid = (np.abs(values) > 1e100) | ((values <= 0) & self.log)
        if invalid.any():
            raise InputError(
                f"the covariate {name} is {values[invalid][0]:g} in {years[invalid][0]}",
                "Correct it or leave it out; a logarithm needs a value above 0",
            )
        return np.log(values) if self.log else values


@attrs.frozen(eq=False, kw_only=True)
class Effect:
    """One covariate's term in a curve.

        term = per_sd x (value - mean)/sd

    Attributes
    ----------
    covariate : str
        The name of its series.
    lag : int
        The years after the brood year at which that is read.
    log : bool
        Whether `values` are its logarithms.
    values : array, shape (n,)
        Those that the fitted broods met.
    per_sd : Estimate
        The change in log recruitment when the covariate rises by one SD; NaN until it is fitted.
    """

    covariate: str
    lag: int
    log: bool
    values: Array = attrs.field(repr=False)
    per_sd: Estimate = Estimate(np.nan)

    @property
    def label(self) -> str:
        """Its name with its lag, as in "ln(cod) at lag 2"."""
        return f"{f'ln({self.covariate})' if self.log else self.covariate} at lag {self.lag}"

    @property
    def mean(self) -> float:
        """The mean of `values`, at which the term is 0."""
        return float(self.values.mean())

    @property
    def sd(self) -> float:
        """The sample standard deviation of `values`."""
        return float(self.values.std(ddof=1))

    @property
    def per_unit(self) -> Estimate:
        """The change in log recruitment when the covariate, or its logarithm, rises by 1."""
        return Estimate(self.per_sd.value / self.sd, self.per_sd.se / self.sd)

    @property
    def term(self) -> Array:
        """What it adds to the log recruitment of each fitted brood."""
        return self.per_sd.value * self.standardised(self.values)

    def standardised(self, values: Array) -> Array:
        """Express values in SDs from the mean of the fitted years.

        Parameters
        ----------
        values : array
            Of the covariate, or of its logarithm if it has `log`.
        """
        return (values - self.mean) / self.sd


def covariate_series(name: str, available: SeriesByName) -> Mapping[int, float]:
    """Find an environmental series, whatever the letter case of its name.

    Parameters
    ----------
    name : str
        Its name.
    available : Mapping[str, Mapping[int, float]]
        Such as `RegimeData.covariates`.

    Returns
    -------
    Mapping[int, float]
        Its values by year.

    Raises
    ------
    InputError
        If there is no such series.
    """
    remedy = "Give a table with --covariate-table FILE, or as covariate_table in [regimes]"
    if not available:
        raise MissingInformationError(f"there is no series for the covariate '{name}'", remedy)
    for heading, series in available.items():
        if heading.lower() == name.lower():
            return series
    error = unknown("covariate", name, available)
    error.remedy += f". For another series, {remedy[0].lower()}{remedy[1:]}"
    raise error


def align_covariates(
    observations: "Observations",
    covariates: Mapping[str, Covariate],
    available: SeriesByName,
    needed: int,
) -> "tuple[Observations, dict[str, list[Effect]], list[str]]":
    """Keep the years that have every covariate at every lag, so that all models share them.

    Nothing is interpolated.

    Parameters
    ----------
    observations : Observations
        Those to which the curves will be fitted.
    covariates : Mapping[str, Covariate]
        By the names of their series.
    available : Mapping[str, Mapping[int, float]]
        Such as `RegimeData.covariates`.
    needed : int
        The fewest years that will do.

    Returns
    -------
    observations : Observations
        In the years that are kept.
    effects : dict of list of Effect
        For each covariate, one at each lag, not yet fitted.
    warnings : list of str
        They name the years that were left out, and why.

    Raises
    ------
    InputError
        If a series is unknown or constant, or too few years are left.
    """
    years, effects, gaps, warnings = observations.years, [], [], []
    kept = np.ones(len(years), dtype=bool)
    for name, covariate in covariates.items():
        series, lacking = covariate_series(name, available), set()
        for lag in covariate.lag:
            values = covariate.values_in(years + lag, series, name)
            effects.append(Effect(covariate=name, lag=lag, log=covariate.log, values=values))
            lacking |= set(years[np.isnan(values)] + lag)
            kept &= ~np.isnan(values)
        gaps += [f"{name} has no value in {Years.of(lacking)}"] if lacking else []
        # Recruits are first counted in the year after the one that labels them.
        if observations.lag and max(covariate.lag) > observations.lag + 1:
            warnings.append(
                f"{name} at lag {max(covariate.lag)} comes after the brood has recruited, so it "
                "cannot be a cause; a covariate's lag counts forward from the brood year"
            )
    if gaps:
        kind = "years" if observations.mmb is None else "brood years"
        require(
            kept.sum() >= needed,
            f"only {kept.sum()} of the {len(years)} {kind} have every covariate, and {needed} are "
            f"needed: {'; '.join(gaps)}",
            "Check the lags, fill in those years, or leave the shortest series out",
        )
        warnings.append(
            f"the fit leaves out {np.sum(~kept)} of the {len(years)} {kind} "
            f"({Years.of(years[~kept])}), because {'; '.join(gaps)}"
        )
        observations = observations.subset(kept)
    observations.require_length(needed, "a curve with these covariates", "Use more years")
    by_name: dict[str, list[Effect]] = {name: [] for name in covariates}
    for effect in effects:
        values = effect.values[kept]
        require(
            np.ptp(values) > _CONSTANT * np.abs(values).max(),
            f"{effect.label} is the same in every year that is fitted",
            "Leave it out, since a constant can have no effect",
        )
        by_name[effect.covariate].append(attrs.evolve(effect, values=values))
    return observations, by_name, warnings


def fit_effects(
    curve: Curve, y: Array, errors: ErrorModel, effects: Sequence[Effect]
) -> tuple[CurveFit, tuple[Effect, ...]]:
    """Fit one curve, its errors and the effects of covariates together, by maximum likelihood.

        y = curve(x) + sum over covariates of per_sd x (value - mean)/sd

    Parameters
    ----------
    curve : Curve
        The curve under average conditions.
    y : array, shape (n,)
        The observations, in order of year.
    errors : ErrorModel
        Their covariance.
    effects : sequence of Effect
        From `align_covariates`. With none, this is the fit of `fit_curves` with no break.

    Returns
    -------
    fit : CurveFit
        Its one regime has the curve's parameters, and its `parameter_count` includes the effects.
    effects : tuple of Effect
        With their estimates.
    """
    columns = {effect.label: effect.standardised(effect.values) for effect in effects}
    (fit,) = fit_curves(curve.with_terms(columns), y, errors)
    estimates = dict(fit.regimes[0])
    fitted = tuple(attrs.evolve(effect, per_sd=estimates.pop(effect.label)) for effect in effects)
    return attrs.evolve(fit, regimes=(estimates,)), fitted


def effect_correlation(
    curve: Curve, errors: ErrorModel, fit: CurveFit, effects: Sequence[Effect]
) -> Array:
    """Find the correlations among the estimates of some effects.

    They are those of (X' Omega^-1 X)^-1, where X has the curve's linear terms and the covariates.

    Parameters
    ----------
    curve, errors : Curve, ErrorModel
        What `fit_effects` was given.
    fit, effects : CurveFit, sequence of Effect
        What it gave.

    Returns
    -------
    array, shape (effects, effects)
        The correlations.
    """
    design = np.column_stack([curve.basis, *(e.standardised(e.values) for e in effects)])
    omega = errors.process_covariance(fit.sigma.value, fit.rho.value)
    omega = omega if errors.observation is None else omega + errors.observation
    first = len(curve.linear)
    covariance = np.linalg.pinv(design.T @ np.linalg.solve(omega, design))[first:, first:]
    sd = np.sqrt(np.diag(covariance))
    return covariance / np.outer(sd, sd)


def effect_flags(effects: Sequence[Effect]) -> list[str]:
    """Name the effects of one model that the data cannot tell apart.

    Parameters
    ----------
    effects : sequence of Effect
        From `fit_effects`.

    Returns
    -------
    list of str
        One for each effect with no standard error, and each pair correlated beyond 0.7.
    """
    flags = [f"the effect of {e.label} is undetermined" for e in effects if np.isnan(e.per_sd.se)]
    for i, effect in enumerate(effects):
        for other in effects[i + 1 :]:
            if abs(r := np.corrcoef(effect.values, other.values)[0, 1]) > _COLLINEAR:
                flags.append(f"{effect.label} and {other.label} are correlated (r = {r:.2f})")
    return flags
