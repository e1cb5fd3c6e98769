"""The fit of one or several models to the molt increments and tag recaptures."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from crabstock.analyses.fit.growth_fits import RELEASES
from crabstock.assessment.overlay import Overlay
from crabstock.assessment.residual_chapters.fits import draw_observed, new_observations
from crabstock.definition.labels import group_name
from crabstock.report.content import Axes, Block, Chapter, Frame, Heading
from crabstock.report.drawing import Z95, Panel, from_zero
from crabstock.report.style import GREY
from crabstock.tables.formatting import format_cell

_DIGITS = {"residual": 2, "nll": 2}
Frames = Sequence["Frame | None"]


def chapter(overlay: Overlay, increments: Frames, tags: Frames) -> Chapter:
    """Lay out each model's `increment_fits` and `tag_fits`; with neither, it has no blocks."""
    blocks: list[Block] = []
    if len(frame := overlay.stacked(increments)):
        blocks += [Heading("Molt increments"), *_increments(overlay, frame)]
    if len(frame := overlay.stacked(tags)):
        blocks += [Heading("Tag recaptures"), *_tags(overlay, frame)]
    return Chapter("Growth data", blocks, order=38)


def _increments(overlay: Overlay, frame: Frame) -> list[Block]:
    def draw_fit(rows: Frame, axes: Axes) -> None:
        for model, fresh, is_first in new_observations(overlay, rows, ["size", "observed"]):
            if is_first:
                gid = model.named("95% interval")
                axes.vlines(fresh["size"], fresh.lower, fresh.upper, "#c5ccd3", lw=0.8, gid=gid)
            draw_observed(model, fresh["size"], fresh.observed, is_first, axes)
        for position, fits in rows.groupby("model"):
            style = overlay.models[position].style("Predicted")
            axes.plot(fits["size"], fits.predicted, zorder=3, **style)
        from_zero(axes)

    def draw_residuals(rows: Frame, axes: Axes) -> None:
        axes.axhline(0, color=GREY, linewidth=0.8)
        for position, fits in rows.groupby("model"):
            style = {**overlay.models[position].style("Residual"), "linestyle": ""}
            axes.plot(fits["size"], fits.residual, marker=".", alpha=0.6, **style)

    panels = []
    for sex, rows in frame.groupby("sex", sort=False):
        title = group_name(sex).capitalize()
        panels.append(Panel(title, partial(draw_fit, rows), overlay.labelled("Increment")))
        panels.append(Panel(title, partial(draw_residuals, rows), "Quantile residual"))
    caption = (
        "Fit to the molt increments. Points are observed, and lines are the growth curve of the "
        "model's first year. Grey bars hold 95% of the increments that the likelihood expects"
    )
    caption += " under the first model" * overlay.is_several
    about = (
        f"Observed and predicted {overlay.labelled('molt increments')}, by pre-molt size. Lower "
        "and upper hold 95% of the likelihood's distribution, the residual is the normal quantile "
        "residual, and nll is the row's weighted term of the objective."
    )
    xlabel = overlay.labelled("Pre-molt size")
    return [
        overlay.figure("increment-fits", f"{caption}.", panels, xlabel, height=2.6),
        overlay.table("increment-fits", about, frame, _DIGITS),
    ]


def _tags(overlay: Overlay, frame: Frame) -> list[Block]:
    def draw(size: str, rows: Frame, axes: Axes) -> None:
        for model, fresh, is_first in new_observations(overlay, rows, [size, "observed"]):
            if is_first and "error" in fresh:
                ends = fresh.observed - Z95 * fresh.error, fresh.observed + Z95 * fresh.error
                axes.vlines(fresh[size], *ends, GREY, lw=0.8, gid=model.named("95% interval"))
            draw_observed(model, fresh[size], fresh.observed, is_first, axes)
        for position, fits in rows.groupby("model"):
            style = overlay.models[position].style("Predicted")
            axes.plot(fits[size], fits.predicted, marker="_" * (len(fits) == 1), zorder=3, **style)
        if "error" not in rows:
            from_zero(axes)

    counts, means = [], []
    for (sex, years), rows in frame.groupby(RELEASES[:2], sort=False):
        title = f"{group_name(sex).capitalize()}, {years} year{'s' * (years > 1)} at liberty"
        if (totals := rows.groupby("model")["observed"].sum()).nunique() == 1:
            total = totals.iloc[0]
            count = f"(n = {format_cell(total, 0 if total % 1 == 0 else 1)})"
            title += " " + count.replace(" ", "\N{NO-BREAK SPACE}")
        summed = rows.groupby(["model", "recapture_size"], as_index=False)[
            ["observed", "predicted"]
        ]
        counts.append(Panel(title, partial(draw, "recapture_size", summed.sum())))
        means.append(Panel(title, partial(draw, "release_size", _mean_sizes(rows))))
    by_size = (
        "Fit to the tag recaptures, by size at recapture and summed over sizes at release, fleets "
        "and years. Points are observed, and lines predicted."
    )
    by_release = (
        "The mean size at recapture of tagged crab, by size class at release. Points are observed, "
        "with 95% intervals from the predicted spread of sizes, and lines are predicted."
    )
    about = (
        f"Observed and predicted recaptures, by the {overlay.labelled('midpoints')} of the size "
        "classes at release and at recapture. The residual is Pearson's, and nll is the row's "
        "weighted term of the objective."
    )
    release, recapture = (overlay.labelled(f"Size at {when}") for when in ("release", "recapture"))
    mean = overlay.labelled("Mean size at recapture")
    layout = {"columns": 3, "height": 2.2 if len(counts) > 3 else 3}
    return [
        overlay.figure("tag-fits", by_size, counts, recapture, "Recaptures", **layout),
        overlay.figure("tag-mean-sizes", by_release, means, release, mean, **layout),
        overlay.table("tag-fits", about, frame, {**_DIGITS, "predicted": 2}),
    ]


def _mean_sizes(rows: Frame) -> Frame:
    """Give the mean sizes at recapture, with the standard error that the model expects."""
    import pandas as pd

    means = []
    for (model, release), cells in rows.groupby(["model", "release_size"]):
        sizes, count = cells.recapture_size, cells.observed.sum()
        observed, predicted = (
            np.average(sizes, weights=cells[k]) for k in ("observed", "predicted")
        )
        variance = np.average((sizes - predicted) ** 2, weights=cells.predicted)
        means.append((model, release, observed, predicted, np.sqrt(variance / count)))
    return pd.DataFrame(means, columns=["model", "release_size", "observed", "predicted", "error"])
