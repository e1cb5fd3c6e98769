"""The tables of status, catch specifications and the basis for the OFL, year by year."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.advice.headline import scenario_name
from crabstock.analyses.advice.units import WeightUnit, weight_units
from crabstock.assessment.harvest_rules import bmsy_period, has_given_bmsy
from crabstock.definition.stock import Stock
from crabstock.report.content import Block, Heading, Text
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.advice.advising import Advice

_WEIGHTS = {
    "bmsy": "Bmsy",
    "msst": "MSST",
    "mmb": "MMB",
    "projected_mmb": "Projected MMB",
    "tac": "TAC",
    "retained_catch": "Retained catch",
    "total_catch": "Total catch",
    "ofl": "OFL",
    "abc": "ABC",
}
_OTHERS = {
    "tier": "Tier",
    "status": "MMB/Bmsy",
    "f_ofl": "F_OFL",
    "gamma": "Gamma",
    "bmsy_years": "Years for Bmsy",
    "natural_mortality": "M (a year)",
}
_SPECIFICATIONS = ("msst", "mmb", "tac", "retained_catch", "total_catch", "ofl", "abc")
_BASIS = ("tier", "bmsy", "projected_mmb", *list(_OTHERS)[1:])


def specification_blocks(advice: "Advice", stock: Stock) -> list[Block]:
    """Set the advice, and its alternatives, after the past years in `advice.history`."""
    history = sorted(stock.advice.history if stock.advice else (), key=lambda row: row.year)
    recorded = [{**attrs.asdict(row), "from": "Record"} for row in history]
    coming = [basis_of(option) for option in (advice, *advice.alternatives)]
    past, last = list(recorded), stock.units.year_label(advice.year - 1)
    blocks: list[Block] = [Heading("Status and catch specifications")]
    previous = next((row for row in recorded if row["year"] == advice.year - 1), {})
    if None not in (previous.get("total_catch"), previous.get("ofl")):
        is_over = previous["total_catch"] > previous["ofl"]
        verdict, side = ("occurred", "above") if is_over else ("did not occur", "within")
        reason = f"the recorded total catch was {side} that year's OFL"
        blocks.append(Text(f"Overfishing {verdict} in {last}: {reason}."))
    caption = "Status and catch specifications by year."
    if math.isnan(advice.bmsy):
        return blocks + _by_year(stock, "specifications", caption, past + coming, _SPECIFICATIONS)
    past += [] if previous else [{"year": advice.year - 1, "from": scenario_name(stock)}]
    status = {"msst": advice.msst, "mmb": advice.current_mmb}
    past = [row | status if row["year"] == advice.year - 1 else row for row in past]
    caption += (
        f" The MSST and MMB of {last} are this assessment's, and the MMB of "
        f"{stock.units.year_label(advice.year)} is projected under F_OFL."
    )
    basis = "The basis of each year's OFL, as it stood when the OFL was set."
    return [
        *blocks,
        *_by_year(stock, "specifications", caption, past + coming, _SPECIFICATIONS),
        Heading("Basis for the OFL"),
        *_by_year(stock, "ofl-basis", basis, recorded + coming, _BASIS),
    ]


def basis_of(advice: "Advice") -> dict[str, Any]:
    """Give the advice as a row of `advice.history`."""
    assert advice.assessment is not None
    stock, years = advice.assessment.stock, advice.assessment.series.years
    rule = advice.rule.create("harvest-rule", stock.where)
    period, has_gamma = bmsy_period(rule), advice.tier == 4 and advice.natural_mortality > 0
    return {
        **attrs.asdict(advice, recurse=False),
        "from": scenario_name(stock),
        "tier": f"{advice.tier or ''}{advice.level}",
        "projected_mmb": advice.mmb,
        "gamma": round(advice.f_msy / advice.natural_mortality, 10) if has_gamma else None,
        "bmsy_years": "none: it is given"
        if has_given_bmsy(rule)
        else period and str(period.of(period.among(years))),
    }


def _by_year(
    stock: Stock, name: str, caption: str, rows: list[dict[str, Any]], keys: Sequence[str]
) -> list[Block]:
    """Make a table in each unit of weight."""

    def cell(row: dict[str, Any], key: str, unit: WeightUnit) -> Any:
        value = row.get(key)
        return value * unit.factor if key in _WEIGHTS and value is not None else value

    digits = {"MMB/Bmsy": 2, "F_OFL": 3, "Gamma": 2, "M (a year)": 3}
    rows, tables = sorted(rows, key=lambda row: row["year"]), list[Block]()
    for unit in weight_units(stock.units):
        header = [_OTHERS.get(key) or with_unit(_WEIGHTS[key], unit.label) for key in keys]
        cells = [[r["year"], *(cell(r, key, unit) for key in keys), r["from"]] for r in rows]
        frame = mixed_frame([stock.units.year, *header, "From"], cells)
        table = even_table(name + unit.suffix, caption, frame, digits)
        tables.append(attrs.evolve(table, labels={"M (a year)": "M (yr⁻¹)", "From": "Source"}))
    return tables
