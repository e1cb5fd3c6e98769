"""Vulnerable numbers at size, from which catches, indices and compositions are predicted."""

import itertools
import operator
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from crabstock.definition.rows import Observation
from crabstock.errors import located
from crabstock.model.axes import Axes
from crabstock.model.dynamics import exposure
from crabstock.model.population import Observed
from crabstock.numerics.arrays import Array, namespace, take
from crabstock.numerics.repeated import combine, rows_at

# The share of the catch that has each fate is a + b x retention. As in GMACS, a composition's
# discards never quite vanish.
_FATES = {"total": (1.0, 0.0), "retained": (0.0, 1.0), "discarded": (1.0, -1.0)}
_DISCARD_FLOOR = 1e-8

R = TypeVar("R", bound=Observation)


class Sampling(NamedTuple):
    """How one row samples the population.

    It sees the catch through a season (`as_catch`), or the crab present at one time. With
    `as_mature`, immature crab are taken to die at the mature rate.
    """

    row: Observation
    as_catch: bool
    as_mature: bool = False


class VulnerableNumbers:
    """Numbers x selectivity x the share with the row's fate, and for biomass x weight.

    A row has a cell for each sex, maturity and shell condition that it covers.
    """

    def __init__(self, axes: Axes, kinds: Sequence[Sequence[Sampling]]) -> None:
        self._axes = axes
        cells, traits, self.row_of, self._ends = [], [], [], [0]
        for samplings in kinds:
            numbers = []
            for number, sampling in enumerate(samplings):
                with located(sampling.row.origin):
                    row_cells = self._cells_of(sampling)
                cells += row_cells
                traits += [self._traits_of(sampling)] * len(row_cells)
                numbers += [number] * len(row_cells)
            self.row_of.append(np.array(numbers, dtype=int))
            self._ends.append(len(cells))
        self._cells = np.array(cells, dtype=int).reshape(-1, 7).T
        self._traits = np.array(traits, dtype=float).reshape(-1, 7).T
        self.seasons = np.unique(self._cells[1])

    def __call__(self, observed: Observed) -> list[Array]:
        """Give (cell,) for catches (per unit of F) and indices, and (cell, size) for sizes."""
        year, season, fleet, sex, maturity, shell, rate_maturity = self._cells
        a, b, as_catch, timing, is_biomass, c, d = self._traits
        conditions = observed.conditions
        numbers = observed.numbers(year, season, sex, maturity, shell)
        # A survey at the start of a season needs no Z, so all such cells may share any one.
        needs_z = (as_catch > 0) | (timing > 0)
        z = observed.total_mortality(*(needs_z * i for i in (year, season, sex, rate_maturity)))
        exposed = combine(operator.mul, numbers, combine(_exposure, z, as_catch, timing))
        curves = (conditions.selectivity, conditions.retention)
        caught = combine(_caught, *(rows_at(curve, year, fleet, sex) for curve in curves), a, b)
        weight, mature = (
            rows_at(curve, year, sex, maturity).whole()
            for curve in (conditions.weight, conditions.mature)
        )
        counted = (1 - is_biomass + is_biomass * weight.T) * (c + d * mature.T)
        vulnerable = exposed.whole() * caught.whole() * counted.T
        totals, (_, catches, indices, end) = vulnerable.sum(axis=-1), self._ends
        return [
            totals[:catches],
            totals[catches:indices],
            take(vulnerable, np.arange(indices, end), 0),
        ]

    def f(self, observed: Observed, kind: int) -> Array:
        """Give the fully selected F of each cell of one kind of observation."""
        return rows_at(
            observed.f, *self._cells[:4, self._ends[kind] : self._ends[kind + 1]]
        ).whole()

    def _cells_of(self, sampling: Sampling) -> list[tuple[int, ...]]:
        axes, row = self._axes, sampling.row
        when = axes.year_index(row.year), axes.season_index(row.season), axes.fleet_index(row.fleet)
        maturity = getattr(row, "maturity", "all") if len(axes.maturities) == 2 else "all"
        groups = itertools.product(
            axes.pick_sexes(row.sex),
            axes.pick_maturities(maturity),
            axes.pick_shells(getattr(row, "shell", "all")),
        )
        mature = len(axes.maturities) - 1
        return [(*when, *group, mature if sampling.as_mature else group[1]) for group in groups]

    def _traits_of(self, sampling: Sampling) -> tuple[float, ...]:
        row = sampling.row
        a, b = _FATES[row.fate]
        floor = _DISCARD_FLOOR if row.fate == "discarded" and hasattr(row, "sizes") else 0.0
        # Where maturity is not tracked, the share mature at size picks the crab: c + d x share.
        maturity = getattr(row, "maturity", "all") if len(self._axes.maturities) == 1 else "all"
        c, d = {"all": (1, 0), "mature": (0, 1), "immature": (1, -1)}[maturity]
        is_biomass = getattr(row, "measure", "numbers") == "biomass"
        return (a + floor, b, sampling.as_catch, getattr(row, "timing", 0.0), is_biomass, c, d)


def _exposure(z: Array, as_catch: Array, timing: Array) -> Array:
    exposed = exposure(z * as_catch)
    return exposed * namespace(z).exp(-timing * z) if timing.any() else exposed


def _caught(selectivity: Array, retention: Array, a: Array, b: Array) -> Array:
    return selectivity * (a + b * retention)


def in_order(rows: Sequence[R], series: Sequence[str]) -> list[R]:
    """By series and year, so that the order of a table's rows changes nothing."""
    return sorted(rows, key=lambda row: (series.index(row.series), row.year, repr(row)))
