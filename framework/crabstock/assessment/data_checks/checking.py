"""Running every check on a stock, or on its fit."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from crabstock.assessment.data_checks.carried import carried_findings
from crabstock.assessment.data_checks.compositions import composition_findings
from crabstock.assessment.data_checks.coverage import coverage_findings, unfished_findings
from crabstock.assessment.data_checks.findings import Finding, file_and_line
from crabstock.assessment.data_checks.lapses import block_findings, period_findings
from crabstock.assessment.data_checks.life_history import mortality_findings, weight_findings
from crabstock.assessment.data_checks.misfits import misfit_findings
from crabstock.assessment.data_checks.units import scale_of, unit_findings
from crabstock.assessment.data_checks.values import value_findings
from crabstock.assessment.fitted import objective_of
from crabstock.definition.stock import Stock
from crabstock.errors import InputError
from crabstock.model.history import History
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment

_Fits = Mapping[str, Mapping[str, Any]]


def findings_at_start(stock: Stock) -> tuple[Finding, ...]:
    """Check a model's data at its starting values, accepted or not."""
    if stock.model is None:
        return ()
    history = None
    with np.errstate(all="ignore"):
        try:
            objective = Objective(stock)
            history = objective.history(objective.table.start)
            proportions = _proportions(objective, objective.fits(objective.table.start))
        except InputError:  # the fault is reported by whatever runs the model
            proportions = {}
        return (
            *_of_model(stock, history, {}),
            *composition_findings(stock.model, proportions, is_fitted=False),
            *period_findings(stock, _source(stock)),
            *_of_analyses(stock),
            *unit_findings(stock, scale_of(stock, None, history, is_optimum=False)),
        )


def findings_of(assessment: "Assessment") -> tuple[Finding, ...]:
    """List all findings, accepted or not. Periods and units can be changed without a new fit."""
    stock = assessment.stock
    return (
        *model_findings(assessment),
        *period_findings(stock, _source(stock)),
        *unit_findings(stock, assessment.scale),
        *_of_analyses(stock),
    )


def model_findings(assessment: "Assessment") -> tuple[Finding, ...]:
    """List the findings that follow from the model, its data and its estimates."""
    if assessment.stored_findings is not None:
        return assessment.stored_findings
    if "findings" not in assessment.memo:
        with np.errstate(all="ignore"):
            assessment.memo["findings"] = tuple(_after_fit(assessment))
    return tuple(assessment.memo["findings"])


def _after_fit(assessment: "Assessment") -> Iterator[Finding]:
    stock, fit = assessment.stock, assessment.fit
    if stock.model is None or fit is None:
        return
    try:
        objective = objective_of(assessment)
        fits = objective.fits(fit.theta)
    except InputError:  # a saved fit whose plugin is not installed
        yield from _of_model(stock, assessment.history, {})
        return
    # Parameters that were given are taken for estimates, unless they are a definition's starts.
    is_fitted = fit.optimised or any(file.name.lower().endswith(".par") for file in stock.inputs)
    is_fitted = is_fitted or not np.array_equal(fit.theta, objective.table.start)
    tables: list[tuple[Any, str, str]] = [
        (objective.catches, "catches", "catch"),
        (objective.indices, "indices", "index"),
    ]
    predicted = {
        id(row): float(value)
        for table, key, _ in tables
        for row, value in zip(table.rows, fits[key]["predicted"], strict=True)
        if is_fitted
    }
    found = [
        *_of_model(stock, assessment.history, predicted),
        *composition_findings(stock.model, _proportions(objective, fits), is_fitted),
    ]
    yield from found
    named = {(f.subject, f.year) for f in found if f.kind in ("outlier", "missing-code")}
    for table, key, column in tables if is_fitted else ():
        weighted = np.flatnonzero(table.inputs()["weight"])
        rows = [table.rows[i] for i in weighted]
        fit_of_rows = {
            name: np.asarray(fits[key][name])[weighted] for name in ("predicted", "residual")
        }
        misfits = misfit_findings(rows, column, fit_of_rows, fit.optimised)
        yield from (misfit for misfit in misfits if (misfit.subject, misfit.year) not in named)


def _of_model(
    stock: Stock, history: History | None, predicted: Mapping[int, float]
) -> Iterator[Finding]:
    model, source = stock.require_model(), _source(stock)
    yield from value_findings(model, predicted)
    yield from weight_findings(model, source)
    yield from coverage_findings(model, source)
    yield from block_findings(model, source)
    yield from carried_findings(model, source)
    if history:
        yield from mortality_findings(history, source)
        yield from unfished_findings(model, history)


def _proportions(objective: Objective, fits: _Fits) -> dict[int, Array]:
    """Each row's predicted proportions. A pooled tail's is shared out as its observed crab are."""
    compositions, by_row = objective.compositions, {}
    predicted = np.ravel(fits["compositions"]["predicted"])
    for row, first in zip(compositions.rows, compositions.first_bins, strict=True):
        proportions, series = (
            predicted[first : first + len(row.values)],
            objective.model.compositions,
        )
        if not (proportions.sum() > 0 and series[row.series].weight):
            continue
        proportions, kept = proportions / proportions.sum(), np.flatnonzero(proportions)
        if series[row.series].tail is not None:
            for edge, tail in ((kept[0], slice(kept[0] + 1)), (kept[-1], slice(kept[-1], None))):
                observed = np.array(row.values[tail])
                if observed.sum():
                    proportions[tail] = proportions[edge] * observed / observed.sum()
        by_row[id(row)] = proportions
    return by_row


def _source(stock: Stock) -> str:
    return file_and_line(stock.where)


def _of_analyses(stock: Stock) -> list[Finding]:
    owners = stock.table_owners()
    return [found for key in stock.tables for found in owners[key].data_findings(stock)]
