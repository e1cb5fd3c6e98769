"""Inputs for survival effects and economic modules."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from crabstock.numerics.arrays import Array
from crabstock.testing.strategies._noise import batch_shapes, generators

_STAGES = ("Z1", "Z2", "Z3", "Z4", "G", *(f"C{number}" for number in range(1, 13)))


class BroodCase(NamedTuple):
    """The arguments of `SurvivalEffect.stage_factors`."""

    years: Array
    stages: tuple[str, ...]


class FishingCase(NamedTuple):
    """The arguments of `EconomicModule.cost`."""

    exploitation_rate: Array
    landed: Array


@st.composite
def brood_cases(draw: st.DrawFn, plugin: Any, stages: Sequence[str] = _STAGES) -> BroodCase:
    """Draw the arguments of a survival effect.

    Parameters
    ----------
    plugin : SurvivalEffect
        Its `years` are drawn from.
    stages : sequence of str, optional
        The stages' names.

    Returns
    -------
    SearchStrategy of BroodCase
        The first, the last and some more of the effect's brood years.
    """
    years = list(plugin.years()) or [2000]
    more = draw(st.lists(st.sampled_from(years), min_size=2, max_size=8))
    return BroodCase(np.unique([years[0], *more, years[-1]]), tuple(stages))


@st.composite
def fishing_cases(draw: st.DrawFn) -> FishingCase:
    """Draw the arguments of an economic module.

    Returns
    -------
    SearchStrategy of FishingCase
        A batch of exploitation rates below 1, and their landings, from 1,000 to 10 million
        units.
    """
    rng, batch = draw(generators), draw(batch_shapes)
    rates = rng.uniform(0, 0.99, batch)
    return FishingCase(rates, rates * 10 ** rng.uniform(3, 7, batch))
