"""Refits with each source of data left out in turn."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.diagnostics.refitting import (
    Base,
    Refitter,
    Result,
    advice_warnings,
    failure_warnings,
    result_of,
    run_refits,
)
from crabstock.analyses.diagnostics.settings import DropSettings
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.sensitivity import sensitivity_of
from crabstock.batch import Batch
from crabstock.errors import MissingInformationError, unknown
from crabstock.estimation.fitting import finish
from crabstock.model.objective import Inputs, Objective
from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

GROWTH, OGIVES = "growth_data", "ogive_data"
_VAGUE = 1.0  # the CV of the last year's MMB beyond which the data left say nothing of it


@attrs.frozen(eq=False, kw_only=True)
class Dropped:
    """`mmb_cv` is that of the last year's MMB; NaN if the Hessian curves down."""

    result: Result
    mmb_cv: float


@attrs.frozen(eq=False, kw_only=True)
class LeaveOneOut:
    years: Array
    base: Dropped
    without: Mapping[str, Dropped]
    failures: tuple[str, ...] = ()
    inherited: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        vague = [
            f"Without {name}, the other data do not determine the last year's MMB, so that refit's "
            "numbers mean little."
            for name, own in self.without.items()
            if not own.mmb_cv < _VAGUE
        ]
        lost = advice_warnings(self.base.result, [own.result for own in self.without.values()])
        return (*vague, *lost, *failure_warnings(self.failures), *self.inherited)

    def rows(self) -> list[dict[str, Any]]:
        """The base fit comes first. A change is a share of its value."""
        base = self.base.result.measures
        return [
            {"without": name, **own.result.measures, "mmb_cv": own.mmb_cv}
            | {
                f"{key}_change": own.result.measures[key] / base[key] - 1 if base[key] else np.nan
                for key in ("mmb", "ofl")
            }
            for name, own in [(None, self.base), *self.without.items()]
        ]

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows())

    def summary(self) -> dict[str, Any]:
        return {"warnings": list(self.warnings), "fits": self.rows()}


def drop(assessment: Assessment, settings: DropSettings, batch: Batch | None = None) -> LeaveOneOut:
    base, objective = Base.of(assessment), objective_of(assessment)
    inputs, weighted = objective.inputs(), {}
    for kind in ("indices", "compositions", "catches"):
        own = zip(getattr(objective, kind).components, inputs[kind]["weight"], strict=True)
        weighted[kind] = list(dict.fromkeys(name for name, weight in own if weight))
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
    values, failures = run_refits(
        _refit, {f"without {s}": s for s in sources}, base, batch, "Drops"
    )
    return LeaveOneOut(
        years=assessment.series.years,
        base=Dropped(result=result_of(base), mmb_cv=float(assessment.series.mmb_cv[-1])),
        without={
            name: Dropped(result=Result(**own["result"]), mmb_cv=own["mmb_cv"])
            for name, own in zip(sources, values, strict=True)
            if own
        },
        failures=failures,
        inherited=fit_and_advice_warnings(assessment),
    )


def inputs_without(objective: Objective, source: str) -> Inputs:
    """Only the observations go: a fleet whose catch is left out still fishes and kills."""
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
