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

_NO_BREAK = "\N{NO-BREAK SPACE}"


def chapter(residuals: "Residuals") -> Chapter:
    """Lay out the mean fits, and then each series' fits by year and its residuals."""
    stock = residuals.assessment.stock
    model, frame, units = stock.require_model(), residuals.compositions, stock.units
    names = [name for name in model.compositions if (frame.series == name).any()]
    series = {name: with_parts(frame[frame.series == name]) for name in names}
    size = with_unit("Size", units.size)
    samples, panels = _sample_sizes(frame), []
    for name, rows in series.items():
        total = figures.sample_size_label(samples.sample_size[samples.series == name].sum())
        title = f"{series_name(model, name)} ({total.replace(' ', _NO_BREAK)})"
        panels.append(Panel(title, partial(figures.draw_mean, rows)))
    caption = (
        "Size compositions averaged over the years, weighted by sample size. Points are observed, "
        "and lines predicted. N is the sum of the sample sizes."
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
        Table(
            "composition-sample-sizes",
            "Each composition's sample size, after any weight of its series, and the effective "
            "sample size that its fit implies: the sum of p(1 - p) over the sum of (o - p)², for "
            "observed and predicted proportions o and p.",
            samples.rename(columns={"year": units.year}),
            {"sample_size": 1, "effective_sample_size": 1},
            folded=True,
        ),
    ]
    for name, rows in series.items():
        label = series_name(model, name)
        largest = format_cell(np.nan_to_num(rows.residual.abs().max()), 1)
        fits = f"{label} by year, down each column. Bars are observed, and lines predicted. "
        fits += "N is the sample size, after any weight of the series."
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


def _sample_sizes(frame: Frame) -> Frame:
    """Give each sample's size, and McAllister and Ianelli's effective size."""
    terms = frame.assign(
        expected=frame.predicted * (1 - frame.predicted),
        squared=(frame.observed - frame.predicted) ** 2,
    )
    samples = terms.groupby(["series", "year", "sample"], sort=False)
    effective = samples.expected.sum() / samples.squared.sum().where(lambda total: total > 0)
    sizes = samples.sample_size.first().to_frame()
    return sizes.assign(effective_sample_size=effective).reset_index()


def with_parts(rows: Frame) -> Frame:
    """Add `part`, which tells apart the rows that a sample joins, such as males and females."""
    rows = rows.sort_values("sex", ascending=False, kind="stable")  # males first, as elsewhere
    keys = ["fleet", "fate", "sex", "maturity", "shell"]
    keys += ["season"] * bool(rows.duplicated([*keys, "year", "sample", "size"]).any())
    words = rows[[key for key in keys if rows[key].nunique() > 1]].astype(str)
    if "shell" in words:
        words = words.assign(shell=words.shell + " shell")
    return rows.assign(part=[", ".join(part).capitalize() for part in words.to_numpy()])
