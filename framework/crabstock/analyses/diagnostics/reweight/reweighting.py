"""Weights for size compositions that agree with how well the model can fit them."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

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
from crabstock.analyses.diagnostics.settings import ReweightSettings
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.mean_sizes import (
    SampleFits,
    francis_multiplier,
    harmonic_multiplier,
    sample_fits,
)
from crabstock.batch import Batch
from crabstock.errors import MissingInformationError
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

SETTLED = 0.01
"""Multipliers have settled when another round would change none by this share."""


METHODS: dict[str, Callable[[SampleFits], float]] = {
    "francis": francis_multiplier,
    "harmonic": harmonic_multiplier,
}
TITLES = {"francis": "Francis", "harmonic": "Harmonic mean"}


@attrs.frozen(eq=False, kw_only=True)
class Reweighted:
    """Each of `raw` has the multipliers that a fit suggests: the base fit, and then each refit.

    `result` is from the last refit, which `used` these multipliers of the input sample sizes.
    """

    raw: list[dict[str, float]]
    used: Mapping[str, float]
    settled: bool
    result: Result


@attrs.frozen(eq=False, kw_only=True)
class Reweighting:
    """`current` has each series' `sample_scale`, and `samples` its number of compositions."""

    cap: float
    years: Array
    base: Result
    current: Mapping[str, float]
    samples: Mapping[str, int]
    methods: Mapping[str, Reweighted]
    notes: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    inherited: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        unsettled = [
            f"{TITLES[name]} multipliers had not settled after {len(own.raw) - 1} refits. "
            "Allow more iterations."
            for name, own in self.methods.items()
            if not own.settled
        ]
        lost = advice_warnings(self.base, [own.result for own in self.methods.values()])
        return (*self.notes, *unsettled, *lost, *failure_warnings(self.failures), *self.inherited)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "method": method,
                "series": name,
                "samples": self.samples[name],
                "current": self.current[name],
                "first_raw": own.raw[0][name],
                "raw": raw,
                "capped": min(raw, self.cap),
                "used": own.used[name],
            }
            for method, own in self.methods.items()
            for name, raw in own.raw[-1].items()
        ]

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows())

    def iterations_table(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [
            (method, iteration, name, raw, min(raw, self.cap))
            for method, own in self.methods.items()
            for iteration, multipliers in enumerate(own.raw)
            for name, raw in multipliers.items()
        ]
        return pd.DataFrame(rows, columns=["method", "iteration", "series", "raw", "capped"])

    def summary(self) -> dict[str, Any]:
        fits = {
            name: {"settled": own.settled, "refits": len(own.raw) - 1, **own.result.measures}
            for name, own in self.methods.items()
        }
        base = self.base.measures
        return {
            "warnings": list(self.warnings),
            "cap": self.cap,
            "multipliers": self.rows(),
            "base": base,
            "methods": fits,
        }


def reweight(
    assessment: Assessment, settings: ReweightSettings, batch: Batch | None = None
) -> Reweighting:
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
    return Reweighting(
        cap=settings.cap,
        years=assessment.series.years,
        base=result_of(base),
        current={name: own.sample_scale for name, own in series.items()},
        samples={name: objective.compositions.components.count(name) for name in series},
        methods={
            method: Reweighted(**own | {"result": Result(**own["result"])})
            for method, own in zip(jobs, values, strict=True)
            if own
        },
        notes=tuple(dict.fromkeys(notes)),
        failures=failures,
        inherited=fit_and_advice_warnings(assessment),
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
        fits = sample_fits(objective, theta)
        raw.append({name: METHODS[method](fits.where(fits.series == name)) for name in names})
        capped = {name: min(value, cap) for name, value in raw[-1].items()}
        settled = all(math.isclose(capped[name], used[name], rel_tol=SETTLED) for name in names)
        if settled or len(raw) > most:
            return {"raw": raw, "used": used, "settled": settled, "result": model.outputs(theta)}
        used = capped
        for name, multiplier in used.items():
            own = fits.series == name
            inputs["compositions"]["size"][own] = multiplier * fits.input_size[own]
        theta = model.refit(inputs, theta).theta
