"""The figures of a management strategy evaluation."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.mse.wording import MEASURES
from crabstock.report.content import Axes, Canvas, Figure
from crabstock.report.drawing import WIDTH, Z95, Panel, draw_fan, from_zero, panel_figure
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.mse.result import Evaluation, Performance

_RISKS = ("p_overfished", "p_overfishing", "p_closed", "catch_variability")
_MARKERS = "osD^vP<>"
_MOST_POINTS, _SINGLE_RUNS = 1500, 3


def trade_offs(evaluation: "Evaluation") -> Figure:
    """Plot mean catch against each risk. Colours are procedures, and shapes operating models."""
    truths = list(evaluation.study.truths)

    def draw(figure: Canvas) -> None:
        for axes, risk in zip(figure.subplots(2, 2, sharey=True).flat, _RISKS, strict=True):
            for found in evaluation.performances:
                (x, x_error), (y, y_error) = (found.measures[k] for k in (risk, "mean_catch"))
                axes.errorbar(
                    x,
                    y,
                    Z95 * y_error,
                    Z95 * x_error,
                    fmt=_MARKERS[truths.index(found.operating_model) % len(_MARKERS)],
                    color=_colour(evaluation, found),
                    linewidth=1,
                    label=found.name,
                )
            axes.set_xlabel(MEASURES[risk])
            right = max(axes.get_xlim()[1], 0.05)
            axes.set_xlim(-0.03 * right, right)
            axes.locator_params(axis="x", nbins=5)
            from_zero(axes)
        for axes in figure.axes[::2]:
            axes.set_ylabel(with_unit("Mean catch", evaluation.units.weight))
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper center", ncols=min(len(labels), 4))

    caption = (
        "Trade-offs between catch and risk, with 95% Monte Carlo intervals. Up and left is better."
    )
    return Figure("mse-trade-offs", caption, draw, (WIDTH, 6.0))


def through_time(evaluation: "Evaluation") -> Figure:
    """Plot the true status of each procedure's runs."""

    def draw(found: "Performance", axes: Axes) -> None:
        status = found.runs["mmb"] / found.runs["bmsy"]
        draw_fan(axes, evaluation.years, status, _colour(evaluation, found))
        for level, style in ((1, "--"), (0.5, ":")):
            axes.axhline(level, color="0.3", linestyle=style, linewidth=1)
        axes.set_ylim(0, top)

    upper = [
        np.quantile(p.runs["mmb"] / p.runs["bmsy"], 0.95, axis=0) for p in evaluation.performances
    ]
    top = 1.05 * max(np.max(upper), 1)
    caption = (
        f"True MMB over the true Bmsy in {_kept(evaluation)}: the median, with 50% and 90% "
        "intervals. The dotted line is the MSST."
    )
    return _by_procedure(evaluation, "mse-status", caption, draw, "Year", "MMB/Bmsy")


def estimated_against_true(evaluation: "Evaluation") -> Figure:
    """Plot each assessment's estimate of the last year's MMB against the truth."""

    def draw(found: "Performance", axes: Axes) -> None:
        true, estimated = found.runs["assessed_mmb"], found.runs["estimated_mmb"]
        true, estimated = (a[~np.isnan(estimated)][:_MOST_POINTS] for a in (true, estimated))
        axes.scatter(
            true, estimated, s=6, alpha=0.35, linewidths=0, color=_colour(evaluation, found)
        )
        axes.axline((0, 0), slope=1, color="0.3", linewidth=1)
        axes.set_xlim(0, 1.05 * true.max(initial=1e-9))
        axes.xaxis.set_major_formatter("{x:,.10g}")
        axes.locator_params(axis="x", nbins=5)
        from_zero(axes)

    unit = evaluation.units.weight
    caption = (
        f"Each assessment's estimate of its last MMB against the truth, for up to {_MOST_POINTS:,} "
        "assessments of the first runs. On the line they are equal."
    )
    labels = with_unit("True MMB", unit), with_unit("Estimated MMB", unit)
    return _by_procedure(evaluation, "mse-estimates", caption, draw, *labels)


def single_runs(evaluation: "Evaluation") -> Figure:
    """Plot the first few runs' MMB and catch, under each procedure."""
    years, unit = evaluation.years, evaluation.units.weight

    def draw(truth: str, run: int, key: str, axes: Axes) -> None:
        on_truth = [p for p in evaluation.performances if p.operating_model == truth]
        # Each is thinner than the last, so that two that make the same decisions both show.
        widths = np.linspace(min(0.3 + 0.8 * len(on_truth), 3.5), 1, len(on_truth))
        for found, width in zip(on_truth, widths, strict=True):
            colour, marker = _colour(evaluation, found), "." * (len(years) == 1)
            true = found.runs[key][run]
            axes.plot(years, true, label=found.procedure, color=colour, lw=width, marker=marker)
            if key == "mmb":
                estimated = found.runs["estimated_mmb"][run]
                axes.plot(np.array(years) - 1, estimated, ".", color=colour, ms=2 + width)
        from_zero(axes)
        if (truth, run, key) == (next(iter(evaluation.study.truths)), 0, "retained"):
            axes.legend(fontsize="small")

    shown = min(
        len(evaluation.performances[0].runs["mmb"]),
        max(_SINGLE_RUNS - len(evaluation.study.truths) + 1, 1),
    )
    panels = [
        Panel(f"{truth}, run {run + 1}", partial(draw, truth, run, key), with_unit(label, unit))
        for truth in evaluation.study.truths
        for run in range(shown)
        for key, label in (("mmb", "MMB"), ("retained", "Catch"))
    ]
    caption = (
        "Single runs, in which every procedure meets the same random numbers. Lines are the true "
        "MMB and the retained catch, and dots are each assessment's estimate of its last MMB."
    )
    return panel_figure("mse-runs", caption, panels, "Year")


def _by_procedure(
    evaluation: "Evaluation",
    name: str,
    caption: str,
    draw: Callable[["Performance", Axes], None],
    xlabel: str,
    ylabel: str,
) -> Figure:
    """Make a panel for each: a row for a procedure, if there are two operating models or more."""
    procedures, columns = list(evaluation.study.procedures), len(evaluation.study.truths)
    ordered = sorted(evaluation.performances, key=lambda found: procedures.index(found.procedure))
    panels = [Panel(found.name, partial(draw, found)) for found in ordered]
    return panel_figure(name, caption, panels, xlabel, ylabel, columns=min(max(columns, 2), 3))


def _colour(evaluation: "Evaluation", found: "Performance") -> str:
    return f"C{list(evaluation.study.procedures).index(found.procedure)}"


def _kept(evaluation: "Evaluation") -> str:
    kept = len(evaluation.performances[0].runs["mmb"])
    return "all runs" if kept == evaluation.settings.replicates else f"the first {kept:,} runs"
