"""What is shown of a smoothed survey."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.definition.years import Years
from crabstock.report.content import Axes, Block, Canvas, Chapter, Figure, Table, Text
from crabstock.report.drawing import WIDTH, Z95, from_zero, interval, legend_above
from crabstock.report.style import COLOURS, GREY, INK, year_axis
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.smoothing.smoother import SmoothedSurvey
from crabstock.tables.formatting import counted, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.smooth.result import SmoothedIndex

_HEADROOM = 2.0  # an interval may reach this many times the largest value before it is cut off


def chapter(result: "SmoothedIndex") -> Chapter:
    """Lay out the last year's estimate, the figures, and every year's estimates."""
    quantity = result.quantity.lower()
    caption = (
        f"The survey's {quantity} (points) and the smoothed {quantity} (line), with 95% lognormal "
        "intervals, on a linear and a logarithmic scale."
    )
    residuals = (
        "One-step-ahead residuals: how far each survey lies from what the earlier ones predict. If "
        "the random walk holds they are independent and standard normal, and 95% lie between the "
        "dashed lines."
    )
    blocks: list[Block] = [
        Text(result.headline()),
        Text(_method(result)),
        Figure("smooth", caption, partial(_draw_fit, result), (WIDTH, 5.6)),
        _estimates(result),
        _parameters(result),
        Figure("smooth-residuals", residuals, partial(_draw_residuals, result), (WIDTH, 2.6)),
    ]
    return Chapter("Smoothed survey", blocks if result.predicted_residuals else blocks[:-1])


def _method(result: "SmoothedIndex") -> str:
    survey, settings = result.survey, result.survey.settings
    years = survey.years[~np.isnan(survey.observed)]
    span = " to ".join(dict.fromkeys(map(result.units.year_label, years[[0, -1]])))
    how = "estimated"
    if settings.process_sd is not None:
        how = "fixed"
    elif settings.prior is not None:
        how += " with a normal prior on its log (mean {:g}, SD {:g})".format(*settings.prior)
    elif settings.penalty is not None:
        how += f" with the penalty (log process SD + {settings.penalty:g})²"
    return (
        f"The data are {result.title}: {counted(len(years), 'year')}, {span}, with "
        f"{'lognormal' if survey.tweedie_power is None else 'Tweedie'} errors. Log "
        f"{result.quantity.lower()} follows a random walk. The SD of its yearly steps, the process "
        f"SD, is {how}."
    )


def _estimates(result: "SmoothedIndex") -> Table:
    quantity, unit = result.quantity.lower(), result.units.weight
    labels = {
        "year": "Year",
        "observed": with_unit("Survey", unit),
        "cv": "CV",
        "biomass": with_unit("Smoothed", unit),
        "lower": "Lower 95%",
        "upper": "Upper 95%",
        "log_biomass": f"Log {quantity}",
        "log_biomass_se": "SE of log",
        "residual": "Residual",
    }
    caption = f"The survey and the smoothed {quantity}, with one-step-ahead residuals."
    if result.survey.log_process_sd_se is not None:
        caption += " Standard errors include the uncertainty of the process SD."
    if result.survey.zero_years:
        caption += (
            f" The survey was 0 in {Years.of(result.survey.zero_years)}; shown is what was fitted."
        )
    digits = {"cv": 3, "log_biomass": 3, "log_biomass_se": 3, "residual": 2}
    return attrs.evolve(even_table("smooth", caption, result.table(), digits), labels=labels)


def _parameters(result: "SmoothedIndex") -> Table:
    survey = result.survey
    se = math.nan if survey.log_process_sd_se is None else survey.log_process_sd_se
    lower, upper = interval(survey.process_sd, se)
    rows = {
        "Process SD": survey.process_sd,
        "Process SD, lower 95%": lower,
        "Process SD, upper 95%": upper,
        "SE of log process SD": se,
        "Tweedie power": survey.tweedie_power,
        "Objective": survey.objective,
        "SD of the residuals after the first": result.sdnr,
    }
    known = [row for row in rows.items() if row[1] is not None and not math.isnan(row[1])]
    caption = (
        "The smoother's fit. The objective is the negative log marginal likelihood, plus any prior "
        "or penalty."
    )
    return Table("smooth-parameters", caption, mixed_frame(["Quantity", "Value"], known))


def _draw_fit(result: "SmoothedIndex", figure: Canvas) -> None:
    survey = result.survey
    linear, logarithmic = figure.subplots(2, sharex=True)
    for axes in (linear, logarithmic):
        _draw_survey(axes, survey)
        year_axis(axes)
        axes.set_ylabel(with_unit(result.quantity, result.units.weight))
    if survey.zero_years:
        style = {"color": COLOURS[1], "clip_on": False, "zorder": 4}
        linear.plot(
            survey.zero_years, [0] * len(survey.zero_years), "x", label="Survey of 0", **style
        )
    from_zero(linear, _HEADROOM * np.nanmax([survey.observed, survey.biomass]))
    legend_above(linear)
    logarithmic.set_yscale("log")
    low, high = logarithmic.get_ylim()
    logarithmic.yaxis.set_major_formatter("{x:,.10g}")
    logarithmic.yaxis.set_minor_formatter("{x:,.10g}" if high < 12 * low else "")
    logarithmic.set_xlabel(result.units.year)
    figure.align_ylabels()


def _draw_survey(axes: Axes, survey: SmoothedSurvey) -> None:
    band = "Smoothed: 95% interval"
    axes.fill_between(survey.years, *survey.interval, color=COLOURS[0], alpha=0.2, lw=0, gid=band)
    axes.plot(survey.years, survey.biomass, color=COLOURS[0], label="Smoothed", zorder=3)
    is_positive = survey.observed > 0
    observed = survey.observed[is_positive]
    lower, upper = interval(observed, np.sqrt(np.log1p(survey.cv[is_positive] ** 2)))
    errors = [observed - lower, upper - observed]
    style: dict[str, Any] = {"color": INK, "ecolor": GREY, "elinewidth": 0.7, "markersize": 3}
    axes.errorbar(survey.years[is_positive], observed, errors, fmt="o", label="Survey", **style)


def _draw_residuals(result: "SmoothedIndex", figure: Canvas) -> None:
    axes, residuals = figure.subplots(), result.predicted_residuals
    for limit in (-Z95, Z95):
        axes.axhline(limit, color=GREY, linestyle="--", linewidth=0.8)
    axes.bar(list(residuals), list(residuals.values()), width=0.6, label="Residual")
    year_axis(axes)
    axes.set(xlabel=result.units.year, ylabel="One-step-ahead residual")
