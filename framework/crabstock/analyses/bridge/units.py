"""Whether two stocks are in the same units. Labels can be wrong, so the numbers decide."""

import math
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np

from crabstock.definition.stock import Stock
from crabstock.definition.weights import crab_in, tonnes_in
from crabstock.errors import InputError
from crabstock.model.objective import Objective

_ANOTHER_UNIT = 1.8  # the nearest units that authors use, a kilogram and a pound, differ by 2.2


def unit_warnings(old: Stock, new: Stock) -> list[str]:
    """Compare the labels and the scales of two stocks whose series have the same names.

    Raises an InputError if they are in different units, which the steps between would mix.
    """
    biomass = _biomass_ratio(old, new)
    crab = _crab_weight(new) / _crab_weight(old)
    numbers = (1.0 if math.isnan(biomass) else biomass) / crab
    warnings = [
        *_compared("weight", old, new, tonnes_in, biomass, "catches and indices by weight"),
        *_compared("numbers", old, new, crab_in, numbers, "numbers of crab of a given weight"),
    ]
    sizes = [stock.units.size.partition(" ")[0] for stock in (old, new)]
    if all(sizes) and sizes[0].casefold() != sizes[1].casefold():
        warnings.append(
            f"Size is in '{sizes[0]}' in the old stock and in '{sizes[1]}' in the new one. "
            "Nothing is converted, so a step that mixes the two means nothing."
        )
    return warnings


def _compared(
    key: str, old: Stock, new: Stock, size_of: Callable[[str], float | None], ratio: float, of: str
) -> list[str]:
    """Judge one unit by its two labels, and by the `ratio` of the new numbers to the old."""
    labels = [getattr(stock.units, key) for stock in (old, new)]
    before, after = (getattr(label, "stated", label) for label in labels)
    sizes = [size_of(label) or label.casefold() for label in (before, after)]
    is_relabelled = bool(before and after) and sizes[0] != sizes[1]
    is_rescaled = abs(math.log(ratio)) > math.log(_ANOTHER_UNIT)
    stated = f"The unit of {key} is '{before}' in the old stock and '{after}' in the new one"
    factor = f"typically {ratio:.4g} times" if is_rescaled else "on the scale of"
    evidence = f"the new stock's {of} are {factor} the old one's"
    if is_relabelled and (is_rescaled or math.isnan(ratio)):
        raise InputError(
            stated + f", and {evidence}" * is_rescaled + ", so the steps between would mix units",
            "Put both in one unit; or, if a label is wrong, correct it with "
            f"--set old:units.{key}=UNIT. `crabstock compare` converts between units",
        )
    if is_relabelled:
        return [
            f"{stated}, but {evidence}. They are taken to be in one unit, and nothing is "
            f"converted. Correct the wrong label, as in --set old:units.{key}=UNIT."
        ]
    if is_rescaled:
        return [
            f"The two stocks may be in different units of {key}, though their labels do not say "
            f"so: {evidence}. If they are, the steps mix units and mean nothing."
        ]
    return []


def _biomass_ratio(old: Stock, new: Stock) -> float:
    """Give the median ratio of the biomasses that both observe, or NaN if there are none."""
    before, after = _biomasses(old), _biomasses(new)
    ratios = [after[key] / before[key] for key in before if key in after]
    return statistics.median(ratios) if ratios else math.nan


def _biomasses(stock: Stock) -> dict[tuple[str, int], float]:
    data, totals = stock.require_model().data, dict[tuple[str, int], float]()
    observed: list[tuple[Any, float | None]] = [(row, row.catch) for row in data.catch]
    observed += [(row, row.index) for row in data.indices]
    for row, value in observed:
        if value and row.measure == "biomass":
            totals[row.series, row.year] = totals.get((row.series, row.year), 0.0) + value
    return totals


def _crab_weight(stock: Stock) -> float:
    """Give the usual weight of the largest crab, in the unit of weight per unit of numbers."""
    objective = Objective(stock)
    with np.errstate(all="ignore"):
        weight = objective.history(objective.table.start).conditions.weight
    return float(np.median(weight.reshape(len(weight), -1).max(axis=1))) or math.nan
