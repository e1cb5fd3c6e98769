"""The chapter of reference points side by side."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.advice.high_f import HARDLY_LIMITED
from crabstock.report.content import Block, Canvas, Chapter, Figure, Table, Text
from crabstock.report.drawing import from_zero
from crabstock.report.style import GREY, INK
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import format_cell, listed, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.reference_points.result import ReferencePoint, ReferencePointTable

_F = "Directed F (yr⁻¹)"
_MARKERS = "osD^vP*X"


def chapter(result: "ReferencePointTable") -> Chapter:
    """Lay out the advice under each point, and then what each F does to the stock."""
    points, coming = result.points, result.units.year_label(result.year)
    basis = (
        f"{result.headline()}. Each percentage and F0.1 is applied as in Tier 3, with the mean "
        f"recruitment of {result.years}. None of this changes the advice."
    )
    blocks: list[Block] = [Text(" ".join([basis, *result.notes])), _advice(result)]
    if high := [f"{p.proxy} in {p.biomass_currency}" for p in points if _is_high(p)]:
        rate = f"{HARDLY_LIMITED:.0%} or more of fully selected males in a year"
        blocks.append(Text(f"Fishing is hardly limited by {listed(high)}: that F kills {rate}."))
    compared = (
        f"Status and the OFL for {coming} under each reference point, with a colour for each "
        "currency. Status is after that year's fishing. The dotted line is the MSST."
    )
    curves = (
        "The spawning potential ratio (SPR) in each currency, and the directed fleets' retained "
        "yield, at equilibrium with bycatch at its recent F. The symbols mark the proxies."
    )
    size = (8, 1.0 + 0.24 * len(points))
    blocks += [
        Figure("reference-points", compared, partial(_draw_points, result), size),
        _spawning_potential(result),
        Figure("reference-point-curves", curves, partial(_draw_curves, result), (8, 3.9)),
    ]
    return Chapter("Reference points compared", blocks)


def _is_high(point: "ReferencePoint") -> bool:
    return point.harvest_rate >= HARDLY_LIMITED


def _names(point: "ReferencePoint") -> list[str]:
    currency = point.biomass_currency
    return [currency[0].upper() + currency[1:], point.proxy + " (the advice)" * point.is_advice]


def _advice(result: "ReferencePointTable") -> Table:
    weight, (last, coming) = (
        result.units.weight,
        map(result.units.year_label, (result.year - 1, result.year)),
    )
    columns = {
        "f_msy": "Fmsy (yr⁻¹)",
        "bmsy": with_unit("Bmsy", weight),
        "current_biomass": with_unit("Current B", weight),
        "current_status": "Current B/Bmsy",
        "status": "Projected B/Bmsy",
        "f_ofl": "F_OFL (yr⁻¹)",
        "ofl": with_unit("OFL", weight),
    }
    rows = [[*_names(p), *(getattr(p, key) for key in columns)] for p in result.points]
    caption = (
        f"The advice for {coming} under each proxy for Fmsy and each currency. Biomass (B) and "
        f"Bmsy are in the row's currency. Current B is that of {last}, and projected B that of "
        f"{coming} under F_OFL. The OFL is total catch mortality."
    )
    caption += " A proxy that does not exist is blank." * any(p.reason for p in result.points)
    frame = mixed_frame(["Currency", "Proxy", *columns.values()], rows)
    digits = {columns["current_status"]: 2, columns["status"]: 2}
    return Table("reference-points", caption, frame, digits)


def _spawning_potential(result: "ReferencePointTable") -> Table:
    sexes = dict.fromkeys(sex for point in result.points for sex in point.spr_by_sex)
    header = ["Harvest rate", "SPR in the currency", *(f"SPR of mature {sex}s" for sex in sexes)]
    rows = [
        [*_names(p), p.harvest_rate, p.spr, *map(p.spr_by_sex.get, sexes)] for p in result.points
    ]
    caption = (
        "What each Fmsy does. The harvest rate is the proportion of fully selected males that it "
        "alone would kill in a year. The spawning potential ratio (SPR) is biomass per recruit, "
        "with bycatch at its recent F, over that with no fishing."
    )
    frame = mixed_frame(["Currency", "Proxy", *header], rows)
    return Table("spawning-potential", caption, frame, dict.fromkeys(header, 3))


def _colours(result: "ReferencePointTable") -> dict[str, str]:
    return {currency: f"C{i}" for i, currency in enumerate(result.curves.spr)}


def _draw_points(result: "ReferencePointTable", figure: Canvas) -> None:
    points, colours = result.points, _colours(result)
    panels = figure.subplots(1, 3)
    labels = {
        "ofl": with_unit("OFL", result.units.weight),
        "status": "Projected B/Bmsy",
        "harvest_rate": "Harvest rate at Fmsy",
    }
    places = np.arange(len(points))
    for axes, (key, label) in zip(panels, labels.items(), strict=True):
        values = [getattr(point, key) for point in points]
        colour = [colours[point.biomass_currency] for point in points]
        bars = axes.barh(places, np.nan_to_num(values), color=colour, height=0.65)
        texts = [format_cell(value, None if key == "ofl" else 2) or "none" for value in values]
        axes.bar_label(bars, texts, padding=3, fontsize="small")
        axes.set_yticks(places, [", ".join(_names(p)) for p in points])
        axes.tick_params(labelleft=key == "ofl")
        axes.set(xlabel=label, ylim=(len(points) - 0.5, -0.5))
        axes.margins(x=0.3)
        axes.grid(False, axis="y")
    panels[1].axvline(0.5, color=GREY, linestyle=":", linewidth=1, zorder=0)


def _draw_curves(result: "ReferencePointTable", figure: Canvas) -> None:
    (left, right), curves, colours = figure.subplots(1, 2), result.curves, _colours(result)
    keys = [
        left.plot(curves.f, spr, color=colours[name], label=name[0].upper() + name[1:])[0]
        for name, spr in curves.spr.items()
    ]
    right.plot(curves.f, curves.retained, color=INK, linewidth=1, label="Retained yield")
    known = [point for point in result.points if point.f_msy > 0]
    for i, proxy in enumerate(dict.fromkeys(point.proxy for point in known)):
        style = {"marker": _MARKERS[i % len(_MARKERS)], "linestyle": "", "label": proxy}
        keys += left.plot([], [], color=GREY, **style)
        for point in (point for point in known if point.proxy == proxy):
            landed = np.interp(np.log(point.f_msy), np.log(curves.f), curves.retained)
            for axes, value in ((left, point.spr), (right, landed)):
                axes.plot(point.f_msy, value, color=colours[point.biomass_currency], ms=6, **style)
    left.set(xlabel=_F, ylabel="Spawning potential ratio", xscale="log", ylim=(0, 1.02))
    right.set(xlabel=_F, ylabel=with_unit("Yield", result.units.weight), xscale="log")
    from_zero(right)
    figure.legend(handles=keys, loc="outside upper center", ncols=3)
