"""The units of weight in which the report gives biomass and catch."""

from typing import TYPE_CHECKING, NamedTuple

import attrs

from crabstock.definition.stock import Units
from crabstock.definition.weights import POUND, parse_weight

if TYPE_CHECKING:
    from crabstock.analyses.advice.result import Advice


class WeightUnit(NamedTuple):
    """A unit, the `factor` that turns the stock's weights into it, and its files' `suffix`."""

    label: str
    factor: float = 1.0
    suffix: str = ""


def weight_units(stated: Units) -> list[WeightUnit]:
    """List the stock's unit, and then tonnes and pounds if it is a known unit other than those."""
    units = [WeightUnit(stated.weight)]
    if stated.confirmed and (parsed := parse_weight(stated.weight)):
        multiple, base = parsed
        if base < 1:
            units.append(WeightUnit("t", multiple * base, "-tonnes"))
        if base != POUND:
            units.append(WeightUnit("million lb", multiple * base / POUND / 1e6, "-pounds"))
    return units


def in_unit(advice: "Advice", unit: WeightUnit) -> "Advice":
    """Convert the quantities of `Advice.rows`."""
    weights: tuple[str, ...] = ("current_mmb", "mmb", "bmsy", "ofl", "abc", "b_mey", "retained_mey")
    weights += ("ofl_linear", "ofl_baranov", "ofl_at_f_msy")
    errors = {
        name: error * (unit.factor if name in (*weights, "msst") else 1)
        for name, error in advice.standard_errors.items()
    }
    converted = {name: getattr(advice, name) * unit.factor for name in weights}
    return attrs.evolve(advice, unit=unit.label, standard_errors=errors, **converted)
