"""What the diagnostics' tables and figures share."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from crabstock.analyses.advice.currency import bmsy_label
from crabstock.definition.stock import Stock
from crabstock.numerics.arrays import Array
from crabstock.report.content import Block, Canvas, Chapter, Figure, Frame, Table
from crabstock.report.drawing import WIDTH, from_zero, wrapped
from crabstock.report.style import COLOURS, INK, year_axis
from crabstock.report.tabulating import even_table
from crabstock.tables.formatting import with_unit

_DASHES = ("-", "--", "-.", ":")


def measure_labels(stock: Stock, shown: bool = False) -> dict[str, str]:
    """Head the MEASURES as a CSV file does, or as they are `shown`, with years like 2018/19."""
    weight, last = stock.units.weight, stock.require_model().last_year
    year = stock.units.year_label if shown else str
    return {
        "mmb": with_unit(f"MMB in {year(last)}", weight),
        "bmsy": with_unit(bmsy_label("Bmsy", stock.biomass_currency), weight),
        "status": f"Status in {year(last + 1)}",
        "f_ofl": "F_OFL (yr⁻¹)" if shown else "F_OFL",
        "ofl": with_unit("OFL", weight),
    }


def chapter_of(
    stock: Stock, title: str, blocks: Sequence[Block], labels: Mapping[str, str] | None = None
) -> Chapter:
    """Make a chapter whose tables show the measures' names, and any `labels`, for CSV headings."""
    filed, shown = measure_labels(stock), measure_labels(stock, shown=True)
    labels = {filed[key]: shown[key] for key in filed} | dict(labels or {})
    relabelled = [
        attrs.evolve(b, labels={**b.labels, **labels}) if isinstance(b, Table) else b
        for b in blocks
    ]
    return Chapter(title, relabelled)


def labelled_table(
    name: str,
    caption: str,
    frame: Frame,
    labels: Mapping[str, str],
    digits: Mapping[str, int] | None = None,
    folded: bool = False,
) -> Table:
    """Tabulate the columns that `labels` names, in that order and under those headings."""
    shown = frame.reindex(columns=list(labels)).rename(columns=labels)
    decimals = {labels[key]: count for key, count in (digits or {}).items()}
    return even_table(name, caption, shown, decimals, folded)


def line_style(number: int) -> dict[str, Any]:
    """Style the nth line. More lines than colours are told apart by their dashes."""
    cycle, colour = divmod(number, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[cycle % len(_DASHES)]}


def legend_beside(figure: Canvas) -> None:
    """Put a legend beside a figure, of its first panel's lines that have a `gid`."""
    lines = [line for line in figure.axes[0].lines if line.get_gid()]
    # Given explicitly, a user's label may start with an underscore.
    labels = [wrapped(str(line.get_gid()), 30) for line in lines]
    figure.legend(lines, labels, loc="outside right upper", fontsize="small")


def mmb_figure(
    name: str, caption: str, result: Any, base: Array, others: Sequence[tuple[str, Array]]
) -> Figure:
    """Draw the base fit's MMB over a result's years, with that of each labelled refit."""
    years, units = result.years, result.stock.units

    def draw(figure: Canvas) -> None:
        axes = figure.subplots()
        axes.plot(years, base, color=INK, linewidth=2.2, gid="Base fit")
        for number, (label, mmb) in enumerate(others):
            axes.plot(years, mmb, linewidth=1.2, gid=label, **line_style(number))
        axes.set(xlabel=units.year, ylabel=with_unit("MMB", units.weight))
        year_axis(axes)
        from_zero(axes)
        legend_beside(figure)

    return Figure(name, caption, draw, (WIDTH, max(3.6, 0.3 * len(others))))
