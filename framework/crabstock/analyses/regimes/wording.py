"""A result in words and headed tables, the same on the command line and in the report."""

from collections.abc import Mapping, Sequence
from typing import Any

from crabstock.analyses.recruitment.consequences import Outcome
from crabstock.api.regimes import Detection
from crabstock.definition.stock import Units
from crabstock.tables.formatting import format_cell, with_unit

Headed = list[dict[str, Any]]

_HEADINGS = {
    "aicc": "AICc",
    "bic": "BIC",
    "nll": "NLL",
    "odds": "Odds against",
    "parameter_count": "Parameters",
    "rsi": "Shift index",
    "cutoff": "Cut-off (years)",
    "alpha": "Autocorrelation",
    "level": "Huber mean",
    "f_ofl": "F_OFL",
    "status": "B/Bmsy",
}
TITLES = {
    "regimes": "Regimes",
    "candidates": "Candidate models",
    "estimates": "Estimates and standard errors",
    "shifts": "Shifts",
    "sweep": "Shifts found with each cut-off length",
}


def series_label(detection: Detection, units: Units) -> str:
    label = detection.observations.label
    if detection.by_brood_year:
        return with_unit(
            label, units.numbers and units.weight and f"{units.numbers} per {units.weight}"
        )
    known = {"recruits": ("Recruits", units.numbers), "mmb": ("MMB", units.weight)}
    return with_unit(*known.get(label, (label, "")))


def findings(detection: Detection) -> list[str]:
    """What was tested, what was found, and how sure that is."""
    data = detection.observations
    years = f"{'brood ' * detection.by_brood_year}years {data.years[0]}-{data.years[-1]}"
    lag = f", lag {data.lag}" if detection.by_brood_year else ""
    errors = f" Errors: {detection.details['errors']}." if "errors" in detection.details else ""
    method = detection.method[:1].upper() + detection.method[1:]
    sentences = [f"{method}: {data.label}, {years}{lag}.{errors}"]
    named = ", ".join(_break_in_words(detection, year) for year in detection.breaks)
    verb = "A new regime starts" if len(detection.breaks) == 1 else "New regimes start"
    sentences.append(f"{verb} in {named}." if named else "No break is found.")
    none = next((candidate for candidate in detection.candidates if not candidate.breaks), None)
    if none and named:
        caveat = "They do not allow for the search among years, which favours a break"
        sentences.append(f"The odds against no break are {format_cell(none.odds)}. {caveat}.")
    if test := detection.bootstrap:
        sentences.append(
            f"Allowing for the search, p = {test.p_value:.3f} (Monte Carlo SE "
            f"{test.standard_error:.3f}), from {test.replicates:,} series simulated with no break"
            f"{' and with error in MMB' * test.mmb_error}, seed {test.seed}. AICc alone picked a "
            f"break in {test.false_break_rate:.0%} of them."
        )
    return sentences


def detection_tables(detection: Detection, units: Units) -> dict[str, Headed]:
    """The tables that have rows, with headings for people."""
    year = "Brood year" if detection.by_brood_year else "Year"
    headings = _HEADINGS | {"year": year, "mean": f"{series_label(detection, units)}, mean"}
    headings |= {f"{end}_year": f"{end.title()} {year.lower()}" for end in ("first", "last")}
    return {name: _headed(rows, headings) for name, rows in detection.rows().items() if rows}


def outcome_rows(outcomes: Sequence[Outcome], units: Units) -> Headed:
    """Without the columns that are blank throughout."""
    rows = [outcome.row() for outcome in outcomes]
    used = [key for key in rows[0] if any(row[key] is not None for row in rows)]
    weights = {"bmsy": "Bmsy", "mmb": "MMB", "ofl": "OFL"}
    headings = _HEADINGS | {key: with_unit(name, units.weight) for key, name in weights.items()}
    headings["recruits"] = with_unit("Recruits", units.numbers)
    return _headed([{key: row[key] for key in used} for row in rows], headings)


def _break_in_words(detection: Detection, year: int) -> str:
    words = str(year)
    if detection.by_brood_year:
        words = f"brood year {year} (recruitment year {year + detection.observations.lag})"
    return words + " (provisional)" * (year in detection.provisional)


def _headed(rows: Sequence[Mapping[str, Any]], headings: Mapping[str, str]) -> Headed:
    def heading(key: str) -> str:
        if key.endswith("_se"):
            return f"SE({key.removesuffix('_se')})"
        is_parameter = f"{key}_se" in rows[0]
        return key if is_parameter else headings.get(key, key.replace("_", " ").capitalize())

    return [{heading(key): _cell(key, value) for key, value in row.items()} for row in rows]


def _cell(key: str, value: Any) -> Any:
    if isinstance(value, list):
        return ("; " if key == "flags" else ", ").join(map(str, value))
    if key == "year" and value is None:
        return "no break"
    return ("" if value is None else str(value)) if key in ("year", "recruitment_year") else value
