"""What the diagnostics' tables and figures share."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from crabstock.definition.stock import Stock
from crabstock.numerics.arrays import Array
from crabstock.report.content import Figure, Table
from crabstock.report.drawing import WIDTH, from_zero, wrapped
from crabstock.report.style import COLOURS, INK, year_axis
from crabstock.report.tabulating import even_table
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd

_DASHES = ("-", "--", "-.", ":")


def measure_labels(stock: Stock) -> dict[str, str]:
    weight, last = stock.units.weight, stock.require_model().last_year
    return {
        "mmb": with_unit(f"MMB in {last}", weight),
        "bmsy": with_unit("Bmsy", weight),
        "status": f"Status in {last + 1}",
        "f_ofl": "F_OFL",
        "ofl": with_unit("OFL", weight),
    }


def labelled_table(
    name: str,
    caption: str,
    frame: "pd.DataFrame",
    labels: Mapping[str, str],
    digits: Mapping[str, int] | None = None,
    folded: bool = False,
) -> Table:
    """The columns that `labels` names, in that order and under those headings."""
    shown = frame.reindex(columns=list(labels)).rename(columns=labels)
    own = {labels[key]: count for key, count in (digits or {}).items()}
    return even_table(name, caption, shown, own, folded)


def line_style(number: int) -> dict[str, Any]:
    """More lines than colours are told apart by their dashes."""
    cycle, colour = divmod(number, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[cycle % len(_DASHES)]}


def legend_beside(figure: "matplotlib.figure.Figure") -> None:
    lines = [line for line in figure.axes[0].lines if line.get_gid()]
    # Given explicitly, a user's label may start with an underscore.
    labels = [wrapped(str(line.get_gid()), 30) for line in lines]
    figure.legend(lines, labels, loc="outside right upper", fontsize="small")


def mmb_figure(
    name: str,
    caption: str,
    stock: Stock,
    years: Array,
    base: Array,
    others: Sequence[tuple[str, Array]],
) -> Figure:
    def draw(figure: "matplotlib.figure.Figure") -> None:
        axes = figure.subplots()
        axes.plot(years, base, color=INK, linewidth=2.2, gid="The fit")
        for number, (label, mmb) in enumerate(others):
            axes.plot(years, mmb, linewidth=1.2, gid=label, **line_style(number))
        axes.set(xlabel=stock.units.year, ylabel=with_unit("MMB", stock.units.weight))
        year_axis(axes)
        from_zero(axes)
        legend_beside(figure)

    return Figure(name, caption, draw, (WIDTH, max(3.6, 0.3 * len(others))))


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"
