"""Biomass in the currency of the advice."""

import attrs
import numpy as np

from crabstock.definition.currency import Currency
from crabstock.model.axes import Axes
from crabstock.model.conditions import Conditions
from crabstock.model.dynamics import mature_biomass
from crabstock.model.history import History
from crabstock.numerics.arrays import Array
from crabstock.validation.checks import require


def biomass_in(currency: Currency, axes: Axes, conditions: Conditions, numbers: Array) -> Array:
    """Sum the biomass that counts, at the start of the season of MMB. `numbers` are by season."""
    if currency.is_mmb:
        return mature_biomass(axes, conditions, numbers)
    counted = counted_by_size(currency, axes) * (
        conditions.mature if currency.is_mature_only else 1
    )
    males, females = (float(currency.sex in (sex, "both")) for sex in ("male", "female"))
    weighted = attrs.evolve(axes, male_weight=males, female_weight=females)
    return mature_biomass(weighted, attrs.evolve(conditions, mature=counted), numbers)


def past_biomass(currency: Currency, history: History) -> Array:
    """Give the biomass that counts over `axes.years`: (..., year)."""
    biomass = biomass_in(currency, history.axes, history.conditions, history.numbers)[..., :-1]
    require(
        currency.is_mmb or biomass.any(),
        "no crab in the model count towards the currency",
        "Check its size and sex against the model's growth, maturity and weights",
    )
    return biomass


def counted_by_size(currency: Currency, axes: Axes) -> Array:
    """Give the proportion of each class's width from the currency's size up: (size,)."""
    check_currency(currency, axes)
    breaks = np.array(axes.size_breaks, dtype=float)
    return np.clip((breaks[1:] - (currency.above or breaks[0])) / np.diff(breaks), 0, 1)


def check_currency(currency: Currency, axes: Axes) -> None:
    """Raise InputError unless the model has the currency's sexes, and can be cut at its size."""
    require(
        currency.sex == "male" or len(axes.sexes) > 1,
        "the currency counts females, and the model has only males",
        "Leave out its sex, or use a model of both sexes",
    )
    if (size := currency.above) is None:
        return
    first, last = axes.size_breaks[0], axes.size_breaks[-2]
    remedy = f"Use a size from {first:g} to {last:g}"
    require(size >= first, f"the currency's size of {size:g} is below the model's sizes", remedy)
    require(
        size <= last,
        f"the currency's size of {size:g} is above the start of the last size class, which holds "
        "all larger crab and so cannot be split",
        remedy,
    )
