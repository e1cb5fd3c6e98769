"""Figures of a regime detector's result."""

from typing import Any

import numpy as np

from crabstock.analyses.regimes.wording import criterion, odds_text, series_label
from crabstock.api.regimes import BootstrapTest, Detection
from crabstock.definition.stock import Units
from crabstock.report.content import Canvas
from crabstock.report.drawing import numbers_axis
from crabstock.report.style import GREY, year_axis
from crabstock.tables.formatting import with_unit

GROUPED = "{x:,.10g}"
_MARKERS = "os^Dv<>"
_Z80 = 1.2816
_BREAKS_DRAWN = 5


def draw_series(detection: Detection, units: Units, figure: Canvas) -> None:
    """Draw the series, with each regime's level and the breaks between them."""
    data, axes = detection.observations, figure.subplots()
    if data.covariance is not None:
        spread = _Z80 * np.sqrt(np.diag(data.covariance))
        low, high = data.values - spread, data.values + spread
        if data.label in ("recruits", "mmb"):  # estimated on the log scale, so never below zero
            low, high = data.values * np.exp(np.outer([-1, 1], spread / data.values))
        axes.vlines(data.years, low, high, color="0.75", linewidth=1)
    regime = detection.regime_of_year()
    for i, row in enumerate(detection.rows()["regimes"]):
        axes.plot(data.years[regime == i], data.values[regime == i], **_points(i))
        span = (row["first_year"] - 0.5, row["last_year"] + 0.5)
        axes.hlines(row.get("level", row["mean"]), *span, color=f"C{i}", linewidth=2)
    for year in detection.breaks:
        is_provisional = year in detection.provisional
        axes.axvline(year - 0.5, color=GREY, linewidth=1, linestyle=":" if is_provisional else "--")
        place = (year - 0.5, 1.01)
        label = f"{year}{'?' * is_provisional}"
        axes.annotate(label, place, xycoords=("data", "axes fraction"), ha="center", va="bottom")
    axes.yaxis.set_major_formatter(GROUPED)
    axes.set(xlabel=_year_label(detection, units), ylabel=series_label(detection, units))
    if data.label == "recruits":
        numbers_axis(axes, "Recruits", units.numbers)
    year_axis(axes)


def draw_ranking(detection: Detection, units: Units, figure: Canvas) -> None:
    """Draw each model's score and odds by its break year, or by its number of breaks if several."""
    by_count = any(len(candidate.breaks) > 1 for candidate in detection.candidates)
    shown = [c for c in detection.candidates if c.weight > 0 and (by_count or c.breaks)]
    none = next((c for c in detection.candidates if not c.breaks), None)
    score = detection.details.get("criterion", "aicc")
    panels = figure.subplots(2, sharex=True)
    for axes, key in zip(panels, (score, "odds"), strict=True):
        for flagged, label in ((False, "Break"), (True, "Flagged")):
            some = [c for c in shown if bool(c.flags) == flagged]
            x = [len(c.breaks) if by_count else c.year for c in some]
            if some:
                style = {"color": "C0", "markerfacecolor": "none" if flagged else "C0"}
                label = "Model" if by_count and not flagged else label
                axes.plot(x, [getattr(c, key) for c in some], "o", label=label, **style)
        if none and not by_count:
            axes.axhline(getattr(none, key), color="C1", label="No break")
        axes.axhline(getattr(detection.ranked[0], key), color=GREY, ls="--", lw=1, label="Best")
    panels[0].set_ylabel(criterion(detection))
    xlabel = "Number of breaks" if by_count else f"{_year_label(detection, units)} of the break"
    panels[1].set(yscale="log", ylabel="Odds against")
    figure.supxlabel(xlabel)
    panels[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    for axes in panels:
        year_axis(axes)


def draw_curves(detection: Detection, units: Units, log: bool, figure: Canvas) -> None:
    """Draw the stock-recruit curves with no break, and those of the best models with one."""
    data, shown = detection.observations, [c for c in detection.candidates if not c.breaks]
    shown += [candidate for candidate in detection.ranked if candidate.breaks][:_BREAKS_DRAWN]
    assert data.mmb is not None
    assert detection.curve is not None
    observed = data.values if log else data.mmb * np.exp(data.values)
    rows = -(-len(shown) // 3)
    panels = figure.subplots(rows, 3, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, candidate in zip(panels, shown, strict=False):
        regime = detection.regime_of_year(candidate.breaks)
        for i, estimates in enumerate(candidate.regimes):
            mmb, years = data.mmb[regime == i], data.years[regime == i]
            axes.plot(mmb, observed[regime == i], label=f"{years[0]}-{years[-1]}", **_points(i))
            x = np.linspace(mmb.min(), mmb.max(), 200)
            y = detection.curve(x, {name: estimate.value for name, estimate in estimates.items()})
            curve = y if log else x * np.exp(y)
            axes.plot(x, curve, color="white", linewidth=3.2, zorder=3)  # a halo
            axes.plot(x, curve, color=f"C{i}", zorder=4)
        count = len(candidate.breaks)
        name = ("No break", f"Break in {candidate.year}", f"{count} breaks")[min(count, 2)]
        axes.set_title(f"{name}: odds against {odds_text(candidate.odds)}")
        axes.legend(fontsize="x-small", handletextpad=0, labelspacing=0.2)
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(GROUPED)
        axes.yaxis.set_major_formatter(GROUPED)
    for axes in panels[len(shown) :]:
        axes.set_visible(False)
    if not log:
        numbers_axis(panels[0], "Recruits", units.numbers)
    label = series_label(detection, units) if log else panels[0].get_ylabel()
    for axes in panels:  # a user's axes are not shared, and all must have the label's scale
        axes.yaxis.set_major_formatter(panels[0].yaxis.get_major_formatter())
        axes.set_ylabel("")
    figure.supxlabel(with_unit("MMB", units.weight))
    figure.supylabel(label)


def draw_bootstrap(test: BootstrapTest, figure: Canvas) -> None:
    """Draw the simulated statistics as a histogram, with the observed one as a line."""
    axes = figure.subplots()
    axes.hist(test.simulated, bins=30, color="C0", label="Simulated with no break")
    axes.axvline(test.statistic, color="C1", label=f"Observed (p = {test.p_value:.3f})")
    axes.set(xlabel="Twice the log-likelihood ratio of the best break", ylabel="Simulated series")
    axes.legend()


def _points(regime: int) -> dict[str, Any]:
    marker = _MARKERS[regime % len(_MARKERS)]
    return {"marker": marker, "markersize": 4, "linestyle": "none", "color": f"C{regime}"}


def _year_label(detection: Detection, units: Units) -> str:
    return "Brood year" if detection.by_brood_year else units.year
