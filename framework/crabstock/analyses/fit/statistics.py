"""Tables of how well one or several models fit."""

import math
from collections.abc import Mapping, Sequence

import attrs

from crabstock.analyses.run import Run, scenario_name
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.residuals import Residuals, residuals_of
from crabstock.assessment.without_data import has_observations
from crabstock.definition.labels import series_name
from crabstock.definition.model import Model
from crabstock.report.content import Table
from crabstock.report.tabulating import mixed_frame

Columns = Mapping[str, Assessment]
"""Fits, by the heading of their column."""
Rows = Sequence[Sequence[object]]

_MOST_NAMED = 6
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
    has_failed = fit and fit.has_failed
    return scenario_name(run) + (" (not converged)" if has_failed else "")


def columns_of(runs: Sequence[Run]) -> Columns:
    return {column_name(run): run.assessment for run in runs}


def likelihood_table(columns: Columns, last_rows: Rows = ()) -> Table:
    fits = [own.require_fit("A likelihood") for own in columns.values()]
    models = [own.stock.require_model() for own in columns.values()]
    labels: dict[str, str] = {}
    for fit, model in zip(fits, models, strict=True):
        labels |= {name: series_name(model, name) for name in fit.likelihood if name not in labels}
    rows: list[Sequence[object]] = [
        [label, *(fit.likelihood.get(name) for fit in fits)] for name, label in labels.items()
    ]
    rows.append(["Total", *(fit.objective for fit in fits)])
    rows.append(["Estimated parameters", *(len(fit.estimated) for fit in fits)])
    if len(columns) > 1:
        same = [are_comparable(models[0], model) for model in models[1:]]
        rows.append(["Same data and weights as the first", None, *same])
    return Table(
        "likelihood",
        "The objective: negative log-likelihoods, penalties and priors. Lower is better.",
        mixed_frame(["Component", *columns], [*rows, *last_rows]),
        dict.fromkeys(columns, 2),
    )


def are_comparable(one: Model, other: Model) -> bool | None:
    """Whether their likelihoods are; None if a fit was saved without its observations."""
    if not (has_observations(one) and has_observations(other)):
        return None
    return not incomparable_series(one, other)


def likelihood_cautions(columns: Columns) -> list[str]:
    """A sentence for each column that cannot be compared with the first."""
    (first_name, first), *others = ((n, own.stock.require_model()) for n, own in columns.items())
    cautions = []
    for name, model in others:
        comparable, differing = are_comparable(first, model), incomparable_series(first, model)
        if comparable:
            continue
        reason = "A fit was saved without its observations, so they cannot be checked."
        if comparable is not None:
            own = {**first.catches, **first.indices, **first.compositions}
            labels = [series_name(first if key in own else model, key) for key in differing]
            more = f" and {len(labels) - _MOST_NAMED} more" * (len(labels) > _MOST_NAMED)
            listed = ", ".join(labels[:_MOST_NAMED]) + more
            reason = f"The data, weights or form of the likelihood differ for: {listed}."
        cautions.append(
            f"The likelihood of {name} cannot be compared with that of {first_name}. {reason}"
        )
    return cautions


def residual_table(columns: Columns, last_rows: Rows = ()) -> Table:
    found = [series_statistics(own) for own in columns.values()]
    models = [own.stock.require_model() for own in columns.values()]
    labels = {
        name: series_name(model, name)
        for model, own in zip(models, found, strict=True)
        for name in (*model.indices, *model.compositions)
        if name in own
    }
    rows: list[Sequence[object]] = []
    for statistic in ("Weight", "Multiplier", "SDNR", "MAR"):
        for name, label in labels.items():
            cells = [own.get(name, {}).get(statistic) for own in found]
            if statistic != "Multiplier" or set(cells) - {1, None}:
                rows.append([f"{statistic}: {label}", *cells])
    return Table(
        "weights-and-residuals",
        "Data weights, the standard deviation of the standardised residuals (SDNR), and their "
        f"median absolute value (MAR). {WEIGHTS}",
        mixed_frame(["Statistic", *columns], [*rows, *last_rows]),
        dict.fromkeys(columns, 2),
    )


_NOT_WEIGHTS = ("label", "catchability", "extra_cv", "log_dispersion")


def incomparable_series(one: Model, other: Model) -> list[str]:
    """The components of the objective whose data, weights or likelihood differ."""
    first, second = _likelihoods(one), _likelihoods(other)
    return [name for name in {**first, **second} if first.get(name) != second.get(name)]


def _likelihoods(model: Model) -> dict[str, object]:
    data = model.data
    rows: dict[str, set[object]] = {"growth_data": {*data.increments, *data.tags}}
    rows["ogive_data"] = {*data.ogives}
    # Which added CV a row has is a matter of parameters, as the series' own added CV is.
    indices = [attrs.evolve(row, extra_cv="") for row in data.indices]
    for row in (*data.catch, *indices, *data.compositions):
        rows.setdefault(row.series, set()).add(row)
    every = {**model.catches, **model.indices, **model.compositions}
    every["growth_data"] = model.growth_data
    if data.ogives:
        every["ogive_data"] = model.ogive_data
    return {
        name: (
            rows[name],
            attrs.asdict(series, recurse=False, filter=lambda f, _: f.name not in _NOT_WEIGHTS),
        )
        for name, series in every.items()
        if rows.get(name)
    }
