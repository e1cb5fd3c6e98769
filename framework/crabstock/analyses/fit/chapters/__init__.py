"""The chapters that describe an assessment."""

from typing import TYPE_CHECKING

from crabstock.analyses.advice.headline import with_year_labels
from crabstock.analyses.advice.of_stock import scenario_names
from crabstock.analyses.fit.chapters import (
    data_checks,
    fishing,
    growth_data,
    life_history,
    ogives,
    population,
)
from crabstock.analyses.fit.statistics import column_name
from crabstock.assessment.overlay import Overlay
from crabstock.assessment.residual_chapters.fits import data_coverage
from crabstock.assessment.without_data import has_observations
from crabstock.definition.stock import Stock
from crabstock.estimation.fit_chapter import likelihood_table, parameter_blocks
from crabstock.estimation.marginal_chapter import random_effect_blocks
from crabstock.report.content import Block, Chapter, Heading, Table, Text
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.fit.result import FitReport


def chapters_of(report: "FitReport") -> list[Chapter]:
    """List each chapter for which the assessment has something to show."""
    assessment, stock = report.assessment, report.assessment.stock
    alone = Overlay.alone(assessment)
    made = [reported_advice(stock), population.chapter(report)]
    if assessment.history:
        made.append(fishing.chapter(report))
        made.append(life_history.chapter(alone))
    if assessment.fit:
        made += [*_fit_to_data(report), _parameters(report)]
        made.append(Chapter("Random effects", random_effect_blocks(assessment.fit), order=44))
    made.append(growth_data.chapter(alone, [report.increments], [report.tags]))
    if report.ogives is not None:
        made.append(ogives.chapter(stock, report.ogives))
    return [chapter for chapter in (*made, data_checks.chapter(assessment)) if chapter.blocks]


def reported_advice(stock: Stock) -> Chapter:
    """Lay out the advice in another program's output; it has no blocks for any other stock."""
    run = stock.original_run
    if run is None or run.advice is None:
        return Chapter("", [])
    frame = mixed_frame(
        ["Quantity", "Estimate", "Standard error"], run.advice.rows(stock.units.weight)
    )
    labels = with_year_labels(stock.units, frame.Quantity)
    table = Table("reported-advice", f"{run.advice.title}.", frame, labels=labels)
    return Chapter(f"Advice from {run.advice.source}", [Text(run.statement), table], order=11)


def _fit_to_data(report: "FitReport") -> list[Chapter]:
    assessment, stock = report.assessment, report.assessment.stock
    model, others = stock.require_model(), list[Chapter]()
    blocks: list[Block] = [
        Text("This fit was saved without its observations, so they cannot be shown.")
    ]
    if has_observations(model):
        blocks = [data_coverage(model, stock.units)]
    if report.residuals:
        fits, *others = report.residuals.chapters()
        blocks += fits.blocks
    if not scenario_names(stock):  # or else it stands beside the scenarios'
        fit = assessment.require_fit("A likelihood")
        blocks += [Heading("Likelihood"), likelihood_table({column_name(assessment): fit})]
    return [Chapter("Fit to the data", blocks, order=30), *others]


def _parameters(report: "FitReport") -> Chapter:
    fit, derived = report.assessment.require_fit("A table of parameters"), []
    if advice := report.advice:
        derived = [
            [label, getattr(advice, name), advice.standard_errors.get(name), None, "derived"]
            for name, label in {"f_ofl": "F_OFL", "ofl": with_unit("OFL", advice.unit)}.items()
        ]
    return Chapter("Parameters", parameter_blocks(fit, derived), order=45)
