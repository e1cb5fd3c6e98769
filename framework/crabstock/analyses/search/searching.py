"""Searching for the best optimum, and comparing the others with it."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.diagnostics.diagnosing import diagnose
from crabstock.analyses.diagnostics.refitting import Base, Outputs, advising_model, failure_warnings
from crabstock.analyses.search.best_fit import best_fit, require_searchable
from crabstock.analyses.search.result import Difference, Optimum, Search
from crabstock.analyses.search.separating import separate
from crabstock.analyses.search.settings import SearchSettings
from crabstock.analyses.search.state import SearchModel
from crabstock.api.analysis import Context
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.batch import Batch, run_jobs
from crabstock.errors import InputError, MissingInformationError
from crabstock.estimation.fit import Fit
from crabstock.estimation.search_record import SearchRecord
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.numerics.arrays import Array
from crabstock.plugins.analyses import named
from crabstock.report.warnings import merged, without
from crabstock.sources import Source, assess, load_stock

# The second best is always explained, and so are up to five whose objectives are within 50.
_EXPLAINED, _FURTHEST = 5, 50.0


def search_optima(
    source: Source,
    batch: Batch | None = None,
    *,
    progress: Callable[[str], None] = lambda message: None,
    **options: Any,
) -> Search:
    """Search for a model's best optimum, and explain the others, as `crabstock fit --search` does.

    Parameters
    ----------
    source : str, Path, Stock or Assessment
        Any STOCK that has a model and its observations. The search starts from an Assessment or
        a saved fit as it is, converged or not, and fits anything else first. If that is already
        the best point of a search with these settings, the search is not repeated.
    batch : Batch, optional
        Where the refits run. It changes no number.
    progress : callable, optional
        Is given a line of text at each stage.
    **options
        Those of `SearchSettings`, such as `seed`. They override the definition's `[search]`.

    Returns
    -------
    Search
        Its `assessment` is the best point as a full fit, and its `optima` are best first.

    Raises
    ------
    InputError
        If a setting is wrong.
    MissingInformationError
        If the stock has no model, no observations or no estimated parameter.
    """
    stock = source.stock if isinstance(source, Assessment) else load_stock(source)
    settings = named("search").settings_of(stock, options)
    if not isinstance(source, Assessment):
        source = assess(stock.with_settings(search=settings), batch=batch, progress=progress)
    context = Context(batch=batch, progress=progress)
    return explain(searched(source, settings, context), context)


def searched(assessment: Assessment, settings: SearchSettings, context: Context) -> Assessment:
    """Give the best point of a search from a fit, or the fit itself if that is what it is."""
    record = require_searchable(assessment).search
    if record and record.settings == attrs.asdict(settings):
        return assessment
    return best_fit(assessment, settings, context)


def in_report(assessment: Assessment, settings: SearchSettings, context: Context) -> Search:
    """Search from a fit that a report rests on, and warn if that fit is not the best point."""
    if not require_searchable(assessment).optimised:
        raise MissingInformationError(
            "this model was only evaluated", "Fit it, or start a search with crabstock fit --search"
        )
    search = explain(searched(assessment, settings, context), context)
    if search.assessment is assessment:
        return search
    doubts = [*without(search.warnings, fit_and_advice_warnings(search.assessment))]
    doubts += search.record.warnings
    if (gain := search.record.start_objective - search.record.objectives[0]) > SAME_OPTIMUM:
        doubts.insert(
            0,
            f"The search found an objective {gain:.3g} below that of the fit that it was given. "
            "All other results still rest on that fit. To go on from the best, save it with "
            "crabstock fit --search --save.",
        )
    return attrs.evolve(search, warnings=merged(doubts, fit_and_advice_warnings(assessment)))


def explain(assessment: Assessment, context: Context) -> Search:
    """Give the advice at each optimum that a searched fit remembers, and what separates a few."""
    fit, objective = assessment.require_fit("A search"), objective_of(assessment)
    record, model, table = fit.search, advising_model(assessment), objective.table
    assert record is not None
    context.progress("Comparing the optima")
    optima = []
    for number, theta in enumerate(record.thetas, 1):
        with np.errstate(all="ignore"):
            outputs = Outputs(**model.outputs(theta))
        values = table.values(theta)[table.estimated].tolist()
        optimum = Optimum(
            number=number,
            objective=record.objectives[number - 1],
            above_best=record.objectives[number - 1] - record.objectives[0],
            reached=record.reached(number),
            arrivals=record.arrivals(number),
            outputs=outputs,
            parameters=dict(zip(fit.estimated, values, strict=True)),
        )
        optima.append(optimum)
    chosen, outcomes = _chosen(optima, record), []
    if jobs := {f"the explanation of optimum {n}": record.thetas[n - 1] for n in chosen}:
        base, batch, label = Base.bare(assessment), context.batch, "Explaining optima"
        outcomes = run_jobs(separate, jobs, base, prepare=SearchModel, batch=batch, label=label)
    for number, outcome in zip(chosen, outcomes, strict=True):
        optimum, theta = optima[number - 1], record.thetas[number - 1]
        found = outcome.value or {"leaders": [], "confirmed": False}
        differences = _differences(fit, optimum, theta)
        others = [d for i, d in enumerate(differences) if i not in found["leaders"]]
        following = (d for d in others if abs(d.standard_errors) > 1)
        optima[number - 1] = attrs.evolve(
            optimum,
            likelihood={k: v - fit.likelihood[k] for k, v in objective.components(theta).items()},
            separating=tuple(differences[i] for i in found["leaders"]),
            confirmed=found["confirmed"],
            following=tuple(sorted(following, key=lambda d: -abs(d.standard_errors))),
        )
    correlations = None
    with suppress(InputError):  # the fit's warnings say why it has no Hessian
        correlations = diagnose(assessment, "correlations")
    failures = failure_warnings(tuple(outcome.failure for outcome in outcomes if outcome.error))
    return Search(
        assessment=assessment,
        record=record,
        optima=tuple(optima),
        correlations=correlations,
        warnings=merged(failures, fit_and_advice_warnings(assessment)),
    )


def _chosen(optima: list[Optimum], record: SearchRecord) -> list[int]:
    """Choose the next best, those that set the range of the advice, and where the search began."""
    near = (o.number for o in optima[: 1 + _EXPLAINED] if o.above_best <= _FURTHEST)
    numbers = {2, *near, record.start_optimum}
    measure = "mmb" if math.isnan(optima[0].outputs.measures["ofl"]) else "ofl"
    values = np.array([optimum.outputs.measures[measure] for optimum in optima[: record.as_good]])
    if np.isfinite(values).any():
        numbers |= {1 + int(np.nanargmin(values)), 1 + int(np.nanargmax(values))}
    return [optimum.number for optimum in optima[1:] if optimum.number in numbers]


def _differences(fit: Fit, optimum: Optimum, theta: Array) -> list[Difference]:
    differences = []
    for (name, best), estimate in zip(fit.estimated.items(), theta.tolist(), strict=True):
        value = optimum.parameters[name]
        notes = ["changes sign"] * (value * best.value < 0)
        for where, at in (("at the best", best.value), ("here", value)):
            edges = {"lower": best.lower, "upper": best.upper}.items()
            notes += [f"on its {side} bound {where}" for side, e in edges if math.isclose(at, e)]
        difference = Difference(
            parameter=name,
            label=fit.parameter_labels.get(name, name),
            best=best.value,
            value=value,
            standard_errors=(estimate - best.estimate) / best.se if best.se > 0 else math.nan,
            note=", ".join(notes),
        )
        differences.append(difference)
    return differences
