"""Tag recaptures and molt increments."""

import numpy as np

from crabstock.definition.rows import IncrementRow
from crabstock.errors import InputError, located
from crabstock.model.builder import Builder
from crabstock.model.conditions import Conditions
from crabstock.model.growth import GrowthMatrices
from crabstock.model.parameters import Values
from crabstock.numerics.arrays import Array, gamma_nll, join, namespace, normal_nll, stack
from crabstock.numerics.repeated import rows_at

_MISMEASURED = 1e-5  # the chance of any recapture size, as in GMACS
_LONGEST_AT_LIBERTY = 100


class Tags:
    """The recapture class is multinomial, after some molts and the recapturing fleet's selectivity.

    The chance of molting is the first year's. Crab that differ only in their size at recapture
    make up a group.
    """

    def __init__(self, builder: Builder) -> None:
        axes, cells = builder.axes, []
        for row in builder.model.data.tags:
            with located(row.origin or builder.where("data.tags")):
                if row.years_at_liberty > _LONGEST_AT_LIBERTY:
                    problem = f"years_at_liberty is {row.years_at_liberty}"
                    raise InputError(problem, f"It must be at most {_LONGEST_AT_LIBERTY}")
                cells.append((
                    row.years_at_liberty - 1,
                    axes.year_index(row.growth_year or axes.years[0]),
                    *axes.pick_sexes(row.sex),
                    axes.size_index(row.release_size),
                    axes.year_index(row.year),
                    axes.fleet_index(row.fleet),
                    axes.size_index(row.recapture_size),
                ))  # fmt: skip
        table = np.array(cells, dtype=int).reshape(-1, 7)
        groups, group = np.unique(table[:, :-1], axis=0, return_inverse=True)
        self._cells, self.years = groups.T, groups[:, 4] + axes.years[0]
        self.releases = groups[:, 2], groups[:, 0] + 1, groups[:, 3]
        """Each group's sex, years at liberty and size class at release."""
        self._counts = np.zeros((len(groups), axes.shape[-1]))
        np.add.at(self._counts, (group, table[:, -1]), [r.count for r in builder.model.data.tags])

    def inputs(self) -> dict[str, Array]:
        """Give the counts of recaptures: (group, size)."""
        return {"counts": self._counts}

    def terms(self, conditions: Conditions, inputs: dict[str, Array]) -> Array:
        """Give -count x ln(probability) for each (group, size)."""
        if not len(self._counts):
            return np.zeros(0)
        chance = self.chances(conditions)
        return -inputs["counts"] * namespace(chance).log(chance + _MISMEASURED)

    def chances(self, conditions: Conditions) -> Array:
        """Give the probability of each size at recapture: (group, size)."""
        molts, growth_year, sex, release, year, fleet = self._cells
        growth_years, period = np.unique(growth_year, return_inverse=True)
        growth = rows_at(conditions.growth, growth_years).whole()
        molting, classes = conditions.molting[0][..., None], growth.shape[-1]
        one_year = molting * growth + (1 - molting) * np.eye(classes)
        powers = [one_year]
        for _ in range(molts.max()):
            powers.append(powers[-1] @ one_year)
        chance = rows_at(stack(powers, -5), molts, period, sex, release).whole()
        chance = chance * rows_at(conditions.selectivity, year, fleet, sex).whole()
        return chance / chance.sum(axis=-1, keepdims=True)


class Increments:
    """Increments are lognormal with their own sd (the cv column), or gamma as in growth."""

    def __init__(self, builder: Builder, growth: GrowthMatrices) -> None:
        self._is_gamma = builder.model.growth_data.increments == "gamma"
        self._where = builder.where("growth_data.increments")
        self._by_sex, self.rows = [], list[IncrementRow]()
        for sex in ("male", "female"):
            rows = [row for row in builder.model.data.increments if row.sex == sex]
            for row in rows:
                if row.cv is None and not self._is_gamma:
                    raise InputError("this increment has no cv", "Fill it in", row.origin)
            if rows:
                self.rows += rows
                size, increment, cv = np.array([(r.size, r.increment, r.cv or 1) for r in rows]).T
                with located(rows[0].origin or self._where):
                    mean_at = growth.increments_at(builder.axes.pick_sexes(sex)[0], size)
                self._by_sex.append((mean_at, increment, cv))

    def inputs(self) -> dict[str, Array]:
        """Give each crab's observed increment, in the stock's unit of size, and its weight."""
        observed = np.concatenate([np.zeros(0), *(increments for _, increments, _ in self._by_sex)])
        return {"observed": observed, "weight": np.ones(len(observed))}

    def terms(self, values: Values, inputs: dict[str, Array]) -> Array:
        """Give each increment's negative log-likelihood."""
        if not self._by_sex:
            return np.zeros(0)
        observed, (mean, spread) = inputs["observed"], self.means_and_spreads(values)
        if self._is_gamma:
            return inputs["weight"] * gamma_nll(observed, mean / spread, 1 / spread)
        ratio = observed / mean
        return inputs["weight"] * normal_nll(namespace(ratio).log(ratio), spread)

    def draw(self, values: Values, rng: np.random.Generator) -> Array:
        """Simulate an increment for each crab."""
        if not self._by_sex:
            return np.zeros(0)
        mean, spread = self.means_and_spreads(values)
        if self._is_gamma:
            return rng.gamma(mean / spread, spread)
        return rng.lognormal(np.log(mean), spread)

    def means_and_spreads(self, values: Values) -> tuple[Array, Array]:
        """Give each mean increment, and the gamma's scale or the lognormal's sd."""
        means, spreads = [], []
        for mean_at, _, cv in self._by_sex:
            mean, distribution = mean_at(values)
            if self._is_gamma and "scale" not in distribution:
                remedy = 'Use a gamma distribution of growth, or increments = "lognormal"'
                raise InputError("gamma increments need a gamma scale", remedy, self._where)
            means.append(mean)
            spreads.append(distribution["scale"] * np.ones(len(cv)) if self._is_gamma else cv)
        return join(means, -1), join(spreads, -1)
