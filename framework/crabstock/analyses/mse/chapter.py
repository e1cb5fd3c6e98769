"""What is shown of a management strategy evaluation."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from crabstock.analyses.advice.currency import in_currency
from crabstock.analyses.economics.figures import marked
from crabstock.analyses.economics.market import MILLION, millions
from crabstock.analyses.mse import figures, wording
from crabstock.report.content import Block, Chapter, Heading, Table, Text
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.mse.performance import Measure
    from crabstock.analyses.mse.result import Evaluation

_OUTCOMES = (
    *("p_overfished", "p_overfishing", "p_closed"),
    *("mean_catch", "catch_variability", "years_to_rebuild"),
)
_ASSESSMENTS = (
    *("false_overfished", "missed_overfished", "false_breaks", "missed_breaks"),
    *("mmb_error", "bmsy_error"),
)
_MONEY = ("discounted_revenue", "discounted_profit")
_ERRORS = "Monte Carlo standard errors are in brackets."


def chapter(evaluation: "Evaluation") -> Chapter:
    """Lay out what was simulated, how each procedure did, and how well it knew the stock."""
    study, description = evaluation.study, evaluation.settings.description.rstrip(".")
    opening = f"{description}. " * bool(description) + f"{wording.extent(evaluation)}. "
    blocks: list[Block] = [
        Text(f"{opening}This is simulation, and not advice."),
        _table(
            evaluation,
            "mse-performance",
            "How the true stock and its fishery did. Each probability is a share of all years of "
            "all runs. Overfished is MMB below half the true Bmsy, and overfishing is F above the "
            "true F_OFL. Catch is that retained by the directed fishery, and its variability is "
            f"its mean yearly change over its mean. {_ERRORS}",
            _OUTCOMES,
        ),
        figures.trade_offs(evaluation),
        figures.through_time(evaluation),
    ]
    if study.scoring.market.module:
        caption = (
            f"The value of the directed fishery in {millions(study.scoring.market)}, discounted at "
            f"{study.scoring.discount_rate:.1%} a year. Profit leaves out fixed costs. {_ERRORS}"
        )
        blocks.append(_table(evaluation, "mse-value", caption, _MONEY))
    blocks += [
        Heading("The assessments"),
        _table(
            evaluation,
            "mse-assessments",
            "How well each procedure knew the stock. A wrong call is a share of the assessments in "
            "which it was possible. A break is false if no lasting shift began within "
            f"{evaluation.settings.break_tolerance} years of it, and is a share of all "
            "assessments; missed breaks are a share of those after such a shift. An error is "
            f"the mean of estimate / truth - 1. {_ERRORS}",
            _ASSESSMENTS,
            with_failures=True,
        ),
        figures.estimated_against_true(evaluation),
        figures.single_runs(evaluation),
        Heading("What was simulated"),
        *(
            Text(f"Operating model {k}: {wording.of_operating_model(t)}")
            for k, t in study.truths.items()
        ),
        *(Text(f"Procedure {k}: {wording.of_procedure(p)}") for k, p in study.procedures.items()),
        _every_measure(evaluation),
    ]
    label = max(getattr(truth.model.broods, "label", "") for truth in study.truths.values())
    whole = Chapter(f"Management strategy evaluation, {evaluation.name}", marked(blocks, label))
    return in_currency(whole, evaluation.assessment.stock.biomass_currency)


def _table(
    evaluation: "Evaluation",
    name: str,
    caption: str,
    keys: Sequence[str],
    with_failures: bool = False,
) -> Table:
    unit, rows = evaluation.units.weight, []
    has_detector = any(p.settings.detector for p in evaluation.study.procedures.values())
    keys = [key for key in keys if has_detector or not key.endswith("breaks")]
    for found in evaluation.performances:
        measures = found.measures
        cells = [_cell(key, measures[key], len(evaluation.years)) for key in keys]
        failures = [f"{found.failed_fits:,} of {found.assessments:,}"] * with_failures
        rows.append([found.operating_model, found.procedure, *cells, *failures])
    labels = [with_unit(wording.MEASURES[k], unit if k == "mean_catch" else "") for k in keys]
    header = ["Operating model", "Procedure", *labels, *["Failed fits"] * with_failures]
    return Table(name, caption, mixed_frame(header, rows))


def _cell(key: str, measure: "Measure", years: int) -> str | None:
    value, error = (x / MILLION if key in _MONEY else x for x in measure)
    if not math.isfinite(value):
        return f"over {years}" if math.isinf(value) else None
    digits = 1 if key == "years_to_rebuild" else 3
    if key in ("mean_catch", *_MONEY):
        digits = max(2 - math.floor(math.log10(abs(value))), 0) if value else 0
    return f"{value:,.{digits}f}" + ("" if math.isnan(error) else f" ({error:,.{digits}f})")


def _every_measure(evaluation: "Evaluation") -> Table:
    rows = [
        [found.operating_model, found.procedure, key, *measure]
        for found in evaluation.performances
        for key, measure in found.measures.items()
    ]
    frame = mixed_frame(["operating_model", "procedure", "measure", "value", "se"], rows)
    caption = "Every measure, by its key in JSON, with its Monte Carlo standard error."
    return Table("mse-measures", caption, frame, folded=True)
