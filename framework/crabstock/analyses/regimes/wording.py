"""A detection in words, for its chapter, its figures and a comparison of stocks."""

import math

from crabstock.api.regimes import Candidate, Detection
from crabstock.definition.stock import Units
from crabstock.tables.formatting import format_cell, with_unit

_CLOSE_ODDS = 10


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
    """Say in one sentence when new regimes start, or which model is best if covariates compete."""
    if detection.ranking:
        best = detection.ranking[0]
        if best.breaks:
            return f"The best model has a break in {_break_in_words(detection, best.breaks[0])}."
        return f"The best model has {best.label if best.effects else 'no break and no covariate'}."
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
    if detection.ranking:
        sentences += _ranking_findings(detection)
    elif breaks and math.isfinite(ratio := odds.get((), math.nan) / odds.get(breaks, math.nan)):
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


def _ranking_findings(detection: Detection) -> list[str]:
    best, weights = best_of_each_kind(detection), detection.weights_by_kind
    covariate, a_break = best["covariate"], best["break"]
    rivals = " and ".join(
        f"{odds_text(model.odds)} against {'the ' * bool(model.breaks)}{model.label}"
        for model in best.values()
        if model is not detection.ranking[0] and math.isfinite(model.odds)
    )
    what = detection.observations.label
    sizes = "; ".join(
        f"one SD more of {effect.label} changes {what} by {effect.per_sd.value:+.3g} "
        f"(SE {effect.per_sd.se:.2g})"
        for effect in covariate.effects
    )
    is_close = any(model.odds < _CLOSE_ODDS for model in list(best.values())[1:])
    searched = any(model.effects and model.tried > 1 for model in detection.ranking)
    return [
        f"The odds are {rivals}{', which is weak evidence' * is_close}.",
        f"In the best model with covariates, {sizes}.",
        f"All models are fitted to the same {len(detection.observations.years)} years. The "
        f"{a_break.tried} break years share the prior weight of one model, which adds "
        f"{a_break.search_penalty:.1f} to the AICc of each"
        f"{'; the lags tried for a covariate share one too' * searched}.",
        f"In all, the covariates have {weights['covariate']:.0%} of the weight, the breaks "
        f"{weights['break']:.0%}, and no effect {weights['no effect']:.0%}.",
    ]


def best_of_each_kind(detection: Detection) -> dict[str, Candidate]:
    """Pick from the ranking no effect, the best break and the best covariates, best first."""
    best: dict[str, Candidate] = {}
    for model in detection.ranking:
        best.setdefault(model.kind, model)
    return best


def _break_in_words(detection: Detection, year: int) -> str:
    words = str(year)
    if detection.by_brood_year:
        words = f"brood year {year} (recruitment year {year + detection.observations.lag})"
    return words + " (provisional)" * (year in detection.provisional)
