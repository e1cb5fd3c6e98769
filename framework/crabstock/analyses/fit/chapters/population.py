"""Biomass, recruitment and numbers at size through the years."""

import itertools
import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.advice.headline import lead
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.advice.units import weight_units
from crabstock.assessment.assessment import Assessment
from crabstock.definition.currency import MMB
from crabstock.definition.labels import group_name
from crabstock.model.history import History
from crabstock.numerics.arrays import Array
from crabstock.report.content import Axes, Block, Canvas, Chapter, Figure, Heading, Table
from crabstock.report.drawing import from_zero, interval, legend_above, numbers_axis
from crabstock.report.style import GREY, INK, year_axis
from crabstock.report.tabulating import decimals, even_table
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.fit.result import FitReport

_MOST_CLASSES_IN_ONE_TABLE = 6
_HEADROOM = 3  # an interval may reach this many times the largest estimate before it is cut off


def chapter(report: "FitReport") -> Chapter:
    """Lay out MMB, recruitment, abundance, dynamic B0 and numbers at size, as far as known."""
    assessment, advice = report.assessment, report.advice
    if advice and advice.biomass_currency != MMB:  # its Bmsy and projection are not MMB
        advice = None
    series, history, blocks = assessment.series, assessment.history, list[Block]()
    if not np.isnan(series.mmb).all():
        caption = "Mature male biomass (MMB)" + " from the smoothed survey" * bool(
            assessment.survey
        )
        caption += _intervals(series.mmb, series.mmb_cv)
        if history and (history.axes.male_weight != 1 or history.axes.female_weight):
            males, females = np.append(history.axes.sex_weights, 0)[:2]
            caption += f" Here it weights mature males by {males:g} and females by {females:g}."
        blocks.append(Figure("mmb", caption, partial(_draw_mmb, assessment, advice)))
    if not np.isnan(series.recruits).all():
        caption = "Recruits, by the year in which they enter the model"
        caption += _intervals(series.recruits, series.recruits_cv)
        blocks.append(Figure("recruitment", caption, partial(_draw_recruits, assessment)))
    if blocks:
        blocks = [Heading("Biomass and recruitment"), *blocks, series_table(assessment)]
    if report.abundance:
        blocks += [Heading("Abundance"), *report.abundance.chapter().blocks]
    if report.dynamic_b0:
        blocks += [Heading("Dynamic B0"), *report.dynamic_b0.chapter().blocks]
    if history:
        blocks += [Heading("Numbers at size"), *_numbers(assessment, advice, history)]
    return Chapter("The population", blocks, order=20, lead=lead(assessment, report.advice))


def _intervals(values: Array, cvs: Array) -> str:
    if np.isnan(cvs).all():
        return ". There are no standard errors."
    is_cut = (interval(values, cvs)[1] > _HEADROOM * np.nanmax(values)).any()
    return ", with 95% lognormal intervals." + " The widest run off the top." * bool(is_cut)


def series_table(assessment: Assessment) -> Table:
    """Tabulate MMB and recruits by year, with their CVs."""
    import pandas as pd

    series, history, units = assessment.series, assessment.history, assessment.stock.units
    columns = {units.year: series.years}
    columns |= {with_unit("MMB", u.label): series.mmb * u.factor for u in weight_units(units)}
    columns |= {"CV of MMB": series.mmb_cv, with_unit("Recruits", units.numbers): series.recruits}
    columns |= {"CV of recruits": series.recruits_cv}
    if history and len(history.axes.sexes) > 1:
        for sex, recruits in zip(history.axes.sexes, history.recruits[:-1].T, strict=True):
            columns[with_unit(f"{sex.capitalize()} recruits", units.numbers)] = recruits
    digits = {"CV of MMB": 3, "CV of recruits": 3}
    frame = pd.DataFrame(columns)
    return even_table("mmb-and-recruits", "MMB and recruits.", frame, digits, bool(history))


