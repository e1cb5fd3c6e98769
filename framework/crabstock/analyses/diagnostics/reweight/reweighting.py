"""Weights for size compositions that agree with how well the model can fit them."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.analyses.diagnostics.refitting import (
    Base,
    Outputs,
    Refitter,
    advice_warnings,
    run_refits,
)
from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.analyses.diagnostics.reweight.settings import TITLES, ReweightSettings
from crabstock.assessment import mean_sizes
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.batch import Batch
from crabstock.errors import MissingInformationError
from crabstock.model.objective import Objective
from crabstock.report.content import Chapter, Frame

SETTLED = 0.01
"""Multipliers have settled when another round would change none by this share."""


METHODS = {"francis": mean_sizes.francis_multiplier, "harmonic": mean_sizes.harmonic_multiplier}


@attrs.frozen(eq=False, kw_only=True)
class Reweighted:
    """The iterations of one method.

    Attributes
    ----------
    raw : list of dict
        The uncapped multipliers, by series, that the base fit and then each refit suggest.
    used : Mapping[str, float]
        The multipliers of the input sample sizes in the last refit.
    settled : bool
        Whether another refit would change none by 1%.
    result : Outputs
        The last refit's MMB, recruits and advice.
    """

    raw: list[dict[str, float]]
    used: Mapping[str, float]
    settled: bool
    result: Outputs


@attrs.frozen(eq=False, kw_only=True)
class Reweighting(DiagnosticResult):
    """Multipliers of the input sample sizes of the size compositions.

    Attributes
    ----------
    cap : float
        The largest multiplier that a refit used.
    base : Outputs
        The base fit's MMB, recruits and advice.
    current : Mapping[str, float]
        Each series' `sample_scale`.
    samples : Mapping[str, int]
        Each series' number of compositions.
    methods : Mapping[str, Reweighted]
        By "francis" or "harmonic".
    notes : tuple of str
        Why any series keeps its weight, or has another on top.
    """

    cap: float
    base: Outputs
    current: Mapping[str, float]
    samples: Mapping[str, int]
    methods: Mapping[str, Reweighted]
    notes: tuple[str, ...] = ()

    def _doubts(self) -> tuple[str, ...]:
        unsettled = [
            f"{TITLES[name]} multipliers had not settled after {len(tuned.raw) - 1} refits. "
            "Allow more iterations."
            for name, tuned in self.methods.items()
            if not tuned.settled
        ]
        lost = advice_warnings(self.base, [tuned.result for tuned in self.methods.values()])
        return (*self.notes, *unsettled, *lost)

    def rows(self) -> list[dict[str, Any]]:
        """List the rows of `table`, as dicts."""
        return [
            {
                "method": method,
                "series": name,
                "samples": self.samples[name],
                "current": self.current[name],
                "first_raw": tuned.raw[0][name],
                "raw": raw,
                "capped": min(raw, self.cap),
                "used": tuned.used[name],
            }
            for method, tuned in self.methods.items()
            for name, raw in tuned.raw[-1].items()
        ]

    def table(self) -> Frame:
        """Give each method's multiplier for each series: current, raw, capped and used."""
        return frame_of(self.rows())

    def iterations_table(self) -> Frame:
        """Give the raw and capped multipliers after each refit."""
        rows = [
            (method, iteration, name, raw, min(raw, self.cap))
            for method, tuned in self.methods.items()
            for iteration, multipliers in enumerate(tuned.raw)
            for name, raw in multipliers.items()
        ]
        return frame_of(rows, columns=["method", "iteration", "series", "raw", "capped"])

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.reweight.chapter import chapter

        return chapter(self)

    def _findings(self) -> dict[str, Any]:
        fits = {
            name: {"settled": tuned.settled, "refits": len(tuned.raw) - 1, **tuned.result.measures}
            for name, tuned in self.methods.items()
        }
        base = self.base.measures
        return {"cap": self.cap, "multipliers": self.rows(), "base": base, "methods": fits}


def reweight(
    assessment: Assessment, settings: ReweightSettings, batch: Batch | None = None
) -> Reweighting:
    """Refit with each method's multipliers until they settle."""
    base, objective = Base.of(assessment), objective_of(assessment)
    series, jobs, notes = objective.model.compositions, dict[str, Any](), list[str]()
    for method in dict.fromkeys(settings.methods):
        names, why_not = _series_to_weight(objective, method)
        notes += why_not
        if names:
            jobs[method] = (method, names, settings.cap, settings.iterations)
    if not jobs:
        remedy = " ".join(dict.fromkeys(notes)) or "Add some under [data]"
        raise MissingInformationError("there are no size compositions to reweight", remedy)
    values, failures = run_refits(_iterate, jobs, base, batch, "Reweighting")
    return Reweighting.of(
        assessment,
        failures,
        cap=settings.cap,
        base=base.outputs(),
        current={name: series[name].sample_scale for name in series},
        samples={name: objective.compositions.components.count(name) for name in series},
        methods={
            method: Reweighted(**tuned | {"result": Outputs(**tuned["result"])})
            for method, tuned in zip(jobs, values, strict=True)
            if tuned
        },
        notes=tuple(dict.fromkeys(notes)),
    )


def _series_to_weight(objective: Objective, method: str) -> tuple[list[str], list[str]]:
    names, notes = [], []
    for name, series in objective.model.compositions.items():
        years = {rows[0].year for rows in objective.compositions.samples if rows[0].series == name}
        dispersion = series.log_dispersion
        if not (years and series.weight):
            continue
        if not dispersion.fixed or dispersion.start or dispersion.changes:
            notes.append(f"'{name}' keeps its weight, because its log_dispersion already sets it.")
        elif method == "francis" and len(years) == 1:
            notes.append(
                f"'{name}' has only one year ({years.pop()}), and a Francis multiplier comes from "
                "the variance among years. It keeps its weight under that method."
            )
        else:
            names.append(name)
            if series.weight != 1:
                notes.append(
                    f"'{name}' also has its log-likelihood multiplied by {series.weight:g}. That "
                    "stays, on top of the multiplier of its sample sizes."
                )
    return names, notes


def _iterate(model: Refitter, job: tuple[str, list[str], float, int]) -> dict[str, Any]:
    (method, names, cap, most), objective, theta = job, model.objective, model.theta
    inputs, raw = objective.inputs(), list[dict[str, float]]()
    used = {name: objective.model.compositions[name].sample_scale for name in names}
    while True:
        fits = mean_sizes.sample_fits(objective, theta)
        raw.append({name: METHODS[method](fits.where(fits.series == name)) for name in names})
        capped = {name: min(value, cap) for name, value in raw[-1].items()}
        settled = all(math.isclose(capped[name], used[name], rel_tol=SETTLED) for name in names)
        if settled or len(raw) > most:
            return {"raw": raw, "used": used, "settled": settled, "result": model.outputs(theta)}
        used = capped
        for name, multiplier in used.items():
            in_series = fits.series == name
            inputs["compositions"]["size"][in_series] = multiplier * fits.input_size[in_series]
        theta = model.refit(inputs, theta).theta
