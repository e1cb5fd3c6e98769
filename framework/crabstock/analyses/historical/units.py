"""Putting an earlier assessment's series in this one's units, or saying why that is in doubt."""

import math
from typing import NamedTuple

import numpy as np

from crabstock.analyses.historical.settings import EarlierAssessment, unit_words
from crabstock.definition.stock import DoubtedLabel, Units
from crabstock.definition.weights import crab_in, tonnes_in
from crabstock.numerics.arrays import Array
from crabstock.tables.formatting import format_cell

_SUSPECT_RATIO = 2.0  # a thousand pounds and a tonne differ by 2.2 times
_IMPOSSIBLE_RATIO = 20.0  # between models of one stock, if nothing confirms their units
_MEASURES = {"mmb": ("MMB", "weight", tonnes_in), "recruits": ("Recruitment", "numbers", crab_in)}


class Conversion(NamedTuple):
    """The `factor` that gives this assessment's unit, which is NaN if the series is left out.

    `stated` is the earlier unit in words. Without `is_confirmed`, the factor is an assumption.
    """

    factor: float
    stated: str
    is_confirmed: bool
    doubt: str = ""


def conversion(
    name: str, earlier: EarlierAssessment, units: Units, values: Array, current: Array
) -> Conversion:
    """Decide how to show the series `name`, given its `values` and this assessment's in its years.

    Only confirmed labels convert. Whatever the labels say, the two series must be of a like size.
    """
    quantity, measure, size_of = _MEASURES[name]
    (theirs, is_sure), ours = earlier.unit(measure), getattr(units, measure)
    are_we_sure = bool(ours) and units.confirmed and not isinstance(ours, DoubtedLabel)
    stated, is_confirmed = unit_words(theirs, is_sure), is_sure and are_we_sure
    if np.isnan(values).all():
        return Conversion(math.nan, "", True)
    ways = [f'state {measure} = "UNIT" in its entry of [historical.assessments]'] * (not is_sure)
    flag = "--weight-unit UNIT" if measure == "weight" else "--set units.numbers=UNIT"
    flag += " and --weight-unit" * (measure == "numbers" and not units.confirmed)
    ways += [f"state this assessment's with {flag}"] * (not are_we_sure)
    both = f"its unit ({stated}) and this assessment's ({unit_words(ours, are_we_sure)})"
    remedy = f"To confirm them, {' and '.join(ways)}."
    factor = 1.0
    if is_confirmed and theirs.casefold() != ours.casefold():
        if not ((from_size := size_of(theirs)) and (to_size := size_of(ours))):
            doubt = f"{quantity} is left out, because {both} cannot be converted. State both in "
            known = "t, kg or lb" if measure == "weight" else "crab, thousands or millions"
            return Conversion(math.nan, stated, False, f"{doubt}known units, such as {known}.")
        factor = from_size / to_size
    ratio = factor * _ratio_of_means(values, current)
    times = f"it averages {format_cell(ratio)} times this assessment's over the years of both"
    apart = abs(math.log(ratio))
    if not is_confirmed and apart > math.log(_IMPOSSIBLE_RATIO):
        doubt = f"{quantity} is left out: {times}, so {both} are not the same. {remedy}"
        return Conversion(math.nan, stated, False, doubt)
    doubts = []
    if not is_confirmed:
        doubts.append(f"{quantity} is not converted, and {both} are only assumed to be the same.")
    if apart > math.log(_SUSPECT_RATIO):
        doubts.append(f"{quantity} may be in another unit, or of other crab: {times}.")
    return Conversion(
        factor, stated, is_confirmed, " ".join(doubts + [remedy] * (not is_confirmed))
    )


def _ratio_of_means(values: Array, current: Array) -> float:
    shared = (values > 0) & (current > 0)
    return float(values[shared].sum() / current[shared].sum()) if shared.any() else math.nan
