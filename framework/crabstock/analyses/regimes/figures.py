"""Figures of a regime detector's result."""

from typing import Any

import numpy as np

from crabstock.analyses.regimes.wording import best_of_each_kind, criterion, odds_text, series_label
from crabstock.api.regimes import BootstrapTest, Candidate, Detection, Effect
from crabstock.definition.stock import Units
from crabstock.numerics.arrays import Array
from crabstock.report.content import Canvas
from crabstock.report.drawing import Z95, numbers_axis
from crabstock.report.style import GREY, year_axis
from crabstock.tables.formatting import with_unit

GROUPED = "{x:,.10g}"
_MARKERS = "os^Dv<>"
_Z80 = 1.2816
_BREAKS_DRAWN = 5
_EFFECTS_DRAWN = 6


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


def draw_explanations(detection: Detection, units: Units, figure: Canvas) -> None:
    """Draw the series, and the fitted values of the best model of each kind."""
    data, axes = detection.observations, figure.subplots()
    axes.plot(data.years, data.values, "o", markersize=4, color=GREY, label="Observed")
    years = np.arange(data.years[0], data.years[-1] + 1)
    styles = {"covariate": ("C0", "-"), "break": ("C1", "--"), "no effect": ("C2", ":")}
    for kind, model in best_of_each_kind(detection).items():
        fitted = np.full(len(years), np.nan)  # a year that is left out parts the line
        fitted[data.years - years[0]] = _fitted(detection, model)
        rank = "best" if model is detection.ranking[0] else f"odds against {odds_text(model.odds)}"
        label = f"{model.label}: {rank}"
        axes.plot(years, fitted, color=styles[kind][0], linestyle=styles[kind][1], label=label)
    axes.set(xlabel=_year_label(detection, units), ylabel=series_label(detection, units))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    year_axis(axes)


def draw_effects(detection: Detection, figure: Canvas) -> None:
    """Draw partial residuals against each of the best covariates, with its fitted effect."""
    shown: dict[str, tuple[Candidate, Effect]] = {}
    for model in detection.ranking:
        for effect in model.effects:
            shown.setdefault(effect.covariate, (model, effect))
    count = min(len(shown), _EFFECTS_DRAWN)
    panels = figure.subplots(-(-count // 3), min(count, 3), sharey=True, squeeze=False).ravel()
    for axes, (model, effect) in zip(panels[:count], shown.values(), strict=False):
        residuals = detection.observations.values - _fitted(detection, model)
        axes.plot(effect.values, residuals + effect.term, "o", markersize=4, color=GREY)
        x = np.array([effect.values.min(), effect.mean, effect.values.max()])
        size, z = effect.per_sd, effect.standardised(x)
        line, spread = size.value * z, Z95 * size.se * np.abs(z)
        axes.fill_between(x, line - spread, line + spread, color="C0", alpha=0.2, linewidth=0)
        axes.plot(x, line, color="C0")
        axes.set(xlabel=effect.label, title=f"{size.value:+.3g} per SD (SE {size.se:.2g})")
        axes.locator_params(axis="x", nbins=5)
    for axes in panels[count:]:
        axes.set_visible(False)
    figure.supylabel(f"Effect on {detection.observations.label}")


def _fitted(detection: Detection, model: Candidate) -> Array:
    data, regime = detection.observations, detection.regime_of_year(model.breaks)
    fitted = np.zeros(len(data.years))
    for i, estimates in enumerate(model.regimes):
        values = {name: estimate.value for name, estimate in estimates.items()}
        curve = detection.curve(data.mmb, values) if detection.curve else values["mean"]
        fitted = np.where(regime == i, curve, fitted)
    return fitted + sum(effect.term for effect in model.effects)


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
