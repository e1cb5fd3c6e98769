"""Tables of how well one or several models fit."""

from collections.abc import Mapping, Sequence

import attrs

from crabstock.analyses.advice.headline import scenario_name
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.residual_chapters.fits import WEIGHTS
from crabstock.assessment.residuals import Residuals, residuals_of
from crabstock.assessment.without_data import has_observations
from crabstock.definition.labels import series_name
from crabstock.definition.model import Model
from crabstock.estimation import fit_chapter
from crabstock.estimation.fit_chapter import Rows
from crabstock.report.content import Table
from crabstock.report.tabulating import mixed_frame

Columns = Mapping[str, Assessment]
"""Fits, by the heading of their column."""

_MOST_NAMED = 6


def known_residuals(assessment: Assessment) -> Residuals | None:
    """Give the residuals, or None without a fit or without its observations."""
    model = assessment.stock.model
    if not (assessment.fit and model and has_observations(model)):
        return None
    if "residuals" not in assessment.memo:
        assessment.memo["residuals"] = residuals_of(assessment)
    return assessment.memo["residuals"]


def series_statistics(assessment: Assessment) -> dict[str, dict[str, float]]:
    """Give each series' count of residuals, weights, SDNR and MAR, if they are known."""
    residuals = known_residuals(assessment)
    return residuals.statistics() if residuals else {}


def column_name(assessment: Assessment) -> str:
    """Head an assessment's column with its scenario, and mark a fit that failed."""
    has_failed = bool(assessment.fit and assessment.fit.has_failed)
    return scenario_name(assessment.stock) + " (not converged)" * has_failed


def likelihood_table(columns: Columns, last_rows: Rows = ()) -> Table:
    """Tabulate the components of each objective, and whether they can be compared."""
    fits = {name: column.require_fit("A likelihood") for name, column in columns.items()}
    first, *others = (column.stock.require_model() for column in columns.values())
    if others:
        same = [are_comparable(first, model) for model in others]
        last_rows = [["Same data and weights as the first", None, *same], *last_rows]
    return fit_chapter.likelihood_table(fits, last_rows)


def are_comparable(one: Model, other: Model) -> bool | None:
    """Say whether two likelihoods are; None if a fit was saved without its observations."""
    if not (has_observations(one) and has_observations(other)):
        return None
    return not incomparable_series(one, other)


def likelihood_cautions(columns: Columns) -> list[str]:
    """Write a sentence for each column that cannot be compared with the first."""
    (first_name, first), *others = ((n, a.stock.require_model()) for n, a in columns.items())
    cautions = []
    for name, model in others:
        comparable, differing = are_comparable(first, model), incomparable_series(first, model)
        if comparable:
            continue
        reason = "A fit was saved without its observations, so they cannot be checked."
        if comparable is not None:
            of_first = {**first.catches, **first.indices, **first.compositions}
            labels = [series_name(first if key in of_first else model, key) for key in differing]
            more = f" and {len(labels) - _MOST_NAMED} more" * (len(labels) > _MOST_NAMED)
            listed = ", ".join(labels[:_MOST_NAMED]) + more
            reason = f"The data, weights or form of the likelihood differ for: {listed}."
        cautions.append(
            f"The likelihood of {name} cannot be compared with that of {first_name}. {reason}"
        )
    return cautions


def residual_table(columns: Columns, last_rows: Rows = ()) -> Table:
    """Tabulate the data weights, SDNR and MAR of each index and size composition."""
    statistics = [series_statistics(column) for column in columns.values()]
    models = [column.stock.require_model() for column in columns.values()]
    labels = {
        name: series_name(model, name)
        for model, by_series in zip(models, statistics, strict=True)
        for name in (*model.indices, *model.compositions)
        if name in by_series
    }
    rows: list[Sequence[object]] = []
    for statistic in ("Weight", "Multiplier", "SDNR", "MAR"):
        for name, label in labels.items():
            cells = [by_series.get(name, {}).get(statistic) for by_series in statistics]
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
    """List the components of the objective whose data, weights or likelihood differ."""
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
