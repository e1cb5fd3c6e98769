"""The tables of status, catch specifications and the basis for the OFL, year by year."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.advice.headline import scenario_name, source_of_mmb
from crabstock.analyses.advice.units import WeightUnit, weight_units
from crabstock.assessment.harvest_rules import bmsy_period, has_given_bmsy
from crabstock.definition.currency import MMB
from crabstock.definition.rows import ManagementRow
from crabstock.definition.stock import Stock
from crabstock.report.content import Block, Heading, Table, Text
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.advice.result import Advice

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
_BASIS_CAPTION = "The basis of each year's OFL, as it stood when the OFL was set."
_CURRENT = ("msst", "projected_mmb", "status", "f_ofl", "ofl", "abc")
IN_A_CURRENCY = ("bmsy", "msst", "mmb", "projected_mmb", "status")
"""The columns of `advice.history` that depend on the currency."""
RECENT_YEARS = 5
"""The past years that the tables of a SAFE chapter show."""


def specification_blocks(advice: "Advice", stock: Stock) -> list[Block]:
    """Set the advice, and its alternatives, after the past years in `advice.history`."""
    recorded, last = _recorded(stock), stock.units.year_label(advice.year - 1)
    coming = [basis_of(option) for option in (advice, *advice.alternatives)]
    blocks: list[Block] = [Heading("Status and catch specifications")]
    if (is_over := was_overfishing(record_of(stock, advice.year - 1))) is not None:
        verdict, side = ("occurred", "above") if is_over else ("did not occur", "within")
        reason = f"the recorded total catch was {side} that year's OFL"
        blocks.append(Text(f"Overfishing {verdict} in {last}: {reason}."))
    caption, past = "Status and catch specifications by year.", _with_status(advice, stock)
    if math.isnan(advice.bmsy):
        tables = _by_year(stock, "specifications", caption, past + coming, _SPECIFICATIONS)
        return [*blocks, *tables]
    caption += _source_of_status(advice, stock)
    return [
        *blocks,
        *_by_year(stock, "specifications", caption, past + coming, _SPECIFICATIONS),
        Heading("Basis for the OFL"),
        *_by_year(stock, "ofl-basis", _BASIS_CAPTION, recorded + coming, _BASIS),
    ]


def summary_tables(advice: "Advice", stock: Stock) -> list[Table]:
    """Make the tables of a SAFE chapter's summary, each in every unit of weight.

    They are current status, management performance and the basis for the OFL. The last two have
    the five years before the advice, and none of the scenarios.
    """

    def recent(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [*(row for row in rows if 0 < advice.year - row["year"] <= RECENT_YEARS), coming]

    coming, has_status = basis_of(advice), not math.isnan(advice.bmsy)
    current = f"Status and catch limits for {stock.units.year_label(advice.year)}."
    current += f" MMB is {source_of_mmb(advice)}." * has_status
    performance = "Management performance." + _source_of_status(advice, stock) * has_status
    past = _with_status(advice, stock)
    tables = [
        *_by_year(stock, "current-status", current, [coming | {"msst": advice.msst}], _CURRENT),
        *_by_year(stock, "management-performance", performance, recent(past), _SPECIFICATIONS),
        *_by_year(stock, "basis-for-the-ofl", _BASIS_CAPTION, recent(_recorded(stock)), _BASIS),
    ]
    return [attrs.evolve(table, frame=table.frame.drop(columns="From")) for table in tables]


def record_of(stock: Stock, year: int) -> ManagementRow | None:
    """Find a year's row of `advice.history`; None if it has none, or several that differ."""
    rows = {row for row in (stock.advice.history if stock.advice else ()) if row.year == year}
    return rows.pop() if len(rows) == 1 else None


def is_in_currency(recorded: str, stock: Stock) -> bool:
    """Say whether the `currency` of a row of `advice.history` is that of the stock's advice."""
    return (recorded or MMB).casefold() == stock.biomass_currency.casefold()


