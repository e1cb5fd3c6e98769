"""A detection in words, for its chapter, its figures and a comparison of stocks."""

import math

from crabstock.api.regimes import Detection
from crabstock.definition.stock import Units
from crabstock.tables.formatting import format_cell, with_unit


def series_label(detection: Detection, units: Units) -> str:
    """Name what was tested, with its unit."""
    label = detection.observations.label
    if detection.by_brood_year:
        unit = units.numbers and units.weight and f"{units.numbers} per {units.weight}"
        return with_unit(label, unit)
    known = {"recruits": ("Recruits", units.numbers), "mmb": ("MMB", units.weight)}
    return with_unit(*known.get(label, (label, "")))


def criterion(detection: Detection) -> str:
    """Name the information criterion by which the models were ranked."""
    return str(detection.details.get("criterion", "aicc")).upper().replace("AICC", "AICc")


def odds_text(odds: float) -> str:
    """Round a ratio of weights, as in 5.6 and 111."""
    return format_cell(odds, 1 if odds < 100 else 0 if odds < 1e6 else None)


def verdict(detection: Detection) -> str:
    """Say in one sentence when new regimes start."""
    named = ", ".join(_break_in_words(detection, year) for year in detection.breaks)
    verb = "A new regime starts" if len(detection.breaks) == 1 else "New regimes start"
    return f"{verb} in {named}." if named else "No break is found."


def findings(detection: Detection) -> list[str]:
    """Say what was tested, what was found, and how sure that is."""
    data, breaks = detection.observations, detection.breaks
    years = f"{'brood ' * detection.by_brood_year}years {data.years[0]}-{data.years[-1]}"
    lag = f", lag {data.lag}" if detection.by_brood_year else ""
    errors = f" Errors: {detection.details['errors']}." if "errors" in detection.details else ""
    method = detection.method[:1].upper() + detection.method[1:]
    sentences = [f"{method}: {data.label}, {years}{lag}.{errors}", verdict(detection)]
    odds = {candidate.breaks: candidate.odds for candidate in detection.candidates}
    if breaks and math.isfinite(ratio := odds.get((), math.nan) / odds.get(breaks, math.nan)):
        model = f"A break in {breaks[0]}" if len(breaks) == 1 else "The model with these breaks"
        sentences.append(
            f"{model} has {odds_text(ratio)} times the {criterion(detection)} weight of no break. "
            "That ratio does not allow for the search among years, which favours a break."
        )
    if test := detection.bootstrap:
        sentences.append(
            f"Allowing for the search, p = {test.p_value:.3f} (Monte Carlo SE "
            f"{test.standard_error:.3f}), from {test.replicates:,} series simulated with no break"
            f"{' and with error in MMB' * test.mmb_error}, seed {test.seed}. AICc alone picked a "
            f"break in {test.false_break_rate:.0%} of them."
        )
    return sentences


def _break_in_words(detection: Detection, year: int) -> str:
    words = str(year)
    if detection.by_brood_year:
        words = f"brood year {year} (recruitment year {year + detection.observations.lag})"
    return words + " (provisional)" * (year in detection.provisional)