def _numbers(assessment: Assessment, advice: Advice | None, history: History) -> list[Block]:
    import pandas as pd

    axes, series, units = history.axes, assessment.series, assessment.stock.units
    numbers = history.numbers_table().numbers.to_numpy().reshape(-1, *axes.shape)
    numbers = numbers.reshape(len(numbers), -1, axes.shape[-1])
    years = np.array(axes.all_years)
    groups = [group_name(*g) for g in itertools.product(axes.sexes, axes.maturities, axes.shells)]
    classes = [f"{low:g} to {high:g}" for low, high in itertools.pairwise(axes.size_breaks)]
    classes[-1] = f"{axes.size_breaks[-2]:g}+"
    by_size = [pd.DataFrame(numbers[:, i], columns=classes) for i in range(len(groups))]
    counted = with_unit("Numbers", units.numbers)
    when = f"at the start of season '{axes.seasons[axes.numbers_season]}'"
    sized = f"by {with_unit('size', units.size)} {when}"
    is_small = len(groups) == 1 and len(classes) <= _MOST_CLASSES_IN_ONE_TABLE
    totals = pd.DataFrame(numbers.sum(axis=-1), columns=[name.capitalize() for name in groups])
    frame = (by_size[0] if is_small else totals).reindex(range(len(years)))
    frame.insert(0, units.year, years)
    projected = advice.mmb if advice else math.nan
    for unit in weight_units(units):
        frame[with_unit("MMB", unit.label)] = np.append(series.mmb, projected) * unit.factor
    error = advice.standard_errors.get("mmb", math.nan) if advice else math.nan
    frame["CV of MMB"] = np.append(series.mmb_cv, error / projected)
    caption = f"{counted} {sized if is_small else when}, and MMB at the start of season "
    caption += f"'{axes.seasons[axes.mmb_season]}'."
    caption += " The last MMB is projected under F_OFL." if advice else ""
    digits = dict.fromkeys([*classes, *totals], decimals([numbers.max() / 10]))
    digits["CV of MMB"] = 3
    tables = [even_table("numbers-and-mmb", caption, frame.dropna(thresh=2), digits)]
    for group, of_group in zip(groups, [] if is_small else by_size, strict=False):
        of_group.insert(0, units.year, years[: len(of_group)])
        caption = f"{counted} of {group} {sized}."
        tables.append(Table(f"numbers-{group}", caption, of_group, digits, folded=True))
    return [*tables]


def _draw_mmb(assessment: Assessment, advice: Advice | None, figure: Canvas) -> None:
    axes, series, units = figure.subplots(), assessment.series, assessment.stock.units
    band = interval(series.mmb, series.mmb_cv)
    axes.fill_between(series.years, *band, alpha=0.2, linewidth=0, gid="95% interval")
    axes.plot(series.years, series.mmb, ".-", label="MMB")
    highest = np.nanmax(series.mmb)
    if advice and not (math.isnan(advice.mmb) or advice.from_survey):
        cv = advice.standard_errors.get("mmb", math.nan) / advice.mmb
        ends = interval(advice.mmb, cv)
        axes.vlines(advice.year, *ends, "C0", linewidth=1, gid="95% interval of the projection")
        label = f"Projected for {units.year_label(advice.year)} under F_OFL"
        axes.plot(advice.year, advice.mmb, "o", color="C0", markerfacecolor="white", label=label)
    if advice and not math.isnan(advice.bmsy):
        axes.axhline(advice.bmsy, color="C2", linestyle="--", linewidth=1.2, label="Bmsy")
        axes.axhline(advice.msst, color="C1", linestyle=":", label="MSST")
        highest = max(highest, advice.bmsy)
    _finish(axes, units.year, highest)
    axes.set_ylabel(with_unit("MMB", units.weight))


def _draw_recruits(assessment: Assessment, figure: Canvas) -> None:
    axes, series, history = figure.subplots(), assessment.series, assessment.history
    bottom = np.zeros(len(series.years))
    if history and len(history.axes.sexes) > 1:
        parts = dict(zip(map(group_name, history.axes.sexes), history.recruits[:-1].T, strict=True))
    else:
        parts = {"recruits": series.recruits}
    for (label, values), colour in zip(parts.items(), ("C5", "C4"), strict=False):
        axes.bar(series.years, values, bottom=bottom, color=colour, label=label.capitalize())
        bottom = bottom + values
    ends = interval(series.recruits, series.recruits_cv)
    axes.vlines(series.years, *ends, INK, linewidth=0.8, gid="95% interval")
    mean = float(np.nanmean(series.recruits))
    axes.axhline(mean, color=GREY, ls="--", lw=1, label="Mean of all years")
    _finish(axes, assessment.stock.units.year, np.nanmax(series.recruits))
    numbers_axis(axes, "Recruits", assessment.stock.units.numbers)


def _finish(axes: Axes, xlabel: str, largest: float) -> None:
    axes.set_xlabel(xlabel)
    axes.margins(x=0.015)
    year_axis(axes, 10)
    from_zero(axes, _HEADROOM * largest)
    legend_above(axes)
