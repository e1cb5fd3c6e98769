"""The size of the one-step-ahead residuals, with their Q-Q and bubble plots."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.diagnostics.presentation import labelled_table
from crabstock.assessment.residual_chapters.composition_figures import LARGEST_BUBBLE, bubbles
from crabstock.assessment.residual_chapters.compositions import with_parts
from crabstock.definition.labels import series_name
from crabstock.numerics.arrays import Array
from crabstock.report.content import Axes, Block, Chapter, Frame, Table, Text
from crabstock.report.drawing import Panel, panel_figure
from crabstock.report.style import GREY, PALE
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.diagnostics.osa.result import OsaResiduals

_METHOD = (
    "A one-step-ahead (OSA) residual is of the count in one size bin, given the counts in the bins "
    "before it (Trijoulet et al. 2023). If the model and the sample sizes are right, the residuals "
    "are independent and standard normal. Counts are the observed proportions times the sample "
    "size, rounded to whole crab. A sample's last bin has no residual, and nor has a bin with no "
    "crab predicted, with no crab left, or whose count was all but certain."
)
_SIZES = {
    "series": "Series",
    "distribution": "Assumed",
    "n": "Residuals",
    "left_out": "Bins left out",
    "mean": "Mean",
    "largest": "Largest",
    "sdnr": "SDNR",
    "sdnr_low": "Lower limit",
    "sdnr_high": "Upper limit",
}


def chapter(result: "OsaResiduals") -> Chapter:
    """Show each series' SDNR, its Q-Q plot, and its residuals by year and size."""
    name_of, units = partial(series_name, result.stock.require_model()), result.stock.units
    table = result.table().assign(series=lambda frame: frame.series.map(name_of))
    caption = (
        f"The OSA residuals of each series, with seed {result.seed}. The standard deviation (SDNR) "
        "of as many standard normals lies between the limits 19 times in 20."
    )
    digits = dict.fromkeys(("mean", "largest", "sdnr", "sdnr_low", "sdnr_high"), 2)
    blocks: list[Block] = [
        Text(_finding(table)),
        Text(_METHOD),
        labelled_table("osa-sdnr", caption, table, _SIZES, digits),
    ]
    by_series = result.residuals.groupby("series", sort=False)
    series = {str(name): rows for name, rows in by_series if rows.residual.notna().any()}
    if series:
        panels = [
            Panel(name_of(name), partial(_draw_qq, rows.residual.dropna().to_numpy()))
            for name, rows in series.items()
        ]
        caption = (
            "Normal Q-Q plots of the OSA residuals. Standard normals follow the line, and each "
            "point falls in the band 19 times in 20."
        )
        labels = ("Standard normal quantile", "OSA residual")
        blocks.append(panel_figure("osa-qq", caption, panels, *labels, columns=3, height=2.4))
    size = with_unit("Size", units.size)
    for name, rows in series.items():
        caption = (
            f"{name_of(name)}: OSA residuals. A bubble's area follows its residual up to "
            f"{LARGEST_BUBBLE}; the largest is {rows.residual.abs().max():.1f}."
        )
        blocks.append(bubbles(f"osa-residuals-{name}", caption, with_parts(rows), size, units.year))
    caption = "The count and the OSA residual of each size bin."
    frame = result.residuals.rename(columns={"year": units.year})
    blocks.append(Table("osa-residuals", caption, frame, {"residual": 2}, folded=True))
    return Chapter("One-step-ahead residuals", blocks)


def _finding(table: Frame) -> str:
    measured = table.dropna(subset="sdnr")
    if measured.empty:
        return "No series has enough whole crab for an SDNR of its OSA residuals."
    wide = measured.series[measured.sdnr > measured.sdnr_high].tolist()
    narrow = measured.series[measured.sdnr < measured.sdnr_low].tolist()
    inside = len(measured) - len(wide) - len(narrow)
    return (
        f"The SDNR of the OSA residuals is within its limits in {inside} of {len(measured)} series."
        + f" The fit is worse than the sample sizes imply for {'; '.join(wide)}." * bool(wide)
        + f" It is closer than the sample sizes imply for {'; '.join(narrow)}." * bool(narrow)
    )


def _draw_qq(residuals: Array, axes: Axes) -> None:
    """Draw a Q-Q plot. The kth of n sorted uniforms is beta(k, n + 1 - k), which gives the band."""
    from scipy.special import betaincinv, ndtri

    ranks = np.arange(1, len(residuals) + 1)
    low, expected, high = ndtri(betaincinv(ranks, ranks[::-1], [[0.025], [0.5], [0.975]]))
    axes.fill_between(expected, low, high, color=PALE, linewidth=0, gid="95% band")
    axes.plot(expected, expected, color=GREY, linewidth=0.8, gid="Standard normal")
    axes.plot(expected, np.sort(residuals), "o", markersize=2, gid="OSA residuals")
    if len(residuals) > 1:
        axes.text(0.04, 0.96, f"SDNR {residuals.std():.2f}", transform=axes.transAxes, va="top")
