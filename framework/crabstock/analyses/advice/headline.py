"""The advice in words."""

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from crabstock.analyses.advice.currency import renamed
from crabstock.analyses.advice.units import weight_units
from crabstock.assessment.assessment import Assessment
from crabstock.definition.stock import DoubtedLabel, Stock, Units
from crabstock.tables.formatting import format_amount, format_cell

if TYPE_CHECKING:
    from crabstock.analyses.advice.result import Advice


def lead(assessment: Assessment | None, advice: "Advice | None") -> str:
    """Write the sentences with which a report opens."""
    has_failed = bool(assessment and assessment.fit and assessment.fit.has_failed)
    caution = "The fit did not converge: do not use these numbers for advice. " * has_failed
    return (caution + (advice_sentences(advice) if advice else "")).strip()


def advice_sentences(advice: "Advice") -> str:
    """State the OFL, the ABC and the status, each with its year."""
    units = units_of(advice)
    coming, last = units.year_label(advice.year), units.year_label(advice.year - 1)
    ofl, abc = weight_text(units, advice.ofl), weight_text(units, advice.abc)
    text = f"For {coming}, under {rule_name(advice)}, the OFL is {ofl} and the ABC is {abc}."
    if advice.overfished is not None:
        verdict, side = ("was", "below") if advice.overfished else ("was not", "at or above")
        text += f" The stock {verdict} overfished in {last}: MMB was {side} the MSST."
    if not math.isnan(advice.status):
        text += f" {status_sentence(advice)}"
    if advice.proxy not in ("", "F35%"):
        text += f" The proxy for Fmsy is {advice.proxy}."
    return renamed(text, advice.biomass_currency)


def status_sentence(advice: "Advice") -> str:
    """State the status in the year of the advice, and how it was found."""
    year = units_of(advice).year_label(advice.year)
    if advice.from_survey:
        return f"The smoothed survey puts MMB in {year} at {advice.status:.1%} of Bmsy."
    return f"MMB in {year} is projected at {advice.status:.1%} of Bmsy."


def source_of_mmb(advice: "Advice") -> str:
    """Say what the MMB of the advice year is, in words that follow "is"."""
    return "that of the smoothed survey" if advice.from_survey else "projected under F_OFL"


def units_of(advice: "Advice") -> Units:
    """Give the stock's units, or only that of weight if the advice was made by hand."""
    return advice.assessment.stock.units if advice.assessment else Units(weight=advice.unit)


def rule_name(advice: "Advice") -> str:
    """Name the rule as a sentence would: "Tier 4b", or "the rule NAME"."""
    return f"Tier {advice.tier}{advice.level}" if advice.tier else f"the rule {advice.rule.name}"


def scenario_name(stock: Stock) -> str:
    """Put a word before the scenario, so that a spreadsheet does not read 19.10 as a number."""
    return f"Scenario {stock.scenario}" if stock.scenario else "This assessment"


def with_year_labels(units: Units, texts: Iterable[str]) -> dict[str, str]:
    """Map row labels such as "MMB in 2018" to what a page shows: "MMB in 2018/19"."""
    return {
        t: re.sub(r"(?<= in )\d+", lambda year: units.year_label(int(year[0])), t) for t in texts
    }


def weight_text(units: Units, value: float) -> str:
    """Write a weight with its unit, and in brackets in the other units of the report."""
    stated, *converted = weight_units(units)
    number = format_cell(value)
    if isinstance(stated.label, DoubtedLabel):
        return f"{number} ({stated.label})"
    if stated.label and not units.confirmed:
        return f"{number} (labelled {stated.label})"
    text = format_amount(value, stated.label)
    others = ", ".join(f"{format_cell(value * unit.factor)} {unit.label}" for unit in converted)
    return f"{text} ({others})" if others else text
