"""The stock beside the scenarios in its `compare_with`."""

from functools import partial
from typing import TYPE_CHECKING, Any

from crabstock.analyses.advice.headline import rule_name
from crabstock.analyses.advice.units import in_unit, weight_units
from crabstock.analyses.fit import statistics as fit_statistics
from crabstock.analyses.fit.statistics import column_name, incomparable_series
from crabstock.analyses.run import Run, scenario_name
from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text
from crabstock.report.drawing import from_zero, wrapped
from crabstock.report.style import year_axis
from crabstock.report.tabulating import mixed_frame
from crabstock.report.warnings import without
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    import matplotlib.figure

ORDER = 15


def chapter(run: Run) -> Chapter | None:
    if not run.others:
        return None
    runs = [run, *run.others]
    fitted = [own for own in runs if own.assessment.fit]
    notes = list(dict.fromkeys(note for own in runs for note in own.warnings))
    described = [[scenario_name(own), own.assessment.stock.description] for own in runs]
    blocks: list[Block] = [
        Table("scenarios", "The scenarios.", mixed_frame(["Scenario", "Description"], described))
    ]
    if notes:
        caption = "The scenarios' warnings, by the numbers that stand under their columns."
        frame = mixed_frame(["Number", "Warning"], enumerate(notes, 1))
        blocks.append(Table("scenario-warnings", caption, frame))
    if any(own.advice for own in runs):
        blocks += [Heading("Management measures"), _measures(runs, _note_rows(runs, notes))]
    if run.assessment.history:
        caption = "MMB and recruits by scenario. Scenarios that share a fit share a line."
        blocks.append(Figure("scenarios", caption, partial(_draw, runs), (8, 5.2)))
    columns, last_rows = fit_statistics.columns_of(fitted), _note_rows(fitted, notes)
    if any(map(fit_statistics.known_residuals, columns.values())):
        table = fit_statistics.residual_table(columns, last_rows)
        blocks += [Heading("Weights and residuals"), table]
    if fitted:
        cautions = [Text(f"Warning: {own}") for own in fit_statistics.likelihood_cautions(columns)]
        table = fit_statistics.likelihood_table(columns, last_rows)
        blocks += [Heading("Likelihoods"), *cautions, table]
    failed = [own for own in run.others if column_name(own) != scenario_name(own)]
    doubts: dict[str, list[str]] = {}
    for own in run.others:
        for note in without(own.warnings, run.warnings):
            doubts.setdefault(note, []).append(scenario_name(own))
    warnings = [f"{', '.join(names)}: {note}" for note, names in doubts.items()]
    warnings += [
        f"{scenario_name(own)} did not converge; do not use its numbers." for own in failed
    ]
    return Chapter(
        "Scenarios",
        tuple(blocks),
        {"scenarios": {own.assessment.stock.scenario: _summary(run, own) for own in run.others}},
        tuple(warnings),
    )


def _note_rows(runs: list[Run], notes: list[str]) -> list[list[Any]]:
    numbers = [sorted(notes.index(note) + 1 for note in own.warnings) for own in runs]
    cells = [" ".join(f"[{number}]" for number in own) or "none" for own in numbers]
    return [["Warnings", *cells]] if notes else []


def _measures(runs: list[Run], last_rows: list[list[Any]]) -> Table:
    columns: list[dict[str, Any]] = [
        {
            "Rule": rule_name(own.advice),
            **{
                label: value
                for unit in weight_units(own)
                for label, value, _ in in_unit(own.advice, unit).rows()
            },
            "Overfished": own.advice.overfished,
        }
        if own.advice
        else {}
        for own in runs
    ]
    labels = dict.fromkeys(label for column in columns for label in column)
    rows = [[label, *(column.get(label) for column in columns)] for label in labels]
    frame = mixed_frame(["Quantity", *map(column_name, runs)], rows + last_rows)
    return Table("management-measures", "Management measures by scenario.", frame)


def _summary(main: Run, run: Run) -> dict[str, Any]:
    own, fit, first = run.assessment, run.assessment.fit, main.assessment.stock.model
    summary: dict[str, Any] = {"warnings": list(run.warnings)}
    if fit and first:
        summary.update(
            objective=fit.objective,
            likelihood=fit.likelihood,
            converged=fit.converged,
            max_gradient=fit.max_gradient,
            incomparable_series=incomparable_series(first, own.stock.require_model()),
        )
    return {**summary, "advice": run.advice.summary() if run.advice else None}


def _draw(runs: list[Run], figure: "matplotlib.figure.Figure") -> None:
    units, panels = runs[0].assessment.stock.units, figure.subplots(2, sharex=True)
    sharing: dict[bytes, list[Run]] = {}
    for own in runs:
        sharing.setdefault(own.assessment.series.mmb.tobytes(), []).append(own)
    for i, group in enumerate(sharing.values()):
        series = group[0].assessment.series
        label = wrapped(", ".join(map(column_name, group)), 36)
        style = {"label": label, "linestyle": ("-", "--", "-.", ":")[i % 4]}
        panels[0].plot(series.years, series.mmb, **style)
        panels[1].plot(series.years, series.recruits, **style)
    panels[0].set_ylabel(with_unit("MMB", units.weight))
    panels[1].set(xlabel=units.year, ylabel=with_unit("Recruits", units.numbers))
    for axes in panels:
        from_zero(axes)
    year_axis(panels[1])
    figure.legend(handles=panels[0].lines, loc="outside upper center", ncols=3)
    figure.align_ylabels()
