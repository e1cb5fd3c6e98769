"""The numbers that an author's prose can cite, so that they follow a refit."""

import math
from collections.abc import Mapping
from typing import Any

from crabstock.analyses.advice.headline import rule_name
from crabstock.analyses.advice.units import weight_units
from crabstock.analyses.fallback.result import Fallback
from crabstock.definition.currency import MMB
from crabstock.safe.gaps import gaps
from crabstock.safe.sentences import advice_of, advice_year, buffer_of, count, weight
from crabstock.workflow import Findings

_DEEPEST_YEARS = 3
_WEIGHTS = {
    "ofl": "ofl",
    "abc": "abc",
    "retained_ofl": "retained_ofl",
    "ofl_baranov": "ofl_baranov",
    "bmsy": "bmsy",
    "msst": "msst",
    "projected_mmb": "mmb",
}


def variables(findings: Findings) -> dict[str, Any]:
    """Give the main quantities with their units, and under `results` those of summary.json."""
    stock, series = findings.assessment.stock, findings.assessment.series
    units, year = stock.units, advice_year(findings)
    values: dict[str, Any] = {
        "title": stock.title or stock.name,
        "subtitle": f"Stock Assessment and Fishery Evaluation for {units.year_label(year)}",
        "scenario": stock.scenario,
        "first_year": units.year_label(int(series.years[0])),
        "last_year": units.year_label(year - 1),
        "advice_year": units.year_label(year),
    }
    weights = {"mmb": float(series.mmb[-1])}
    if not math.isnan(series.recruits[-1]):
        values["recruits"] = count(units, float(series.recruits[-1]))
    if advice := advice_of(findings):
        weights |= {name: getattr(advice, field) for name, field in _WEIGHTS.items()}
        weights |= {"mmb": advice.current_mmb} if advice.from_survey else {}
        if advice.biomass_currency != MMB:  # prose that cites projected_mmb must not get another
            weights["projected_biomass"] = weights.pop("projected_mmb")
            weights["biomass"] = advice.current_mmb
            values["biomass_currency"] = advice.biomass_currency
        values |= {"rule": rule_name(advice), "status": advice.status, "f_ofl": advice.f_ofl}
        values |= {"f_msy": advice.f_msy, "natural_mortality": advice.natural_mortality}
        if not math.isnan(advice.status):
            values["status_percent"] = f"{advice.status:.1%}"
        if advice.ofl > 0:
            values["buffer"] = buffer_of(advice)
    if isinstance(fallback := findings.analyses.get("fallback"), Fallback):
        weights |= {f"fallback_{k}": getattr(fallback.advice, k) for k in ("ofl", "abc", "bmsy")}
    for unit in weight_units(units):
        suffix = unit.suffix.replace("-", "_")
        known = {name: value for name, value in weights.items() if not math.isnan(value)}
        values |= {name + suffix: weight(unit, value) for name, value in known.items()}
    return {**values, "missing": gaps(findings), "results": _pruned(findings.summary)}


def _pruned(values: Mapping[Any, Any], depth: int = 0) -> dict[Any, Any]:
    """Leave out the series by year that lie deep, as a projection's do: thousands slow Quarto."""
    return {
        key: _pruned(value, depth + 1) if isinstance(value, Mapping) else value
        for key, value in values.items()
        if depth < _DEEPEST_YEARS or not isinstance(key, int)
    }
