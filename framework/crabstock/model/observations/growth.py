"""Tag recaptures and molt increments."""

import numpy as np

from crabstock.arrays import Array, gamma_nll, join, namespace, normal_nll, stack, take
from crabstock.errors import InputError, located
from crabstock.model.builder import Builder
from crabstock.model.conditions import Conditions
from crabstock.model.growth import GrowthMatrices
from crabstock.model.observations.sightings import size_rows
from crabstock.model.parameters import Values

_MISMEASURED = 1e-5  # the chance of any recapture size, as in GMACS
_LONGEST_AT_LIBERTY = 100


class Tags:
    """The recapture class is multinomial, after some molts and the recapturing fleet's selectivity.

    The chance of molting is the first year's.
    """

    def __init__(self, builder: Builder) -> None:
        axes, cells = builder.axes, []
        self._counts = np.array([row.count for row in builder.model.data.tags], dtype=float)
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
                    axes.size_index(row.recapture_size),
                    axes.year_index(row.year),
                    axes.fleet_index(row.fleet),
                ))  # fmt: skip
        self._cells = np.array(cells, dtype=int).reshape(-1, 7).T

    def terms(self, conditions: Conditions) -> Array:
        if not len(self._counts):
            return np.zeros(0)
        molts, growth_year, sex, release, recapture, year, fleet = self._cells
        growth_years, period = np.unique(growth_year, return_inverse=True)
        molting, classes = conditions.molting[0][..., None], conditions.growth.shape[-1]
        one_year = molting * take(conditions.growth, growth_years, 0) + (1 - molting) * np.eye(
            classes
        )
        powers = [one_year]
        for _ in range(molts.max()):
            powers.append(powers[-1] @ one_year)
        chance = size_rows(stack(powers, -5), molts, period, sex, release)
        chance = chance * size_rows(conditions.selectivity, year, fleet, sex)
        seen = (chance * np.eye(classes)[recapture]).sum(axis=-1) / chance.sum(axis=-1)
        return -self._counts * namespace(seen).log(seen + _MISMEASURED)


class Increments:
    """Increments are lognormal with their own sd (the cv column), or gamma as in growth."""

    def __init__(self, builder: Builder, growth: GrowthMatrices) -> None:
        self._is_gamma = builder.model.growth_data.increments == "gamma"
        self._where = builder.where("growth_data.increments")
        self._by_sex = []
        for sex in ("male", "female"):
            rows = [row for row in builder.model.data.increments if row.sex == sex]
            for row in rows:
                if row.cv is None and not self._is_gamma:
                    raise InputError("this increment has no cv", "Fill it in", row.origin)
            if rows:
                size, increment, cv = np.array([(r.size, r.increment, r.cv or 1) for r in rows]).T
                with located(rows[0].origin or self._where):
                    mean_at = growth.increments_at(builder.axes.pick_sexes(sex)[0], size)
                self._by_sex.append((mean_at, increment, cv))

    def terms(self, values: Values) -> Array:
        terms = []
        for mean_at, increment, cv in self._by_sex:
            mean, distribution = mean_at(values)
            if not self._is_gamma:
                terms.append(normal_nll(np.log(increment) - namespace(mean).log(mean), cv))
            elif "scale" in distribution:
                terms.append(
                    gamma_nll(increment, mean / distribution["scale"], 1 / distribution["scale"])
                )
            else:
                remedy = 'Use a gamma distribution of growth, or increments = "lognormal"'
                raise InputError("gamma increments need a gamma scale", remedy, self._where)
        return join(terms, -1) if terms else np.zeros(0)
