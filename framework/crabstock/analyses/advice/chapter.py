"""The catch advice, beside the specifications of past years."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.advice.advising import Advice
from crabstock.analyses.advice.headline import rule_name
from crabstock.analyses.advice.mey import ProfitCurve, profit_curve
from crabstock.analyses.advice.units import WeightUnit, in_unit, weight_units
from crabstock.analyses.run import Run, scenario_name
from crabstock.assessment.fitted import advice_settings, best_outlook
from crabstock.assessment.harvest_rules import bmsy_period, has_given_bmsy
from crabstock.definition.labels import fleet_name
from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text
from crabstock.report.drawing import from_zero, legend_above
from crabstock.report.style import GREY, INK, year_axis
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import format_cell, with_unit

if TYPE_CHECKING:
    import matplotlib.figure

ORDER = 10
_F = "Directed F (yr⁻¹)"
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


def chapter(run: Run) -> Chapter | None:
    advice = run.advice
    if advice is None:
        return None
    units, has_status = weight_units(run), not math.isnan(advice.bmsy)
    blocks: list[Block] = [_estimates(advice, units), *_overfishing(run, advice)]
    if len(advice.ofl_by_fleet) > 1:
        blocks.append(_by_fleet(run, advice, units))
    caption = "Status and catch specifications."
    if has_status:
        caption += (
            f" The MSST and MMB of {advice.year - 1} are this assessment's, and the MMB of "
            f"{advice.year} is projected under F_OFL."
        )
    blocks.append(Heading("Status and catch specifications"))
    rows = _specifications(run, advice)
    blocks += [_by_year(run, "specifications", caption, rows, _SPECIFICATIONS, u) for u in units]
    if has_status:
        caption = "The basis of each year's OFL, as it stood when the OFL was set."
        rows = [*_recorded(run), *map(_basis, _same_fit(run))]
        blocks.append(Heading("Basis for the OFL"))
        blocks += [_by_year(run, "ofl-basis", caption, rows, _BASIS, unit) for unit in units]
    if not math.isnan(advice.f_mey):
        blocks += [Heading("Maximum economic yield"), *_economic_yield(run, advice)]
    if run.assessment.history is None:
        caption = f"Recorded total catch, and the OFL and ABC for {advice.year}."
        blocks.append(Figure("catch-history", caption, partial(_draw_catches, run, advice)))
    return Chapter("Catch advice", tuple(blocks))


def _estimates(advice: Advice, units: list[WeightUnit]) -> Table:
    rows = {row[0]: row for unit in units for row in in_unit(advice, unit).rows()}
    frame = mixed_frame(["Quantity", "Estimate", "Standard error"], rows.values())
    caption = f"The advice for {advice.year} under {rule_name(advice)}. The OFL is dead catch."
    return Table("advice", caption, frame.dropna(axis=1, how="all"))


def _overfishing(run: Run, advice: Advice) -> list[Block]:
    last = next((row for row in _recorded(run) if row["year"] == advice.year - 1), {})
    catch, ofl = last.get("total_catch"), last.get("ofl")
    if catch is None or ofl is None:
        return []
    verdict, side = ("occurred", "above") if catch > ofl else ("did not occur", "within")
    return [
        Text(
            f"Overfishing {verdict} in {advice.year - 1}: the recorded total catch was {side} "
            "that year's OFL."
        )
    ]


def _by_fleet(run: Run, advice: Advice, units: list[WeightUnit]) -> Table:
    model = run.assessment.stock.require_model()
    catches = [(fleet_name(model, name), own) for name, own in advice.ofl_by_fleet.items()]
    catches += [("All fleets", sum(advice.ofl_by_fleet.values()))]
    catches += [("Of which retained", advice.retained_ofl)]
    frame = mixed_frame(
        ["Fleet", *(with_unit("Dead catch", unit.label) for unit in units)],
        [[name, *(catch * unit.factor for unit in units)] for name, catch in catches],
    )
    return Table("ofl-by-fleet", f"Dead catch in {advice.year} under F_OFL, by fleet.", frame)


def _economic_yield(run: Run, advice: Advice) -> list[Block]:
    mey, units = advice_settings(run.assessment).mey, run.assessment.stock.units
    assert mey is not None
    mean = format_cell(best_outlook(run.assessment).recruits.sum())
    mean = with_unit(mean, units.numbers)
    recruitment = f"is constant at {mean}"
    if mey.curve:
        recruitment = (
            f"follows a {mey.curve.name} curve with a steepness of {mey.steepness:g} and an "
            f"unfished recruitment of {mean}"
        )
    text = (
        "F_MEY is the directed F that gives the highest profit at equilibrium, and B_MEY is the "
        "MMB under it. Revenue and cost are those of all fleets, with the usual bycatch going on. "
        f"Recruitment {recruitment}. F_MEY has no part in the OFL or the ABC."
    )
    highest = np.nanmax([2.5 * advice.f_mey, 1.25 * advice.f_msy]) or 1.0
    curve = profit_curve(run.assessment, np.union1d(highest * np.linspace(0, 1, 81), advice.f_mey))
    columns = {
        _F: curve.f,
        with_unit("Recruits", units.numbers): curve.recruits,
        with_unit("MMB", units.weight): curve.mmb,
        with_unit("Retained catch", units.weight): curve.retained,
        with_unit("Revenue", mey.currency): curve.revenue,
        with_unit("Cost", mey.currency): curve.cost,
        with_unit("Profit", mey.currency): curve.profit,
    }
    frame = mixed_frame(list(columns), np.column_stack(list(columns.values())).tolist())
    caption = "A year's profit, revenue and cost at equilibrium, against the directed F."
    return [
        Text(text),
        Figure("profit-curve", caption, partial(_draw_profit, advice, curve), (8, 3.2)),
        even_table("profit-curve", "The equilibrium under each directed F.", frame, folded=True),
    ]


def _draw_profit(advice: Advice, curve: ProfitCurve, figure: "matplotlib.figure.Figure") -> None:
    left, right = figure.subplots(1, 2)
    left.axhline(0, color=GREY, linewidth=0.8)
    left.plot(curve.f, curve.profit, label="Profit")
    left.plot(advice.f_mey, advice.profit_mey, "o", color=INK, clip_on=False, label="F_MEY")
    left.set_ylabel(with_unit("Profit", advice.currency))
    if np.abs(curve.profit).max() >= 1000:
        left.yaxis.set_major_formatter("{x:,.0f}")
    right.plot(curve.f, curve.revenue, color="C2", label="Revenue")
    right.plot(curve.f, curve.cost, "--", color="C1", label="Cost")
    right.set_ylabel(with_unit("Revenue and cost", advice.currency))
    from_zero(right)
    for axes in (left, right):
        if not math.isnan(advice.f_msy):
            axes.axvline(advice.f_msy, color=GREY, linestyle=":", linewidth=1, label="Fmsy")
        axes.set(xlabel=_F, xlim=(0, curve.f[-1]))
        legend_above(axes)


def _recorded(run: Run) -> list[dict[str, Any]]:
    settings = run.assessment.stock.advice
    rows = sorted(settings.history if settings else (), key=lambda row: row.year)
    return [{**attrs.asdict(row), "from": "Record"} for row in rows]


def _same_fit(run: Run) -> list[Run]:
    """The run, and the scenarios that differ from it only in their advice."""
    fit = run.assessment.fit
    return [run, *(own for own in run.others if own.advice and fit and own.assessment.fit is fit)]


def _specifications(run: Run, advice: Advice) -> list[dict[str, Any]]:
    rows = _recorded(run)
    if not math.isnan(advice.bmsy):
        if all(row["year"] != advice.year - 1 for row in rows):
            rows.append({"year": advice.year - 1, "from": scenario_name(run)})
        for row in rows:
            if row["year"] == advice.year - 1:
                row.update(msst=advice.msst, mmb=advice.current_mmb)
    for own in _same_fit(run):
        coming = {name: getattr(own.advice, name) for name in ("year", "mmb", "ofl", "abc")}
        rows.append({**coming, "from": scenario_name(own)})
    return rows


def _basis(run: Run) -> dict[str, Any]:
    advice, years = run.advice, run.assessment.series.years
    assert advice is not None
    rule = advice.rule.create("harvest-rule", run.assessment.stock.where)
    period, has_gamma = bmsy_period(rule), advice.tier == 4 and advice.natural_mortality > 0
    return {
        **attrs.asdict(advice, recurse=False),
        "from": scenario_name(run),
        "tier": f"{advice.tier or ''}{advice.level}",
        "projected_mmb": advice.mmb,
        "gamma": round(advice.f_msy / advice.natural_mortality, 10) if has_gamma else None,
        "bmsy_years": "none: it is given"
        if has_given_bmsy(rule)
        else period and str(period.of(period.among(years))),
    }


def _by_year(
    run: Run,
    name: str,
    caption: str,
    rows: list[dict[str, Any]],
    keys: tuple[str, ...],
    unit: WeightUnit,
) -> Table:
    def cell(row: dict[str, Any], key: str) -> Any:
        value = row.get(key)
        return value * unit.factor if key in _WEIGHTS and value is not None else value

    labels = [_OTHERS.get(key) or with_unit(_WEIGHTS[key], unit.label) for key in keys]
    frame = mixed_frame(
        [run.assessment.stock.units.year, *labels, "From"],
        [
            [row["year"], *(cell(row, key) for key in keys), row["from"]]
            for row in sorted(rows, key=lambda row: row["year"])
        ],
    )
    digits = {"MMB/Bmsy": 2, "F_OFL": 3, "Gamma": 2, "M (a year)": 3}
    return even_table(name + unit.suffix, caption, frame, digits)


def _draw_catches(run: Run, advice: Advice, figure: "matplotlib.figure.Figure") -> None:
    axes, units = figure.subplots(), run.assessment.stock.units
    rows = [row for row in _recorded(run) if row["total_catch"] is not None]
    axes.bar([row["year"] for row in rows], [row["total_catch"] for row in rows], label="Catch")
    axes.axhline(advice.ofl, color="C1", label="OFL")
    axes.axhline(advice.abc, color="C1", linestyle="--", label="ABC")
    axes.set(xlabel=units.year, ylabel=with_unit("Total catch", units.weight))
    year_axis(axes)
    from_zero(axes)
    legend_above(axes)
