"""What the chapter says in words. Each sentence states a result, and none judges one."""

import math
from typing import Any

import numpy as np

from crabstock.analyses.advice.currency import renamed
from crabstock.analyses.advice.headline import rule_name, status_sentence, weight_text
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.advice.specifications import basis_of, is_in_currency, record_of
from crabstock.analyses.advice.units import WeightUnit
from crabstock.definition.currency import MMB
from crabstock.definition.labels import fleet_name
from crabstock.definition.stock import Units
from crabstock.numerics.arrays import Array
from crabstock.report.content import Text
from crabstock.report.drawing import multiple_for
from crabstock.safe.tables import series_of
from crabstock.tables.formatting import counted, format_amount, format_cell, listed
from crabstock.workflow import Findings

_RECENT = 5  # years


def advice_of(findings: Findings) -> Advice | None:
    """Give the catch advice, if the run made any."""
    advice = findings.analyses.get("advice")
    return advice if isinstance(advice, Advice) else None


def advice_year(findings: Findings) -> int:
    """Give the year that the chapter is for: that after the assessment's last."""
    advice = advice_of(findings)
    return advice.year if advice else int(findings.assessment.series.years[-1]) + 1


def weight(unit: WeightUnit, value: float) -> str:
    """Write one of the stock's weights in a unit."""
    return format_amount(value * unit.factor, unit.label)


def count(units: Units, value: float) -> str:
    """Write a number of crab, in millions or thousands if the stock counts single crab."""
    if multiple := multiple_for(value, units.numbers):
        scale, name = multiple
        return f"{format_cell(value / scale)} {f'{name[:-1]} ' * (scale > 1)}crab"
    return f"{format_cell(value)} ({units.numbers})" if units.numbers else format_cell(value)


def lead(findings: Findings) -> list[Text]:
    """State the findings with which the report opens too."""
    return _paragraph(*dict.fromkeys(placed.chapter.lead for placed in findings.chapters))


def stock(findings: Findings) -> list[Text]:
    """Name the stock, its model and its years."""
    definition, years = findings.assessment.stock, findings.assessment.series.years
    model = ": ".join(filter(None, [definition.scenario, definition.description])).rstrip(".")
    return _paragraph(
        f"{(definition.title or definition.name).rstrip('.')}.",
        f"The assessment covers {_span(definition.units, years)}.",
        f"Its results are those of model {model}." if definition.scenario else "",
    )


def catches(findings: Findings) -> list[Text]:
    """State last year's recorded catch, and the model's estimates of it and of the largest."""
    assessment, sentences = findings.assessment, []
    units, year = assessment.stock.units, advice_year(findings) - 1
    if row := record_of(findings.assessment.stock, year):
        names = {"tac": "TAC", "retained_catch": "retained catch", "total_catch": "total catch"}
        known = [(name, getattr(row, key)) for key, name in names.items()]
        stated = [f"a {name} of {weight_text(units, v)}" for name, v in known if v is not None]
        if stated:
            sentences.append(f"The record for {units.year_label(year)} has {listed(stated)}.")
    if history := assessment.history:
        dead, years = history.catch.dead.sum(axis=-1), history.axes.years
        peak = int(np.argmax(dead))
        sentences.append(
            f"The model estimates total catch mortality, over all fleets, at "
            f"{weight_text(units, float(dead[-1]))} in {units.year_label(years[-1])}. It was "
            f"highest in {units.year_label(years[peak])}, at "
            f"{weight_text(units, float(dead[peak]))}."
        )
    return _paragraph(*sentences)


def data(findings: Findings) -> list[Text]:
    """Count the series of each kind, with the latest year that each kind reaches."""
    definition = findings.assessment.stock
    if definition.model is None:
        files = [file.name for file in definition.inputs]
        model = "No size-structured model" if findings.assessment.survey else "No model"
        return _paragraph(
            f"{model} is fitted here.", f"The inputs are {listed(files)}." * any(files)
        )
    series = series_of(definition.model)
    kinds = []
    for kind in dict.fromkeys(s.kind for s in series):
        years = [year for s in series if s.kind == kind for year in s.years if year is not None]
        latest = f", to {definition.units.year_label(max(years))}" if years else ""
        kinds.append(f"{kind.lower()} ({sum(s.kind == kind for s in series)} series{latest})")
    if not kinds:
        return _paragraph("This fit was saved without its observations.")
    return _paragraph(f"The model is fitted to data on {listed(kinds)}.")


