"""The chapter that sets a stock beside the scenarios in its `compare_with`."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from crabstock.analyses.advice.headline import rule_name, with_year_labels
from crabstock.analyses.advice.units import in_unit, weight_units
from crabstock.analyses.fit import statistics
from crabstock.analyses.fit.chapters.overlays import overlaid_blocks
from crabstock.analyses.scenarios.models_compared import models_compared
from crabstock.assessment.overlay import Overlaid, Overlay
from crabstock.report.content import Block, Canvas, Chapter, Figure, Heading, Table, Text
from crabstock.report.drawing import from_zero, numbers_axis
from crabstock.report.style import year_axis
from crabstock.report.tabulating import mixed_frame
from crabstock.report.warnings import merged
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.scenarios.result import Scenario


def chapter(scenarios: "Sequence[Scenario]") -> Chapter:
    """Lay out the scenarios, the stock itself first, with their warnings as numbered notes."""
    assessments, blocks = [scenario.assessment for scenario in scenarios], list[Block]()
    notes = merged(*(scenario.warnings for scenario in scenarios))
    if any(scenario.advice for scenario in scenarios):
        blocks.append(_measures(scenarios, _note_rows(scenarios, notes)))
    described = [[scenario.name, scenario.assessment.stock.description] for scenario in scenarios]
    frame = mixed_frame(["Scenario", "Description"], described)
    blocks.append(Table("scenarios", "The scenarios.", frame))
    if notes:
        caption = "The scenarios' warnings, by the numbers that stand under their columns."
        frame = mixed_frame(["Number", "Warning"], enumerate(notes, 1))
        blocks.append(Table("scenario-warnings", caption, frame))
    named = [Overlaid(statistics.column_name(a), a, i) for i, a in enumerate(assessments)]
    overlay = Overlay.of(named, "scenario-").renumbered()
    if not np.isnan(assessments[0].series.mmb).all():
        blocks += _series(overlay)
    fitted = [scenario for scenario in scenarios if scenario.assessment.fit]
    columns = {statistics.column_name(assessment): assessment for assessment, _ in fitted}
    last_rows = _note_rows(fitted, notes)
    if any(map(statistics.known_residuals, columns.values())):
        blocks += [Heading("Weights and residuals"), statistics.residual_table(columns, last_rows)]
    if fitted:
        cautions = [Text(f"Warning: {text}") for text in statistics.likelihood_cautions(columns)]
        table = statistics.likelihood_table(columns, last_rows)
        blocks += [Heading("Likelihoods"), *cautions, table]
    return Chapter("Scenarios", [*blocks, models_compared(scenarios), *overlaid_blocks(overlay)])


def _note_rows(scenarios: "Sequence[Scenario]", notes: Sequence[str]) -> list[list[Any]]:
    numbers = [sorted(notes.index(note) + 1 for note in s.warnings) for s in scenarios]
    cells = [" ".join(f"[{number}]" for number in column) or "none" for column in numbers]
    return [["Warnings", *cells]] if notes else []


def _measures(scenarios: "Sequence[Scenario]", last_rows: list[list[Any]]) -> Table:
    columns: dict[str, dict[str, Any]] = {}
    for assessment, advice in scenarios:
        column = columns[statistics.column_name(assessment)] = {}
        if advice:
            column["Rule"] = rule_name(advice)
            for unit in weight_units(assessment.stock.units):
                column |= {label: value for label, value, _ in in_unit(advice, unit).rows()}
            column["Overfished"] = advice.overfished
    names = merged(*columns.values())
    rows = [[name, *(column.get(name) for column in columns.values())] for name in names]
    frame = mixed_frame(["Quantity", *columns], rows + last_rows)
    labels = with_year_labels(scenarios[0].assessment.stock.units, names)
    caption = "Management measures by scenario."
    years = {statistics.column_name(a): advice.year for a, advice in scenarios if advice}
    if len(set(years.values())) > 1:
        year_label = scenarios[0].assessment.stock.units.year_label
        listed = "; ".join(f"{name}, {year_label(year)}" for name, year in years.items())
        caption += f" The OFLs and ABCs are for different years: {listed}."
    return Table("management-measures", caption, frame, labels=labels)


def _series(overlay: Overlay) -> list[Block]:
    caption = "MMB and recruits by scenario. Scenarios that share a fit share a line."
    figure = Figure("scenarios", caption, partial(_draw, overlay), (8, 4.9))
    headings = {
        "mmb": overlay.labelled("MMB", "weight"),
        "mmb_cv": "CV of MMB",
        "recruits": overlay.labelled("Recruits", "numbers"),
        "recruits_cv": "CV of recruits",
    }
    frames = (model.assessment.series.table()[["year", *headings]] for model in overlay.models)
    frame, digits = overlay.stacked(frames), {"CV of MMB": 3, "CV of recruits": 3}
    caption = "MMB and recruits by scenario."
    table = overlay.table("mmb-and-recruits", caption, frame.rename(columns=headings), digits)
    return [overlay.with_legend(figure), table]


def _draw(overlay: Overlay, figure: Canvas) -> None:
    panels = figure.subplots(2, sharex=True)
    for model in overlay.models:
        series = model.assessment.series
        panels[0].plot(series.years, series.mmb, **model.style())
        panels[1].plot(series.years, series.recruits, **model.style())
    for axes in panels:
        from_zero(axes)
        year_axis(axes)
    panels[0].set_ylabel(with_unit("MMB", overlay.unit("weight")))
    numbers_axis(panels[1], "Recruits", overlay.unit("numbers"))
    figure.supxlabel(overlay.year)
    figure.align_ylabels()
