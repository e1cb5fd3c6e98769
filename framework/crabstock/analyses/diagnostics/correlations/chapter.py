"""The strongest correlations, and the least determined directions in words."""

from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.diagnostics.presentation import chapter_of
from crabstock.report.content import Block, Canvas, Chapter, Figure, Table, Text
from crabstock.report.drawing import WIDTH, Panel, panel_figure, wrapped
from crabstock.report.style import GREY
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import counted

if TYPE_CHECKING:
    from crabstock.analyses.diagnostics.correlations.confounding import Correlations, Direction
    from crabstock.report.content import Axes

_MOST_IN_MATRIX, _MOST_DIRECTIONS, _MOST_LOADINGS = 24, 6, 6


def chapter(result: "Correlations") -> Chapter:
    """Show the pairs, if the fit has a covariance, and then the directions."""
    blocks: list[Block] = [Text(_finding(result))]
    if result.pairs:
        header = ["Parameter", "Other parameter", "Correlation", "Strong pairs"]
        caption = (
            "The strongest correlations. Parameters that differ only in their year or size have "
            f"one row, with their strongest pair and the number of {result.settings.threshold:g} "
            "or more."
        )
        frame = mixed_frame(header, result.pairs)
        table = Table("correlations", caption, frame, {"Correlation": 3}, labels=result.labels)
        blocks += [table, _matrix_figure(result)]
    blocks += [_directions_table(result), _loadings_figure(result)]
    return chapter_of(result.stock, "Correlations", blocks)


def _finding(result: "Correlations") -> str:
    text = "The fit has no covariance, and so no correlations." * (result.matrix is None)
    if result.pairs:
        first, second, correlation, _ = result.pairs[0]
        text = (
            f"{counted(result.strong, 'pair')} of the {len(result.labels)} parameters that are not "
            f"on a bound {'has' if result.strong == 1 else 'have'} a correlation of "
            f"{result.settings.threshold:g} or more, in either direction. The strongest is "
            f"{correlation:.3f}, between '{result.labels[first]}' and '{result.labels[second]}'."
        )
    weakest = result.directions[0]
    how = "do not determine" if weakest.is_undetermined else "determine least"
    return f"{text} The direction that the data {how} is: {weakest.description}.".strip()


def _directions_table(result: "Correlations") -> Table:
    header = ["Direction", "Parameters (share of the direction)", "SE inflation", "MMB (%)"]
    rows = [
        [
            number,
            direction.description,
            direction.inflation,
            *(100 * direction.effects[name] for name in ("mmb", "ofl")),
            "not determined" if direction.is_undetermined else None,
        ]
        for number, direction in enumerate(result.directions, 1)
    ]
    caption = (
        "The directions that the data determine least: eigenvectors of the Hessian, scaled to a "
        "unit diagonal. The inflation is a direction's standard error (SE) over what it would be "
        "without correlations. One SE along it changes the last year's MMB and the OFL as shown."
    )
    frame = mixed_frame([*header, "OFL (%)", "Note"], rows).dropna(axis=1, how="all")
    digits = {"SE inflation": 1, "MMB (%)": 1, "OFL (%)": 1}
    return Table("correlation-directions", caption, frame, digits)


def _matrix_figure(result: "Correlations") -> Figure:
    paired = [*dict.fromkeys(name for pair in result.pairs for name in pair[:2])][:_MOST_IN_MATRIX]
    places = [i for i, name in enumerate(result.labels) if name in paired]
    labels, numbers = [*result.labels.values()], range(1, len(places) + 1)

    def draw(figure: Canvas) -> None:
        assert result.matrix is not None
        axes, edges = figure.subplots(), np.arange(len(places) + 1) + 0.5
        shown = result.matrix[np.ix_(places, places)]
        cells = axes.pcolormesh(edges, edges, shown, cmap="RdBu", vmin=-1, vmax=1)
        rows = [f"{wrapped(labels[i], 56)}  ({n})" for n, i in zip(numbers, places, strict=True)]
        axes.set_yticks(numbers, rows, fontsize="x-small")
        axes.set_xticks(numbers, map(str, numbers), fontsize="x-small")
        axes.set(ylim=(edges[-1], edges[0]), xlabel="Parameter, by its number", ylabel="Parameter")
        axes.grid(visible=False)
        figure.colorbar(cells, ax=axes, label="Correlation")

    caption = "The correlations among the parameters of the strongest pairs."
    return Figure("correlations", caption, draw, (WIDTH, max(3, 0.8 + 0.24 * len(places))))


def _loadings_figure(result: "Correlations") -> Figure:
    def panel(number: int, direction: "Direction") -> Panel:
        largest = sorted(direction.loadings.items(), key=lambda pair: -abs(pair[1]))
        names, loadings = zip(*largest[:_MOST_LOADINGS], strict=True)

        def draw(axes: "Axes") -> None:
            axes.barh(range(len(names)), loadings)
            labels = [wrapped(result.labels[name], 84) for name in names]
            axes.set_yticks(range(len(names)), labels, fontsize="small")
            axes.axvline(0, color=GREY, linewidth=0.8)
            axes.set(xlim=(-1, 1), ylim=(len(names) - 0.4, -0.6))

        return Panel(f"Direction {number}", draw)

    panels = [panel(*pair) for pair in enumerate(result.directions[:_MOST_DIRECTIONS], 1)]
    caption = "The parameters that weigh most in each of the least determined directions."
    return panel_figure("correlation-directions", caption, panels, "Loading", columns=1, height=1.5)
