"""The JSON object of `crabstock fit`, with which summary.json also starts."""

from typing import Any

import attrs
import numpy as np

from crabstock import __version__
from crabstock.analyses.advice.result import Advice
from crabstock.assessment.assessment import Assessment
from crabstock.definition.stock import OriginalRun, ReportedAdvice
from crabstock.numerics.arrays import Array
from crabstock.report.warnings import merged
from crabstock.validation.structuring import unstructure


def summarise(assessment: Assessment, advice: Advice | None) -> dict[str, Any]:
    """Give the stock's record, fit, series and advice as plain data."""
    stock, series, fit = assessment.stock, assessment.series, assessment.fit

    def by_year(values: Array) -> dict[int, float]:
        pairs = zip(series.years.tolist(), values.tolist(), strict=True)
        return {year: value for year, value in pairs if not np.isnan(value)}

    summary: dict[str, Any] = {
        "warnings": list(merged(assessment.warnings, advice.warnings if advice else ())),
        "stock": stock.name,
        "scenario": stock.scenario,
        "source": stock.source,
        "version": __version__,
        "units": unstructure(stock.units),
        "inputs": {file.name: file.sha256 for file in stock.inputs},
    }
    run = stock.original_run
    reported = _reported(assessment, run.advice) if run and run.advice else None
    summary.update(summarise_run(run))
    if run and reported:
        summary[run.program.lower()]["advice"] = reported
    if run and fit is None:
        summary["objective"] = run.objective
    if fit:
        summary.update(fit.summary())
    for name in ("mmb", "mmb_cv", "recruits", "recruits_cv"):
        summary[name] = by_year(getattr(series, name))
    if history := assessment.history:
        by_sex = zip(history.axes.sexes, history.recruits[:-1].T, strict=True)
        summary["recruits_by_sex"] = {sex: by_year(recruits) for sex, recruits in by_sex}
    elif run:
        columns = series.extra.items()
        summary["recruits_by_sex"] = {k.removeprefix("recruits_"): by_year(v) for k, v in columns}
    return {**summary, "advice": advice.summary() if advice else reported}


def summarise_run(run: OriginalRun | None) -> dict[str, Any]:
    """Give the `version` and `reproduced` of an original run, under its program's name."""
    if run is None:
        return {}
    return {run.program.lower(): {"version": run.version or None, "reproduced": run.reproduced}}


def _reported(assessment: Assessment, advice: ReportedAdvice) -> dict[str, Any]:
    """Another program's advice, under the keys that `Advice.summary` has for those quantities."""
    return {
        **attrs.asdict(advice),
        "recomputed": False,
        "unit": assessment.stock.units.weight,
        "mmb": advice.mmb,
        "current_mmb": float(assessment.series.mmb[-1]),
    }
