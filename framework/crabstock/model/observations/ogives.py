"""Maturity ogives: the proportion mature at size among a fleet's crab."""

from collections.abc import Mapping

import numpy as np

from crabstock.definition.rows import OgiveRow
from crabstock.errors import InputError, located, unknown
from crabstock.model.axes import Axes
from crabstock.model.builder import Builder
from crabstock.model.parameters import Values
from crabstock.model.population import Observed
from crabstock.model.timelines import Lookup, Timeline
from crabstock.numerics.arrays import Array, namespace, special
from crabstock.numerics.repeated import rows_at

_FEWEST_CRAB = 1e-10  # keeps an empty bin finite; GMACS's value


class Ogives:
    """The number mature is binomial, less the negative log-likelihood of a perfect fit.

    With o observed and p predicted, a row adds n (o ln(o / p) + (1 - o) ln((1 - o) / (1 - p))).
    As in GMACS, it adds nothing where p is exactly 0 or 1.
    """

    def __init__(self, builder: Builder, catchability: Mapping[str, Timeline]) -> None:
        axes = builder.axes
        self.rows = sorted(builder.model.data.ogives, key=lambda row: (row.year, repr(row)))
        cells, self._shares = [], np.zeros((len(self.rows), *axes.shape[-2:]))
        for number, row in enumerate(self.rows):
            with located(row.origin or builder.where("data.ogives")):
                when = axes.year_index(row.year), axes.season_index(row.season)
                cells.append((*when, axes.fleet_index(row.fleet), *axes.pick_sexes(row.sex)))
                self._shares[number, axes.pick_shells(row.shell)] = _shares_in_bin(axes, row)
                if row.catchability and row.catchability not in catchability:
                    raise unknown("index in catchability", row.catchability, catchability)
        self._cells = np.array(cells, dtype=int).reshape(-1, 4).T
        self.seasons = np.unique(self._cells[1])
        scaled = [row for row in self.rows if row.catchability]
        self._q = Lookup([(catchability[r.catchability], axes.year_index(r.year)) for r in scaled])
        self._row_of_q = np.eye(len(self.rows))[:, [bool(row.catchability) for row in self.rows]]

    def inputs(self) -> dict[str, Array]:
        """Give each row's observed proportion mature and sample size."""
        return {
            "observed": np.array([row.proportion for row in self.rows], dtype=float),
            "size": np.array([row.sample_size for row in self.rows], dtype=float),
        }

    def predicted(self, observed: Observed, values: Values) -> Array:
        """Give the proportion mature: (row,)."""
        year, season, fleet, sex = self._cells
        numbers = observed.numbers(year, season, sex).whole()
        selectivity = rows_at(observed.conditions.selectivity, year, fleet, sex).whole()
        counted = (selectivity[:, None] * self._shares)[:, None]
        q = 1 + self._row_of_q @ (self._q(values) - 1)
        immature, mature = q * (numbers * counted).sum(axis=(-2, -1)).T
        return mature / (immature + mature + _FEWEST_CRAB)

    def terms(self, population: Observed, values: Values, inputs: dict[str, Array]) -> Array:
        """Give each row's negative log-likelihood."""
        if not self.rows:
            return np.zeros(0)
        observed, predicted = inputs["observed"], self.predicted(population, values)
        xp, xlogy = namespace(observed, predicted), special(observed).xlogy
        counts = (predicted > 0) & (predicted < 1)
        p = xp.where(counts, predicted, 0.5)
        perfect = xlogy(observed, observed) + xlogy(1 - observed, 1 - observed)
        fitted = observed * xp.log(p) + (1 - observed) * xp.log(1 - p)
        return counts * inputs["size"] * (perfect - fitted)


def _shares_in_bin(axes: Axes, row: OgiveRow) -> Array:
    """How much of each size class lies in the row's bin, if crab are spread evenly through it."""
    breaks = np.array(axes.size_breaks, dtype=float)
    shares = np.diff(np.clip(breaks, row.lower_size, row.upper_size)) / np.diff(breaks)
    if not shares.any():
        raise InputError(
            f"the sizes {row.lower_size:g}-{row.upper_size:g} are outside the model",
            f"Use sizes in {breaks[0]:g}-{breaks[-1]:g}",
        )
    return shares
