"""The model's fit to the size compositions."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.assessment.residual_chapters import composition_figures as figures
from crabstock.definition.labels import series_name
from crabstock.report.content import Block, Chapter, Frame, Heading, Table
from crabstock.report.drawing import Panel, panel_figure
from crabstock.tables.formatting import format_cell, with_unit

if TYPE_CHECKING:
    from crabstock.assessment.residuals import Residuals


def chapter(residuals: "Residuals") -> Chapter:
    """Lay out the mean fits, and then each series' fits by year and its residuals."""
    stock = residuals.assessment.stock
    model, frame, units = stock.require_model(), residuals.compositions, stock.units
    names = [name for name in model.compositions if (frame.series == name).any()]
    series = {name: _with_parts(frame[frame.series == name]) for name in names}
    size = with_unit("Size", units.size)
    panels = [
        Panel(series_name(model, name), partial(figures.draw_mean, rows))
        for name, rows in series.items()
    ]
    caption = (
        "Size compositions averaged over the years, weighted by sample size. Points are observed, "
        "and lines predicted."
    )
    blocks: list[Block] = [
        panel_figure("compositions-mean", caption, panels, size, "Proportion", columns=3, height=2),
        Table(
            "composition-fits",
            f"Observed and predicted proportions by {with_unit('size', units.size)}.",
            frame.rename(columns={"year": units.year}),
            {"residual": 2, "nll": 2},
            folded=True,
        ),
    ]
    for name, rows in series.items():
        label = series_name(model, name)
        largest = format_cell(np.nan_to_num(rows.residual.abs().max()), 1)
        fits = f"{label} by year, down each column. Bars are observed, and lines predicted."
        bubbles = (
            f"{label}: standardised residuals. A bubble's area follows its residual up to "
            f"{figures.LARGEST_BUBBLE}; the largest is {largest}."
        )
        blocks += [
            Heading(label),
            figures.by_year(f"composition-fits-{name}", fits, rows, size),
            figures.bubbles(f"composition-residuals-{name}", bubbles, rows, size, units.year),
        ]
    return Chapter("Size compositions", blocks, order=35)


def _with_parts(rows: Frame) -> Frame:
    """`part` tells apart the rows that are joined in one sample, such as males and females."""
    rows = rows.sort_values("sex", ascending=False, kind="stable")  # males first, as elsewhere
    keys = ["fleet", "fate", "sex", "maturity", "shell"]
    keys += ["season"] * bool(rows.duplicated([*keys, "year", "sample", "size"]).any())
    words = rows[[key for key in keys if rows[key].nunique() > 1]].astype(str)
    if "shell" in words:
        words = words.assign(shell=words.shell + " shell")
    return rows.assign(part=[", ".join(part).capitalize() for part in words.to_numpy()])
