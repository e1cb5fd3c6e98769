"""Tables of how well one or several models fit."""

import math
from collections.abc import Sequence

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.residuals import Residuals, residuals_of
from crabstock.assessment.without_data import has_observations
from crabstock.report.content import Run, Table
from crabstock.report.scenarios import incomparable_series
from crabstock.report.tabulating import mixed_frame, scenario_name, series_name

WEIGHTS = (
    "An index's weight divides the standard deviation that its CVs give, a composition's "
    "multiplies its sample sizes, and the multiplier scales a series' whole log-likelihood."
)


def known_residuals(assessment: Assessment) -> Residuals | None:
    """None without a fit, or without its observations."""
    model = assessment.stock.model
    if not (assessment.fit and model and has_observations(model)):
        return None
    if "residuals" not in assessment.memo:
        assessment.memo["residuals"] = residuals_of(assessment)
    return assessment.memo["residuals"]


def series_statistics(assessment: Assessment) -> dict[str, dict[str, float]]:
    """For each series: its count of residuals, its weights, its SDNR and its MAR."""
    residuals = known_residuals(assessment)
    if residuals is None:
        return {}
    model = assessment.stock.require_model()
    series = {**model.catches, **model.indices, **model.compositions}
    weights = {name: math.sqrt(own.precision) for name, own in model.indices.items()}
    weights |= {name: float(own.sample_scale) for name, own in model.compositions.items()}
    return {
        row.series: {
            "Residuals": int(row.n),
            "Weight": weights.get(row.series, math.nan),
            "Multiplier": float(series[row.series].weight),
            "SDNR": row.sdnr,
            "MAR": row.mar,
        }
        for row in residuals.summary().itertuples()
    }


def column_name(run: Run) -> str:
    fit = run.assessment.fit
    has_failed = fit and fit.optimised and not fit.converged
    return scenario_name(run) + (" (not converged)" if has_failed else "")


def likelihood_table(runs: Sequence[Run], last_rows: Sequence[Sequence[object]] = ()) -> Table:
    fits = [run.assessment.require_fit("A likelihood") for run in runs]
    models = [run.assessment.stock.require_model() for run in runs]
    labels: dict[str, str] = {}
    for fit, model in zip(fits, models, strict=True):
        labels |= {name: series_name(model, name) for name in fit.likelihood if name not in labels}
    rows: list[Sequence[object]] = [
        [label, *(fit.likelihood.get(name) for fit in fits)] for name, label in labels.items()
    ]
    rows.append(["Total", *(fit.objective for fit in fits)])
    rows.append(["Estimated parameters", *(len(fit.estimated) for fit in fits)])
    if len(runs) > 1:
        same = [not incomparable_series(models[0], model) for model in models[1:]]
        rows.append(["Same data and weights as the first", None, *same])
    names = [column_name(run) for run in runs]
    return Table(
        "likelihood",
        "The objective: negative log-likelihoods, penalties and priors. Lower is better.",
        mixed_frame(["Component", *names], [*rows, *last_rows]),
        dict.fromkeys(names, 2),
    )
