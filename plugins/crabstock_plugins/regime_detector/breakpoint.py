from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Method, limits
from crabstock.api.regimes import (
    Candidate,
    CurveFit,
    Detection,
    ErrorModel,
    Observations,
    RegimeData,
    Selection,
    StockRecruitForm,
    aicc,
    curve_for,
    fit_curves,
    require,
    with_weights,
)
from crabstock_plugins.regime_detector import _curves
from crabstock_plugins.regime_detector._bootstrap import NullModel, bootstrap_test


@attrs.frozen(kw_only=True)
class Breakpoint(Selection):
    """One break in the stock-recruit curve, or none, ranked by AICc (Stockhausen 2013).

    Errors are the estimates' own covariance plus AR(1) process error. On a series with no
    biomass, the break is in the mean. `bootstrap` is the number of series to simulate for a
    p-value that allows for the search.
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

    def __attrs_post_init__(self) -> None:
        has_error = self.observation_error or self.process_error
        require(has_error, "both kinds of error are switched off", "Keep one of them")
        require(self.seed >= 0, "seed is negative", "It must be 0 or more")
        require(
            self.bootstrap or not self.mmb_error, "mmb_error needs a bootstrap", "Set bootstrap"
        )
        self.form.create("stock-recruit")

    def detect(self, data: RegimeData) -> Detection:
        observations = self.productivity(data)
        form: StockRecruitForm = self.form.create("stock-recruit")
        curve, n = curve_for(form, observations), len(observations.years)
        _curves.require_room_for_curve(self.min_length, curve)
        limits.SCANNED_YEARS.check(n)
        errors, notes = self._errors(observations)
        observations.require_length(
            max(2 * self.min_length, 2 * len(curve.trials) + errors.count + 2),
            f"a break with min_length {self.min_length}",
            "Use a longer series or a shorter min_length",
        )
        splits = range(self.min_length, n - self.min_length + 1)
        fits = fit_curves(curve, observations.values, errors, [n, *splits])
        rows = [
            _candidate(form, observations, errors, at, fit)
            for at, fit in zip([[], *([split] for split in splits)], fits, strict=True)
        ]
        candidates = with_weights(rows, [np.inf if self._excludes(c) else c.aicc for c in rows])
        best = min(candidates, key=lambda candidate: candidate.odds)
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
            curve=form.log_productivity if has_curve else None,
            bootstrap=test,
            details={"form": self.form.name if has_curve else None, "errors": _describe(errors)},
            warnings=(
                *notes,
                *_curves.warnings_of(observations, best),
            ),
        )

    def _errors(self, observations: Observations) -> tuple[ErrorModel, tuple[str, ...]]:
        known, notes = None, observations.notes if self.observation_error else ()
        if self.observation_error and (
            observations.covariance is not None or not self.process_error
        ):
            remedy = "Give its SD or CVs in every year, or use process error alone"
            known = observations.require_covariance("observation_error", remedy)
        return ErrorModel(
            observations.years, known, self.process_error, self.autocorrelation
        ), notes

    def _excludes(self, candidate: Candidate) -> bool:
        """No break is never set aside, because it is what a break must beat."""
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
