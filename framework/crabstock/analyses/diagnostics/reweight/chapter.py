"""Reweighted size compositions."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from crabstock.analyses.diagnostics.presentation import (
    chapter_of,
    labelled_table,
    legend_beside,
    line_style,
    measure_labels,
    mmb_figure,
)
from crabstock.analyses.diagnostics.result import frame_of
from crabstock.analyses.diagnostics.reweight.settings import TITLES
from crabstock.definition.labels import series_name
from crabstock.report.content import Canvas, Chapter, Figure, Frame, Text
from crabstock.report.style import GREY
from crabstock.tables.formatting import counted

if TYPE_CHECKING:
    from crabstock.analyses.diagnostics.reweight.reweighting import Reweighting


def chapter(result: "Reweighting") -> Chapter:
    """Show each method's multipliers, and what they do to MMB and the advice."""
    stock, name_of = result.stock, partial(series_name, result.stock.require_model())

    def named(frame: Frame) -> Frame:
        return frame.assign(method=frame.method.map(TITLES), series=frame.series.map(name_of))

    finding = " ".join(
        f"{TITLES[method]} multipliers {'settled' if tuned.settled else 'had not settled'} after "
        f"{counted(len(tuned.raw) - 1, 'refit')}, and change the last year's MMB by "
        f"{tuned.result.mmb[-1] / result.base.mmb[-1] - 1:+.1%}."
        for method, tuned in result.methods.items()
    )
    who = {"method": "Method", "series": "Series"}
    sizes = {"current": "Now", "first_raw": "Raw, at first", "raw": "Raw", "capped": "Capped"}
    caption = (
        "Multipliers of the input sample sizes: those in use, those that the base fit suggests, "
        f"and those after the last refit, raw and capped at {result.cap:g}. To adopt one, make it "
        "the series' sample_scale."
    )
    labels = {**who, "samples": "Samples", **sizes}
    multipliers = labelled_table(
        "reweight-multipliers", caption, named(result.table()), labels, dict.fromkeys(sizes, 3)
    )
    refits = {TITLES[method]: tuned.result for method, tuned in result.methods.items()}
    fits = frame_of(
        {"weights": name, **fit.measures} for name, fit in {"Now": result.base, **refits}.items()
    )
    labels = {"weights": "Weights", **measure_labels(stock)}
    series = [(name, refit.mmb) for name, refit in refits.items()]
    blocks = (
        Text(finding),
        multipliers,
        labelled_table("reweight-advice", "MMB and advice under each weighting.", fits, labels),
        Figure(
            "reweight-iterations",
            "The raw multipliers after each refit. The dashed line is the cap.",
            partial(_draw, result, name_of),
        ),
        mmb_figure("reweight-mmb", "MMB under each weighting.", result, result.base.mmb, series),
        labelled_table(
            "reweight-iterations",
            "The multipliers after each refit.",
            named(result.iterations_table()),
            {**who, "iteration": "Refits", "raw": "Raw", "capped": "Capped"},
            folded=True,
        ),
    )
    shown = {"Now": "Current", "Raw, at first": "Raw, base fit"}
    return chapter_of(stock, "Weights of the size compositions", blocks, shown)


def _draw(result: "Reweighting", name_of: Callable[[str], str], figure: Canvas) -> None:
    from matplotlib.ticker import MaxNLocator

    panels = figure.subplots(1, len(result.methods), sharey=True, squeeze=False)[0]
    names = list(dict.fromkeys(name for tuned in result.methods.values() for name in tuned.used))
    for axes, (method, tuned) in zip(panels, result.methods.items(), strict=True):
        axes.axhline(result.cap, color=GREY, linestyle="--", linewidth=0.8)
        for number, name in enumerate(names):
            values = [raw[name] for raw in tuned.raw if name in raw]
            axes.plot(values, marker="o", markersize=3, gid=name_of(name), **line_style(number))
        axes.set_title(TITLES[method], loc="left")
        axes.set(xlabel="Refits", yscale="log")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    panels[0].set_ylabel("Raw multiplier")
    legend_beside(figure)
