"""From any fit to the best point that a search finds, as a full fit that remembers the search."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from crabstock.analyses.diagnostics.refitting import (
    MEASURES,
    Base,
    advising_model,
    failure_warnings,
)
from crabstock.analyses.search.rounds import Explored, explore
from crabstock.analyses.search.settings import OPTIMA_KEPT, SearchSettings
from crabstock.analyses.search.state import End, SearchModel
from crabstock.api.analysis import Context
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.fitting import assessment_of
from crabstock.assessment.without_data import has_observations
from crabstock.batch.progress import reporting_batch
from crabstock.definition.public_models import refit_remedy
from crabstock.errors import MissingInformationError
from crabstock.estimation.fit import Fit
from crabstock.estimation.fitting import finish
from crabstock.estimation.random_effects import refuse_random_effects
from crabstock.estimation.search_record import Refit, SearchRecord
from crabstock.estimation.tolerances import SAME_OPTIMUM

_WIDE = 0.05  # the range of the OFL or MMB, over the best fit's, above which there is a warning


def best_fit(assessment: Assessment, settings: SearchSettings, context: Context) -> Assessment:
    """Search from a fit, which need not have converged, and from any optima that it remembers."""
    fit, objective = require_searchable(assessment), objective_of(assessment)
    context.progress("Searching for other optima")
    model = SearchModel(Base.bare(assessment))
    known = [fit.theta, *(fit.search.thetas[1:] if fit.search else ())]
    explored = explore(model, known, settings, context.batch or reporting_batch(context.progress))
    context.progress("Polishing the best point, and measuring its Hessian")
    state = explored.state
    # The lowest end may not have converged. If polishing does not cure that, take one that did.
    for end in {end.number: end for end in (state.best, *state.optima[:1])}.values():
        best = finish(objective, model.compiled, end.theta)
        if best.converged:
            break
    best = attrs.evolve(best, evaluations=fit.evaluations)  # this process's count varies by batch
    found = assessment_of(assessment.stock.with_settings(search=settings), objective, best)
    record = _record(found, explored, settings)
    searched = attrs.evolve(found, fit=attrs.evolve(found.require_fit("A search"), search=record))
    searched.memo.update(objective=objective, sensitivity=found.memo["sensitivity"])
    return searched


def require_searchable(assessment: Assessment) -> Fit:
    """Give the fit, or raise if it has no observations or no parameter to estimate."""
    fit, stock = assessment.require_fit("A search"), assessment.stock
    if not has_observations(stock.require_model()):
        raise MissingInformationError(
            "a search needs the observations, and this fit was saved without them",
            refit_remedy(stock) or "Use the stock's definition or GMACS folder",
            stock.where,
        )
    if not fit.estimated:
        problem = "there is nothing to search, because every parameter is fixed"
        raise MissingInformationError(problem, "Estimate some of them", stock.where)
    refuse_random_effects(objective_of(assessment), "the search for optima")
    return fit


def _record(found: Assessment, explored: Explored, settings: SearchSettings) -> SearchRecord:
    fit, state = found.require_fit("A search"), explored.state
    number = explored.optima.place(fit.theta, fit.objective) if fit.converged else None
    others = [end for end in state.optima if end.optimum != number]
    optima = [End(-1, 0, fit.theta, fit.objective, number), *others]
    ranks = {end.optimum: rank for rank, end in enumerate(optima, 1) if end.optimum is not None}

    def refit(end: End) -> Refit:
        assert end.job is not None
        return Refit(
            round=end.round,
            move=end.job.restart.move,
            objective=end.objective if math.isfinite(end.objective) else None,
            origin=None if end.job.parent is None else rank_of(state.ends[end.job.parent]),
            optimum=rank_of(end),
            set_aside=end.optimum is None and end.job.restart.cutoff < end.objective < math.inf,
        )

    def rank_of(end: End) -> int | None:
        return None if end.optimum is None else ranks[end.optimum]

    record = SearchRecord(
        settings=attrs.asdict(settings),
        start_objective=state.ends[0].objective,
        start_optimum=rank_of(state.ends[0]),
        refits=tuple(map(refit, state.refits)),
        stopped=explored.settled or f"it reached its limit of {settings.max_refits} refits",
        objectives=tuple(end.objective for end in optima),
    )
    kept = max(record.as_good, record.start_optimum or 0, OPTIMA_KEPT)
    thetas = np.array([end.theta for end in optima[:kept]])
    model = advising_model(found)
    with np.errstate(all="ignore"):
        rows = [model.outputs(theta)["measures"] for theta in thetas[: record.as_good]]
    columns = {name: [row[name] for row in rows if math.isfinite(row[name])] for name in MEASURES}
    ranges = {name: (min(values), max(values)) for name, values in columns.items() if values}
    record = attrs.evolve(record, thetas=thetas, ranges=ranges)
    doubts = (*_range_doubts(record, rows), *_search_doubts(record, explored))
    return attrs.evolve(record, warnings=doubts)


def _range_doubts(record: SearchRecord, rows: list[Mapping[str, float]]) -> list[str]:
    """Give the ranges in percent, which stay true if the unit of weight is relabelled."""
    best, spans, doubts = rows[0], [], []
    for name, label in {"ofl": "the OFL", "mmb": "the last year's MMB"}.items():
        low, high = record.ranges.get(name, (0.0, 0.0))
        if best[name] > 0 and high - low > _WIDE * best[name]:
            shares = f"{low / best[name]:.0%} to {high / best[name]:.0%}"
            spans.append(f"{label} runs from {shares} of this fit's")
        elif best[name] == 0 < high:
            spans.append(f"{label} is not always 0, as this fit's is")
    if spans:
        doubts.append(
            f"The search found {record.as_good} optima that fit about as well, with objectives "
            f"within {record.settings['gap']:g} of the best. Among them {', and '.join(spans)}. "
            "The standard errors do not include that range."
        )
    if math.isfinite(best["ofl"]) and (lost := sum(math.isnan(row["ofl"]) for row in rows)):
        doubts.append(
            f"The harvest control rule has no answer at {lost} of the optima that fit about as "
            "well, so the range of the OFL leaves them out."
        )
    return doubts


def _search_doubts(record: SearchRecord, explored: Explored) -> list[str]:
    doubts, count = [], len(record.refits)
    if (gain := record.objectives[0] - explored.state.best.objective) > SAME_OPTIMUM:
        doubts.append(
            f"A refit of the search reached an objective {gain:.3g} below this fit's without "
            "converging, so this is not the best point. The objective may have a kink there."
        )
    if not explored.settled:
        doubts.append(
            f"The search reached its limit of {count} refits before its stopping rule was met, so "
            "it may well have missed a better optimum. Raise search.max_refits."
        )
    counts = record.summary()
    if 2 * (converged := counts["converged"]) < count - counts["set_aside"]:
        doubts.append(
            f"Only {converged} of the search's {count} refits converged, so it says little about "
            "other optima."
        )
    return [*doubts, *(f"Search: {text}" for text in failure_warnings(explored.failures))]
