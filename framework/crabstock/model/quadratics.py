"""Penalties that are squares of sums of parameters, gathered so that they compile as one."""

import math
from collections.abc import Collection, Sequence

import attrs
import numpy as np

from crabstock.model.parameters import Values
from crabstock.numerics.arrays import LOG_ROOT_TWO_PI, Array, sum_by

ZERO = -1
"""Stands in a list of positions for a value that is not a parameter, but 0."""


@attrs.define
class Quadratics:
    """Term i is weight_i x (sum of coefficient x parameter - centre_i)^2 + constant_i."""

    components: list[str] = attrs.Factory(list)
    _terms: list[tuple[float, float, float]] = attrs.Factory(list)
    _entries: list[tuple[int, int, float]] = attrs.Factory(list)
    _means: list[int] = attrs.Factory(list)
    _years: dict[int, int] = attrs.Factory(dict)

    def constant(self, component: str, value: float) -> None:
        """Add a number to a component."""
        self._add(component, {}, 0.0, constant=value)

    def square(
        self, component: str, index: int, weight: float, centre: float = 0.0, constant: float = 0.0
    ) -> None:
        """Add weight x (parameter - centre)^2 + constant."""
        self._add(component, {index: 1.0} if weight else {}, weight, centre, constant)

    def square_of_mean(self, component: str, indices: Sequence[int], weight: float) -> None:
        """Add weight x (the mean of some parameters)^2."""
        self._means += self._add(component, dict.fromkeys(indices, 1 / len(indices)), weight)

    def normal(self, component: str, index: int, mean: float, sd: float, weight: float = 1) -> None:
        """Add weight x the negative log of a normal density, with its constant."""
        constant = weight * (LOG_ROOT_TWO_PI + math.log(sd))
        self.square(component, index, weight / (2 * sd**2), mean, constant)

    def smoothness(
        self, component: str, indices: Sequence[int], weight: float, years: Sequence[int] = ()
    ) -> None:
        """Add a standard normal density for each first difference."""
        for i in range(1, len(indices)):
            difference = {indices[i - 1]: -1.0, indices[i]: 1.0}
            added = self._add(component, difference, weight / 2, constant=weight * LOG_ROOT_TWO_PI)
            self._years |= dict.fromkeys(added, years[i]) if years else {}

    def inputs(self) -> dict[str, Array]:
        """Give the numbers of all the terms, as arguments for the compiled objective."""
        weight, centre, constant = np.array(self._terms, dtype=float).reshape(-1, 3).T
        coefficient = np.array([entry[2] for entry in self._entries], dtype=float)
        return {
            "weight": weight,
            "centre": centre,
            "constant": constant,
            "coefficient": coefficient,
        }

    def inputs_without(self, removed: Collection[int], last_year: int) -> dict[str, Array]:
        """As if the model ended in `last_year`, and had never had the `removed` parameters."""
        inputs, count = self.inputs(), len(self._terms)
        term, index = self.positions()
        kept = ~np.isin(index, list(removed))
        had, has = np.bincount(term, minlength=count), np.bincount(term, kept, count)
        stays = (has > 0) | (had == 0)
        stays[list(self._years)] = [year <= last_year for year in self._years.values()]
        stretch = np.where(np.isin(np.arange(count), self._means), had / np.maximum(has, 1), 1)
        return inputs | {
            "weight": inputs["weight"] * stays,
            "constant": inputs["constant"] * stays,
            "coefficient": inputs["coefficient"] * kept * stretch[term],
        }

    def terms(self, values: Values, inputs: dict[str, Array]) -> Array:
        """Evaluate each term, in the order of `components`."""
        term, index = self.positions()
        total = sum_by(values[index] * inputs["coefficient"], term, len(self._terms))
        return inputs["weight"] * (total - inputs["centre"]) ** 2 + inputs["constant"]

    def positions(self) -> Array:
        """Give the term and the parameter of each entry."""
        return np.array([entry[:2] for entry in self._entries], dtype=int).reshape(-1, 2).T

    def _add(
        self,
        component: str,
        coefficients: dict[int, float],
        weight: float,
        centre: float = 0.0,
        constant: float = 0.0,
    ) -> range:
        """Give the number of the new term, if it adds anything."""
        term = len(self._terms)
        if weight or constant:
            self._entries += [(term, i, c) for i, c in coefficients.items() if i != ZERO]
            self._terms.append((weight, centre, constant))
            self.components.append(component)
        return range(term, len(self._terms))
