"""F and Z at size, taken from the year-step.

GMACS reports each twice, whatever the season's type: "continuous" counts the crab that fishing
kills, and "discrete" all those that it captures.
"""

import attrs

from crabstock.model.dynamics import Year, with_swapped_rates
from crabstock.model.history import History
from crabstock.numerics.arrays import Array


def total_mortality(history: History, discrete: bool = False) -> Array:
    """Z: (..., year, season, sex, maturity, size)."""
    opposite = attrs.evolve(history.axes, pulses=(not discrete,) * len(history.axes.seasons))
    year = Year(history.numbers, history.total_mortality, None)
    return with_swapped_rates(opposite, history.conditions, history.f, year).total_mortality


def fishing_mortality(history: History, discrete: bool = False) -> Array:
    """F of all fleets together: (..., year, season, sex, size)."""
    none = 0 * history.conditions.natural_mortality[..., :1, :]
    conditions = attrs.evolve(history.conditions, natural_mortality=none)
    return total_mortality(attrs.evolve(history, conditions=conditions), discrete)[..., 0, :]