def biomass(findings: Findings) -> list[Text]:
    """State the latest MMB beside its mean and range, and the projected MMB."""
    series, units = findings.assessment.series, findings.assessment.stock.units
    known = ~np.isnan(series.mmb)
    if not known.any():
        return []
    years, mmb, advice = series.years[known], series.mmb[known], advice_of(findings)
    extremes = [
        f"{word} in {units.year_label(int(years[i]))}, at {weight_text(units, float(mmb[i]))}"
        for word, i in (("highest", mmb.argmax()), ("lowest", mmb.argmin()))
    ]
    sentences = [
        f"Mature male biomass (MMB) in {units.year_label(int(years[-1]))} is estimated at "
        f"{weight_text(units, float(mmb[-1]))}{_cv(series.mmb_cv[known][-1])}.",
        f"That is {mmb[-1] / mmb.mean():.0%} of the mean for {_span(units, years)}."
        if mmb.mean() > 0
        else "",
        f"MMB was {extremes[0]}, and {extremes[1]}.",
    ]
    if advice and not (math.isnan(advice.mmb) or advice.from_survey):
        if (currency := advice.biomass_currency) != MMB:
            sentences.append(
                f"The harvest rule measures {currency} instead, which in "
                f"{units.year_label(advice.year - 1)} was {weight_text(units, advice.current_mmb)}."
            )
        sentences.append(
            f"Under F_OFL, {currency} in {units.year_label(advice.year)} is projected at "
            f"{weight_text(units, advice.mmb)}."
        )
    return _paragraph(*sentences)


def recruitment(findings: Findings) -> list[Text]:
    """State the latest recruitment, and the recent mean beside that of all years."""
    series, units = findings.assessment.series, findings.assessment.stock.units
    known = ~np.isnan(series.recruits)
    if not known.any():
        return []
    years, recruits = series.years[known], series.recruits[known]
    mean, recent = float(recruits.mean()), float(recruits[-_RECENT:].mean())
    return _paragraph(
        f"Recruitment to the model in {units.year_label(int(years[-1]))} is estimated at "
        f"{count(units, float(recruits[-1]))}{_cv(series.recruits_cv[known][-1])}.",
        f"The mean for {_span(units, years)} is {count(units, mean)}.",
        f"That for {_span(units, years[-_RECENT:])} is {count(units, recent)}, or "
        f"{recent / mean:.0%} of it."
        if len(years) > _RECENT and mean > 0
        else "",
    )


def ofl_basis(findings: Findings) -> list[Text]:
    """State the tier, the reference points and the OFL."""
    if (advice := advice_of(findings)) is None:
        return []
    units = findings.assessment.stock.units
    year, sentences = units.year_label(advice.year), []
    sentences.append(f"The OFL for {year} is set under {rule_name(advice)}.")
    if not math.isnan(advice.bmsy):
        period = str(basis_of(advice)["bmsy_years"] or "")
        currency = advice.biomass_currency
        source = f" of {currency}" * (currency != MMB)
        source += f", from the years {period}" * period[:1].isdigit()
        sentences += [
            f"Bmsy, or its proxy, is {weight_text(units, advice.bmsy)}{source}, and the minimum "
            f"stock size threshold (MSST) is {weight_text(units, advice.msst)}.",
            renamed(status_sentence(advice), currency),
        ]
    name = f"{advice.proxy}, the proxy for Fmsy," if advice.proxy else "Fmsy, or its proxy,"
    rates = {name: advice.f_msy, "F_OFL": advice.f_ofl}
    stated = [f"{rate} is {format_cell(f)} yr⁻¹" for rate, f in rates.items() if not math.isnan(f)]
    sentences.append(f"{listed(stated)}." if stated else "")
    sentences.append(f"The OFL is {weight_text(units, advice.ofl)} of total catch mortality.")
    return _paragraph(*sentences)


