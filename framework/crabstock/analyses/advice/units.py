"""The units of weight in which the report gives biomass and catch."""

from typing import NamedTuple

import attrs

from crabstock.analyses.advice.advising import Advice
from crabstock.analyses.run import Run
from crabstock.definition.weights import POUND, parse_weight


class WeightUnit(NamedTuple):
    """`factor` turns the stock's own numbers into this unit. `suffix` ends a file's name."""

    label: str
    factor: float = 1.0
    suffix: str = ""


def weight_units(run: Run) -> list[WeightUnit]:
    """The stock's own, and then tonnes and pounds if it is a known unit other than those."""
    label = run.assessment.stock.units.weight
    units = [WeightUnit(label)]
    if run.assessment.stock.units.confirmed and (parsed := parse_weight(label)):
        multiple, base = parsed
        if base < 1:
            units.append(WeightUnit("t", multiple * base, "-tonnes"))
        if base != POUND:
            units.append(WeightUnit("million lb", multiple * base / POUND / 1e6, "-pounds"))
    return units


def in_unit(advice: Advice, unit: WeightUnit) -> Advice:
    """With the quantities of `Advice.rows` converted."""
    weights = ("current_mmb", "mmb", "bmsy", "ofl", "abc", "b_mey", "retained_mey")
    errors = {
        name: error * (unit.factor if name in (*weights, "msst") else 1)
        for name, error in advice.standard_errors.items()
    }
    converted = {name: getattr(advice, name) * unit.factor for name in weights}
    return attrs.evolve(advice, unit=unit.label, standard_errors=errors, **converted)
