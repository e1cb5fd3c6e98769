"""The numbers of mature males, legal males and mature females."""

import numpy as np

from crabstock.model.history import History
from crabstock.numerics.arrays import Array

GROUPS = ("mature_males", "legal_males", "mature_females")


def abundance_years(history: History) -> range:
    """Give the model's years, and the next if numbers are reported at the start of the year."""
    return history.axes.years if history.axes.numbers_season else history.axes.all_years


def abundance_in(history: History) -> Array:
    """Count each of the GROUPS at the start of the season of numbers: (..., group, year).

    Mature crab are those that mature biomass counts. Legal males are the share `legal` of each size
    class, mature or not. A group that the model does not define has no crab.
    """
    conditions = history.conditions
    numbers = history.numbers[..., history.axes.numbers_season, :, :, :, :].sum(axis=-2)
    mature = (numbers * conditions.mature).sum(axis=(-2, -1))
    legal = (numbers.sum(axis=-2) * np.nan_to_num(conditions.legal)).sum(axis=-1)
    groups = np.broadcast_arrays(mature[..., 0], legal[..., 0], mature[..., 1:].sum(axis=-1))
    return np.stack(groups, axis=-2)[..., : len(abundance_years(history))]
