"""A model cut short at an earlier year, in the shapes of the whole one.

Only weights change, so one compiled objective serves every peel. The model is the one that
`definition.cutting` gives, unless that says that a block `moves_with_last_year`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crabstock.definition.cutting import is_known
from crabstock.definition.rows import Row
from crabstock.errors import InputError
from crabstock.model.objective import Inputs, Objective
from crabstock.numerics.arrays import Array
from crabstock.validation.checks import require

_CLOSED = 1e-30  # of F. At 0 a composition of the catch would have no logarithm.


class Peel(NamedTuple):
    """What makes the whole model's objective that of a retrospective peel."""

    inputs: Inputs
    active: Array
    """Which places in theta the shorter model estimates."""
    fill: Array
    """theta @ fill gives the others the values with which they add nothing."""


def peel(objective: Objective, last_year: int, closed: Array | None = None) -> Peel:
    """Remove the data after `last_year`. As for any last year, the next one's surveys stay.

    Those are the observations in its first season. For an objective that `may_close`, `closed`
    marks each (year, season, fleet) that is to have no F, and so no deviation.
    """
    _require_reference_years(objective, last_year)
    inputs, first_season = objective.inputs(), objective.axes.seasons[0]

    def is_kept(rows: Sequence[Row]) -> Array:
        return np.array([is_known(row, last_year, first_season) for row in rows], dtype=bool)

    caught = is_kept(objective.catches.rows)
    kept = {
        ("catches", "weight"): caught,
        ("catches", "sets_q"): caught,
        ("indices", "weight"): is_kept(objective.indices.rows),
        ("compositions", "weight"): is_kept([rows[0] for rows in objective.compositions.samples]),
        ("tags", "counts"): (objective.tags.years <= last_year)[:, None],
        ("ogives", "size"): is_kept(objective.ogives.rows),
        ("recruitment", "weight"): np.array(objective.axes.years) <= last_year,
    }
    for (kind, name), mask in kept.items():
        inputs[kind][name] = inputs[kind][name] * mask

    estimated = np.array(objective.table.estimated)
    fill, removed = np.eye(len(estimated)), list[int]()
    unfished = np.zeros(0, dtype=int)
    if closed is not None:
        unfished = objective.population.fishing.deviations_in(closed)
        inputs["fished"]["open"] = np.where(closed, _CLOSED, 1.0)
    for deviations in objective.deviation_sets:
        is_later = (deviations.years > last_year) | np.isin(deviations.index, unfished)
        removed += deviations.index[is_later].tolist()
        earlier, later = (np.isin(estimated, deviations.index[m]) for m in (~is_later, is_later))
        fill[:, later] = 0
        if deviations.centred:  # at the mean of the rest, they leave that mean as it is
            require(
                deviations.estimated.all(),
                "a model cannot be peeled while some deviations that sum to zero are fixed",
                "Estimate them all, or replace sum_to_zero by a mean_penalty",
            )
            fill[np.ix_(earlier, later)] = 1 / max(earlier.sum(), 1)
    inputs["quadratics"] = objective.quadratics.inputs_without(removed, last_year)
    inputs["random_effects"]["weight"] = 1.0 * ~np.isin(objective.random_effects.index, removed)
    inputs["mean_f"] = objective.population.fishing.inputs(False, last_year)
    return Peel(inputs, ~np.isin(estimated, removed), fill)


def _require_reference_years(objective: Objective, last_year: int) -> None:
    """Refuse an unobserved F that rests on years that the peel removes."""
    removed = range(last_year + 1, objective.model.last_year + 1)
    for name, fleet in objective.model.fleets.items():
        for rule in fleet.fishing.unobserved if fleet.fishing else ():
            if rule.reference_years.among(removed):
                raise InputError(
                    f"the unobserved F of '{name}' rests on years after {last_year}",
                    "End its reference_years earlier, or ask for fewer peels",
                )
    earlier = [row for row in objective.catches.rows if row.year <= last_year and row.effort]
    calibrated = {row.series for row in earlier if row.catch}
    for row in objective.catches.rows:
        is_lost = row.catch and row.effort and row.series not in calibrated
        if is_lost and any(other.series == row.series for other in earlier):
            raise InputError(
                f"up to {last_year}, '{row.series}' has effort but no catch to scale it",
                "Ask for fewer peels",
            )
