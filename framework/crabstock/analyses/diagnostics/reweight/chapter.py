"""Reweighted size compositions."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from crabstock.analyses.diagnostics.presentation import (
    counted,
    labelled_table,
    legend_beside,
    line_style,
    measure_labels,
    mmb_figure,
)
from crabstock.analyses.diagnostics.reweight.reweighting import TITLES, Reweighting
from crabstock.definition.labels import series_name
from crabstock.definition.stock import Stock
from crabstock.report.content import Chapter, Figure, Text
from crabstock.report.style import GREY

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd


def chapter(result: Reweighting, stock: Stock) -> Chapter:
    import pandas as pd

    name_of = partial(series_name, stock.require_model())

    def named(frame: "pd.DataFrame") -> "pd.DataFrame":
        return frame.assign(method=frame.method.map(TITLES), series=frame.series.map(name_of))

    finding = " ".join(
        f"{TITLES[method]} multipliers {'settled' if own.settled else 'had not settled'} after "
        f"{counted(len(own.raw) - 1, 'refit')}, and change the last year's MMB by "
        f"{own.result.mmb[-1] / result.base.mmb[-1] - 1:+.1%}."
        for method, own in result.methods.items()
    )
    who = {"method": "Method", "series": "Series"}
    sizes = {"current": "Now", "first_raw": "Raw, at first", "raw": "Raw", "capped": "Capped"}
    caption = (
        "Multipliers of the input sample sizes: those in use now, those that the fit suggests, and "
        f"those after the last refit, raw and capped at {result.cap:g}. To adopt one, make it the "
        "series' sample_scale."
    )
    labels = {**who, "samples": "Samples", **sizes}
    multipliers = labelled_table(
        "reweight-multipliers", caption, named(result.table()), labels, dict.fromkeys(sizes, 3)
    )
    refits = {TITLES[method]: own.result for method, own in result.methods.items()}
    fits = pd.DataFrame(
        {"weights": name, **own.measures} for name, own in {"Now": result.base, **refits}.items()
    )
    labels = {"weights": "Weights", **measure_labels(stock)}
    series = [(name, own.mmb) for name, own in refits.items()]
    blocks = (
        Text(finding),
        multipliers,
        labelled_table("reweight-advice", "The results under each set of weights.", fits, labels),
        Figure(
            "reweight-iterations",
            "The raw multipliers after each refit. The dashed line is the cap.",
            partial(_draw, result, name_of),
        ),
        mmb_figure(
            "reweight-mmb",
            "MMB under each set of weights.",
            stock,
            result.years,
            result.base.mmb,
            series,
        ),
        labelled_table(
            "reweight-iterations",
            "The multipliers after each refit.",
            named(result.iterations_table()),
            {**who, "iteration": "Refits", "raw": "Raw", "capped": "Capped"},
            folded=True,
        ),
    )
    return Chapter("Weights of the size compositions", blocks)


def _draw(
    result: Reweighting, name_of: Callable[[str], str], figure: "matplotlib.figure.Figure"
) -> None:
    from matplotlib.ticker import MaxNLocator

    panels = figure.subplots(1, len(result.methods), sharey=True, squeeze=False)[0]
    names = list(dict.fromkeys(name for own in result.methods.values() for name in own.used))
    for axes, (method, own) in zip(panels, result.methods.items(), strict=True):
        axes.axhline(result.cap, color=GREY, linestyle="--", linewidth=0.8)
        for number, name in enumerate(names):
            values = [raw[name] for raw in own.raw if name in raw]
            axes.plot(values, marker="o", markersize=3, gid=name_of(name), **line_style(number))
        axes.set_title(TITLES[method], loc="left")
        axes.set(xlabel="Refits", yscale="log")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    panels[0].set_ylabel("Raw multiplier")
    legend_beside(figure)