def was_overfishing(record: ManagementRow | None) -> bool | None:
    """Say whether a year's total catch was above its OFL; None if either is not recorded."""
    if record is None or record.total_catch is None or record.ofl is None:
        return None
    return record.total_catch > record.ofl


def basis_of(advice: "Advice") -> dict[str, Any]:
    """Give the advice as a row of `advice.history`."""
    assert advice.assessment is not None
    stock, years = advice.assessment.stock, advice.assessment.series.years
    rule = advice.rule.create("harvest-rule", stock.where)
    period, has_gamma = bmsy_period(rule), advice.tier == 4 and advice.natural_mortality > 0
    return {
        **attrs.asdict(advice, recurse=False),
        "from": scenario_name(stock),
        "currency": "" if advice.biomass_currency == MMB else advice.biomass_currency,
        "tier": f"{advice.tier or ''}{advice.level}",
        "projected_mmb": advice.mmb,
        "gamma": round(advice.f_msy / advice.natural_mortality, 10) if has_gamma else None,
        "bmsy_years": "none: it is given"
        if has_given_bmsy(rule)
        else period and str(period.of(period.among(years))),
    }


def _recorded(stock: Stock) -> list[dict[str, Any]]:
    history = sorted(stock.advice.history if stock.advice else (), key=lambda row: row.year)
    return [{**attrs.asdict(row), "from": "Record"} for row in history]


def _with_status(advice: "Advice", stock: Stock) -> list[dict[str, Any]]:
    """Give the recorded years, with this assessment's MSST and MMB in the last."""
    past, last = _recorded(stock), advice.year - 1
    if math.isnan(advice.bmsy):
        return past
    if all(row["year"] != last for row in past):
        past.append({"year": last, "from": scenario_name(stock)})
    status: dict[str, Any] = {"msst": advice.msst, "mmb": advice.current_mmb}
    status |= {"currency": advice.biomass_currency}
    return [row | status if row["year"] == last else row for row in past]


def _source_of_status(advice: "Advice", stock: Stock) -> str:
    last, coming = map(stock.units.year_label, (advice.year - 1, advice.year))
    return (
        f" The MSST and MMB of {last} are this assessment's, and the MMB of {coming} is "
        f"{source_of_mmb(advice)}."
    )


def _by_year(
    stock: Stock, name: str, caption: str, rows: list[dict[str, Any]], keys: Sequence[str]
) -> list[Table]:
    """Make a table in each unit of weight, without any biomass that is in another currency."""
    blanks = dict.fromkeys(IN_A_CURRENCY)
    kept = [row if is_in_currency(row["currency"], stock) else row | blanks for row in rows]
    if any(a.get(key) is not b.get(key) for a, b in zip(rows, kept, strict=True) for key in keys):
        caption += " Biomass and status are left blank where they were in another currency."

    def cell(row: dict[str, Any], key: str, unit: WeightUnit) -> Any:
        value = row.get(key)
        return value * unit.factor if key in _WEIGHTS and value is not None else value

    digits = {"MMB/Bmsy": 2, "F_OFL": 3, "Gamma": 2, "M (a year)": 3}
    rows, tables = sorted(kept, key=lambda row: row["year"]), list[Table]()
    for unit in weight_units(stock.units):
        header = [_OTHERS.get(key) or with_unit(_WEIGHTS[key], unit.label) for key in keys]
        cells = [[r["year"], *(cell(r, key, unit) for key in keys), r["from"]] for r in rows]
        frame = mixed_frame([stock.units.year, *header, "From"], cells)
        table = even_table(name + unit.suffix, caption, frame, digits)
        labels = {"M (a year)": "M (yr⁻¹)", "From": "Source"}
        if "survey" in stock.tables:  # nothing is projected from a survey
            labels |= {text: text.removeprefix("Projected ") for text in header if "MMB" in text}
        tables.append(attrs.evolve(table, labels=labels))
    return tables