def ofl_uncertainty(findings: Findings) -> list[Text]:
    """State the OFL's standard error."""
    advice = advice_of(findings)
    error = advice.standard_errors.get("ofl", math.nan) if advice else math.nan
    if advice is None or not (error > 0 and advice.ofl > 0):
        return []
    stated = weight_text(findings.assessment.stock.units, error)
    return _paragraph(
        f"By the delta method, the OFL has a standard error of {stated}{_cv(error / advice.ofl)}."
    )


def abc_basis(findings: Findings) -> list[Text]:
    """State the ABC, and how far it is below the OFL."""
    if (advice := advice_of(findings)) is None:
        return []
    units = findings.assessment.stock.units
    buffer = f", which is {buffer_of(advice)} below the OFL" if advice.ofl > 0 else ""
    return _paragraph(
        f"The ABC for {units.year_label(advice.year)} is {weight_text(units, advice.abc)}{buffer}."
    )


def buffer_of(advice: Advice) -> str:
    """Write the share of a positive OFL that the ABC leaves, as a percentage."""
    return f"{round(100 * (1 - advice.abc / advice.ofl), 1):g}%"


def changes_in_results(findings: Findings) -> list[Text]:
    """Set this year's advice beside that which is recorded for last year."""
    advice, units = advice_of(findings), findings.assessment.stock.units
    if advice is None or (row := record_of(findings.assessment.stock, advice.year - 1)) is None:
        return []
    coming, last = units.year_label(advice.year), units.year_label(row.year)
    pairs = {"The OFL": "ofl", "The ABC": "abc"}
    if is_in_currency(row.currency, findings.assessment.stock):
        pairs["Bmsy"] = "bmsy"
    return _paragraph(
        *(
            f"{name} for {coming} is {weight_text(units, getattr(advice, key))}; that recorded "
            f"for {last} is {weight_text(units, getattr(row, key))}."
            for name, key in pairs.items()
            if getattr(row, key) is not None and not math.isnan(getattr(advice, key))
        )
    )


def model(findings: Findings) -> list[Text]:
    """State the model's dimensions and fleets."""
    assessment = findings.assessment
    definition, history = assessment.stock, assessment.history
    run = definition.original_run
    if assessment.survey:
        return _paragraph(
            "The survey's biomass is smoothed by a random walk in its logarithm, and stands for "
            f"MMB. M is taken to be {assessment.survey.natural_mortality:g} yr⁻¹."
        )
    if history is None or definition.model is None:
        return []
    axes, size = history.axes, f" {definition.units.size}".rstrip()
    tracked = {"size": True, "maturity": axes.maturities[1:], "shell condition": axes.shells[1:]}
    fleets = [fleet_name(definition.model, name) for name in axes.fleets]
    return _paragraph(
        f"The model follows {listed([f'{sex}s' for sex in axes.sexes])} by "
        f"{listed([name for name, is_tracked in tracked.items() if is_tracked])} from "
        f"{_span(definition.units, np.array(axes.years))}.",
        f"It has {counted(len(axes.size_breaks) - 1, 'size class', 'size classes')} from "
        f"{axes.size_breaks[0]:g}{size}, and {counted(len(axes.seasons), 'season', 'seasons')} "
        "a year.",
        f"Its fleets and surveys are: {'; '.join(fleets)}." if fleets else "",
        f"It estimates {counted(len(assessment.fit.estimated), 'parameter', 'parameters')}."
        if assessment.fit
        else "",
        "Of those, "
        f"{len(fit.estimated) - fit.marginal.fixed_effects} are random effects, which are "
        "integrated out by the Laplace approximation."
        if (fit := assessment.fit) and fit.marginal
        else "",
        run.statement if run else "",
    )


def _paragraph(*sentences: str) -> list[Text]:
    text = " ".join(filter(None, sentences))
    return [Text(text)] if text else []


def _span(units: Units, years: Array) -> str:
    return " to ".join(dict.fromkeys(units.year_label(int(years[i])) for i in (0, -1)))


def _cv(value: Any) -> str:
    return f", with a CV of {value:.2f}" if value > 0 else ""
