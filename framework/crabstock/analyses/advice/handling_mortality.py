"""The warning that a fishery's closed years give the advice a handling mortality of 0.

The fit hardly sees the rate of a closed year, so nothing corrects it. The advice averages
fishing mortality per unit F over `advice.future.selectivity_years`, closed or not.
"""

from typing import NamedTuple

import attrs
import numpy as np

from crabstock.api.advice import HarvestRule
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import advice_settings, best_outlook
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.model.conditions import mortality_per_f
from crabstock.tables.formatting import format_cell

_SAME_OFL = 0.001  # the relative difference within which two OFLs need no remark


class _Closure(NamedTuple):
    """`rates` has, for each closed year, the handling mortality of when the fleet last fished."""

    fleet: str
    rates: dict[int, float]


def handling_warnings(assessment: Assessment, rule: HarvestRule, ofl: float) -> tuple[str, ...]:
    """Say what the OFL would be if closed years had the handling mortality of open ones.

    Parameters
    ----------
    assessment
        One with a model and advice.
    rule, ofl
        The harvest rule, and the OFL that it gives, in the stock's unit of weight.

    Returns
    -------
    tuple of str
        One warning with both OFLs; or none, if no such year is averaged, or if only a bycatch
        fleet has any and the OFL is the same.
    """
    closures = _closures(assessment)
    if not closures:
        return ()
    try:
        outlook = best_outlook(_with_open_rates(assessment, closures))
        other = float(rule.limit(outlook, rule.reference_points(outlook)).ofl)
    except InputError:  # a second opinion must not stop the advice
        return (_warning(closures, "which the OFL takes as it stands"),)
    if abs(other - ofl) <= _SAME_OFL * ofl:
        directed = [
            closure for closure in closures if closure.fleet in advice_settings(assessment).directed
        ]
        effect = f"which leaves the OFL at {format_cell(ofl)} but would favour any directed fishing"
        return (_warning(directed, effect),) if directed else ()
    effect = (
        f"so the OFL is {format_cell(ofl)}; with the rate of the open years it would be "
        f"{format_cell(other)}"
    )
    return (_warning(closures, effect),)


def handling_warnings_before_fit(assessment: Assessment) -> tuple[str, ...]:
    """Warn as `handling_warnings` does, for a model whose OFL means nothing before its fit."""
    closures = _closures(assessment) if assessment.stock.advice else []
    return (
        (_warning(closures, "which can change the OFL; a fit says by how much"),)
        if closures
        else ()
    )


def _closures(assessment: Assessment) -> list[_Closure]:
    history, future = assessment.require_history("The advice"), advice_settings(assessment).future
    years = list(history.axes.years)
    averaged = future.selectivity_years.among(years) if future.selectivity_years else years[-1:]
    closures = []
    for name, fleet in assessment.stock.require_model().fleets.items():
        open_years = _open_years(assessment, name)
        if not open_years:
            continue
        stated = {
            y: entry.rate for entry in fleet.handling_mortality for y in entry.years.among(years)
        }
        usual = {
            year: stated.get(max((y for y in open_years if y < year), default=open_years[0]), 0.0)
            for year in averaged
            if year not in open_years and not stated.get(year)
        }
        if rates := {year: rate for year, rate in usual.items() if rate}:
            closures.append(_Closure(name, rates))
    return closures


def _open_years(assessment: Assessment, fleet: str) -> list[int]:
    """Those with an F. A closed year may have a token discard, so landings decide if it has any."""
    history, model = assessment.require_history("The advice"), assessment.stock.require_model()
    has_f = history.f[:-1, :, history.axes.fleet_index(fleet)].any(axis=(1, 2))
    fished = np.compress(has_f, history.axes.years).tolist()
    rows = (row for row in model.data.catch if row.fleet == fleet and row.fate == "retained")
    landed = {row.year for row in rows if row.catch}
    return [year for year in fished if year in landed] or fished


def _with_open_rates(assessment: Assessment, closures: list[_Closure]) -> Assessment:
    history = assessment.require_history("The advice")
    axes, gear = history.axes, history.conditions
    per_unit_f = np.array(gear.lethality)
    for fleet, rates in closures:
        for year, rate in rates.items():
            at = (year - axes.years[0], axes.fleet_index(fleet))
            per_unit_f[at] = mortality_per_f(gear.selectivity[at], gear.landing[at], rate)
    conditions = attrs.evolve(gear, lethality=per_unit_f)
    return attrs.evolve(assessment, history=attrs.evolve(history, conditions=conditions))


def _warning(closures: list[_Closure], effect: str) -> str:
    cases = "; ".join(
        f"{fleet} in {Years.of(rates)}, against "
        f"{' or '.join(dict.fromkeys(f'{rate:g}' for rate in rates.values()))} when open"
        for fleet, rates in closures
    )
    keys = " and ".join(f"fleets.{fleet}.handling_mortality" for fleet, _ in closures)
    return (
        f"Handling mortality is 0 in closed years ({cases}). The advice averages the gear over "
        f"those years, {effect}. To count the discards that die, give {keys} that rate in every "
        "year."
    )
