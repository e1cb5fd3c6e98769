"""Refits with each source of data left out in turn."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.diagnostics.drop.settings import DropSettings
from crabstock.analyses.diagnostics.refitting import (
    Base,
    Outputs,
    Refitter,
    advice_warnings,
    run_refits,
)
from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.sensitivity import sensitivity_of
from crabstock.batch import Batch
from crabstock.errors import MissingInformationError, unknown
from crabstock.estimation.fitting import finish
from crabstock.model.objective import Inputs, Objective
from crabstock.report.content import Chapter, Frame

GROWTH, OGIVES = "growth_data", "ogive_data"
_VAGUE = 1.0  # the CV of the last year's MMB beyond which the data left say nothing of it


@attrs.frozen(eq=False, kw_only=True)
class Dropped:
    """One fit, with or without a source of data.

    Attributes
    ----------
    result : Outputs
        Its MMB, recruits and advice.
    mmb_cv : float
        The CV of the last year's MMB; NaN if the Hessian is not positive definite.
    """

    result: Outputs
    mmb_cv: float


@attrs.frozen(eq=False, kw_only=True)
class LeaveOneOut(DiagnosticResult):
    """Refits with each source of data left out in turn.

    Attributes
    ----------
    base : Dropped
        The base fit, to all the data.
    without : Mapping[str, Dropped]
        By the source that was left out.
    """

    base: Dropped
    without: Mapping[str, Dropped]

    def _doubts(self) -> tuple[str, ...]:
        vague = [
            f"Without {name}, the other data do not determine the last year's MMB, so that refit's "
            "numbers mean little."
            for name, refit in self.without.items()
            if not refit.mmb_cv < _VAGUE
        ]
        lost = advice_warnings(self.base.result, [refit.result for refit in self.without.values()])
        return (*vague, *lost)

    def rows(self) -> list[dict[str, Any]]:
        """List the rows of `table`, as dicts."""
        base = self.base.result.measures
        return [
            {"without": name, **refit.result.measures, "mmb_cv": refit.mmb_cv}
            | {
                f"{key}_change": refit.result.measures[key] / base[key] - 1 if base[key] else np.nan
                for key in ("mmb", "ofl")
            }
            for name, refit in [(None, self.base), *self.without.items()]
        ]

    def table(self) -> Frame:
        """Give MMB and advice without each source, after the base fit's. A change is relative."""
        return frame_of(self.rows())

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.drop.chapter import chapter

        return chapter(self)

    def _findings(self) -> dict[str, Any]:
        return {"fits": self.rows()}


def drop(assessment: Assessment, settings: DropSettings, batch: Batch | None = None) -> LeaveOneOut:
    """Refit without each source of data in turn."""
    base, objective = Base.of(assessment), objective_of(assessment)
    inputs, weighted = objective.inputs(), {}
    for kind in ("indices", "compositions", "catches"):
        weights = zip(getattr(objective, kind).components, inputs[kind]["weight"], strict=True)
        weighted[kind] = list(dict.fromkeys(name for name, weight in weights if weight))
    data = objective.model.data
    has_growth = bool((data.tags or data.increments) and objective.model.growth_data.weight)
    usual = [*weighted["indices"], *weighted["compositions"], *[GROWTH] * has_growth]
    ogives = [row for row in data.ogives if row.sample_size and objective.model.ogive_data.weight]
    usual += [OGIVES] * bool(ogives)
    fleets = [row.fleet for row in (*objective.indices.rows, *objective.compositions.rows)]
    fleets += [row.fleet for row in ogives]
    valid = dict.fromkeys([*usual, *weighted["catches"], *fleets])
    for name in settings.sources:
        if name not in valid:
            raise unknown("source of data", name, valid)
    if not (sources := list(dict.fromkeys(settings.sources or usual))):
        raise MissingInformationError("this model has only catches", "Name those to leave out")
    jobs = {f"without {source}": source for source in sources}
    values, failures = run_refits(_refit, jobs, base, batch, "Drops")
    without = {
        name: Dropped(result=Outputs(**refit["result"]), mmb_cv=refit["mmb_cv"])
        for name, refit in zip(sources, values, strict=True)
        if refit
    }
    fitted = Dropped(result=base.outputs(), mmb_cv=float(assessment.series.mmb_cv[-1]))
    return LeaveOneOut.of(assessment, failures, base=fitted, without=without)


def inputs_without(objective: Objective, source: str) -> Inputs:
    """Zero the weights of a source's observations. A fleet that loses its catch still fishes."""
    model, inputs = objective.model, objective.inputs()
    if source == GROWTH:
        inputs["tags"]["counts"] = 0 * inputs["tags"]["counts"]
        inputs["increments"]["weight"] = 0 * inputs["increments"]["weight"]
        return inputs
    is_series = source in {**model.catches, **model.indices, **model.compositions}
    if not is_series:
        kept = [source not in (OGIVES, row.fleet) for row in objective.ogives.rows]
        inputs["ogives"]["size"] = inputs["ogives"]["size"] * kept
    observations: dict[str, Any] = {
        "catches": [[row] for row in objective.catches.rows],
        "indices": [[row] for row in objective.indices.rows],
        "compositions": objective.compositions.samples,
    }
    for kind, joined in observations.items():
        if is_series or kind != "catches":
            key = "series" if is_series else "fleet"
            kept = [all(getattr(row, key) != source for row in rows) for rows in joined]
            inputs[kind]["weight"] = inputs[kind]["weight"] * kept
    return inputs


def _refit(model: Refitter, source: str) -> dict[str, Any]:
    objective, inputs = model.objective, inputs_without(model.objective, source)
    theta, cv = model.refit(inputs).theta, np.nan
    fit = finish(objective, model.compiled, theta, inputs=inputs, optimise=False)
    if fit.covariance is not None:
        last_mmb = len(objective.axes.years) - 1
        cv = np.sqrt(sensitivity_of(objective, fit, None).log_covariance[last_mmb, last_mmb])
    return {"result": model.outputs(theta), "mmb_cv": cv}
