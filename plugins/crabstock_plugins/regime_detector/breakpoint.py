"""The detector `breakpoint`."""

from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Method, limits
from crabstock.api.regimes import (
    Candidate,
    Covariate,
    CurveFit,
    Detection,
    Effect,
    ErrorModel,
    Observations,
    RegimeData,
    Selection,
    StockRecruitForm,
    aicc,
    align_covariates,
    curve_for,
    effect_flags,
    fit_curves,
    fit_effects,
    require,
    with_weights,
)
from crabstock_plugins.regime_detector import _covariates, _curves
from crabstock_plugins.regime_detector._bootstrap import NullModel, bootstrap_test


@attrs.frozen(kw_only=True)
class Breakpoint(Selection):
    """One break in the stock-recruit curve, or none, ranked by AICc (Stockhausen 2013).

    With r the residuals of ln(R/MMB) about one curve before the break and another from it on,

        NLL = ln|Omega|/2 + r' Omega^-1 r/2,   Omega = O + P,   P[t, j] = sigma^2 rho^|t - j|

    O is the estimates' covariance, and P is AR(1) process error. On a series with no biomass, the
    break is in the mean. It also takes the options of `Selection`.

    With `covariates`, each is also tried as a linear term of the curve with no break. All models
    are then fitted to the years that have every covariate, and ranked together by AICc + 2 ln(m),
    where m is the number of break years, or of lags, among which a model was sought.

    Attributes
    ----------
    form : Method
        A plugin of the kind `stock-recruit`.
    min_length : int
        The fewest years in a regime.
    observation_error, process_error : bool
        Whether to include O, and P.
    autocorrelation : bool
        Whether to estimate rho, or hold it at 0.
    exclude_implausible : bool
        Gives no weight to a break with an implausible curve.
    bootstrap : int
        The number of series to simulate for a p-value that allows for the search among years.
    seed : int
        That of the bootstrap.
    mmb_error : bool
        Whether the bootstrap draws MMB afresh from its errors too.
    covariates : Mapping[str, Covariate]
        Environmental series by name, each with its lag after the brood year.
    combinations : tuple of tuple of str
        Sets of those names that are tried together as well.
    """

    name: ClassVar[str] = "breakpoint"
    form: Method = attrs.field(factory=lambda: Method("ricker"))
    min_length: int = 5
    observation_error: bool = True
    process_error: bool = True
    autocorrelation: bool = True
    exclude_implausible: bool = False
    bootstrap: int = limits.BOOTSTRAPS.field(0, least=0)
    seed: int = 1
    mmb_error: bool = False
    covariates: Mapping[str, Covariate] = attrs.Factory(dict)
    combinations: tuple[tuple[str, ...], ...] = ()

    def __attrs_post_init__(self) -> None:
        has_error = self.observation_error or self.process_error
        require(has_error, "both kinds of error are switched off", "Keep one of them")
        require(self.seed >= 0, "seed is negative", "It must be 0 or more")
        require(
            self.bootstrap or not self.mmb_error, "mmb_error needs a bootstrap", "Set bootstrap"
        )
        self.form.create("stock-recruit")
        _covariates.check_combinations(self.covariates, self.combinations)

    def detect(self, data: RegimeData) -> Detection:
        """Fit a break in every year that leaves room for two regimes, and rank the models."""
        every_year = self.productivity(data)
        form: StockRecruitForm = self.form.create("stock-recruit")
        observations, effects, left_out = self._aligned(every_year, form, data)
        curve, n = curve_for(form, observations), len(observations.years)
        errors, notes = self._errors(observations)
        _curves.require_room(observations, curve, self.min_length, errors.count)
        splits = range(self.min_length, n - self.min_length + 1)
        fits = fit_curves(curve, observations.values, errors, [n, *splits])
        rows = [
            _candidate(form, observations, errors, at, fit)
            for at, fit in zip([[], *([split] for split in splits)], fits, strict=True)
        ]
        candidates = with_weights(rows, [np.inf if self._excludes(c) else c.aicc for c in rows])
        best = min(candidates, key=lambda candidate: candidate.odds)
        with_covariates = []
        for model, tried in _covariates.covariate_models(effects, self.combinations):
            fit, fitted = fit_effects(curve, observations.values, errors, model)
            row = _candidate(form, observations, errors, [], fit)
            flags = (*row.flags, *effect_flags(fitted))
            with_covariates.append(attrs.evolve(row, effects=fitted, tried=tried, flags=flags))
        ranking = _covariates.rank_together(candidates, with_covariates) if effects else ()
        test = None
        if self.bootstrap:
            null = NullModel(form, observations, errors, splits, fits[0], self.seed, self.mmb_error)
            test = bootstrap_test(null, candidates, self.bootstrap, data)
        has_curve = observations.mmb is not None
        return Detection(
            method=f"breakpoint in the {f'{self.form.name} curve' if has_curve else 'mean'}",
            observations=observations,
            breaks=best.breaks,
            candidates=candidates,
            ranking=ranking,
            curve=form.log_productivity if has_curve else None,
            bootstrap=test,
            details={"form": self.form.name if has_curve else None, "errors": _describe(errors)},
            warnings=(
                *notes,
                *left_out,
                *_curves.warnings_of(every_year, ranking[0] if ranking else best),
                *_covariates.ranking_warnings(ranking),
            ),
        )

    def _aligned(
        self, observations: Observations, form: StockRecruitForm, data: RegimeData
    ) -> tuple[Observations, dict[str, list[Effect]], list[str]]:
        if not self.covariates:
            return observations, {}, []
        of_curve = len(curve_for(form, observations).trials)
        most = of_curve + max([of_curve, *map(len, self.combinations)]) + 2  # with sigma and rho
        needed = max(2 * self.min_length, most + 2)
        return align_covariates(observations, self.covariates, data.covariates, needed)

    def _errors(self, observations: Observations) -> tuple[ErrorModel, tuple[str, ...]]:
        known, notes = None, observations.notes if self.observation_error else ()
        is_needed = observations.covariance is not None or not self.process_error
        if self.observation_error and is_needed:
            remedy = "Give its SD or CVs in every year, or use process error alone"
            known = observations.require_covariance("observation_error", remedy)
        errors = ErrorModel(observations.years, known, self.process_error, self.autocorrelation)
        return errors, notes

    def _excludes(self, candidate: Candidate) -> bool:
        """Never set aside the model with no break, because it is what a break must beat."""
        is_implausible = any(flag.startswith("implausible") for flag in candidate.flags)
        return self.exclude_implausible and is_implausible and bool(candidate.breaks)


def _candidate(
    form: StockRecruitForm,
    observations: Observations,
    errors: ErrorModel,
    splits: list[int],
    fit: CurveFit,
) -> Candidate:
    flags = [f"flat likelihood in regime {number}" for number in fit.flat]
    flags += ["flat likelihood in the process error"] if fit.flat_errors else []
    flags += _curves.implausible_regimes(form, observations, splits, fit.regimes)
    return Candidate(
        breaks=tuple(int(observations.years[split]) for split in splits),
        nll=fit.nll,
        parameter_count=fit.parameter_count,
        aicc=aicc(fit.nll, fit.parameter_count, len(observations.years)),
        regimes=fit.regimes,
        errors=dict([("sigma", fit.sigma), ("rho", fit.rho)][: errors.count]),
        flags=(*flags, *([] if fit.converged else ["not converged"])),
    )


def _describe(errors: ErrorModel) -> str:
    process = ("", "independent process error", "AR(1) process error")[errors.count]
    if errors.observation is None:
        return f"{process}, with no observation error"
    return f"observation error and {process or 'no process error'}"
