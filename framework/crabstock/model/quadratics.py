"""Penalties that are squares of sums of parameters, gathered so that they compile as one."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from crabstock.arrays import LOG_ROOT_TWO_PI, Array, sum_by
from crabstock.model.parameters import Values

ZERO = -1
"""Stands in a list of positions for a value that is not a parameter, but 0."""


@attrs.define
class Quadratics:
    """Term i is weight_i x (sum of coefficient x parameter - centre_i)^2 + constant_i."""

    components: list[str] = attrs.Factory(list)
    _terms: list[tuple[float, float, float]] = attrs.Factory(list)
    _entries: list[tuple[int, int, float]] = attrs.Factory(list)

    def constant(self, component: str, value: float) -> None:
        self._add(component, {}, 0.0, constant=value)

    def square(self, component: str, index: int, weight: float) -> None:
        self._add(component, {index: 1.0}, weight)

    def square_of_mean(self, component: str, indices: Sequence[int], weight: float) -> None:
        self._add(component, dict.fromkeys(indices, 1 / len(indices)), weight)

    def normal(self, component: str, index: int, mean: float, sd: float, weight: float = 1) -> None:
        constant = weight * (LOG_ROOT_TWO_PI + math.log(sd))
        self._add(component, {index: 1.0}, weight / (2 * sd**2), mean, constant)

    def smoothness(self, component: str, indices: Sequence[int], weight: float) -> None:
        """A standard normal density for each first difference."""
        for before, after in zip(indices[:-1], indices[1:], strict=True):  # noqa: RUF007
            difference = {before: -1.0, after: 1.0}
            self._add(component, difference, weight / 2, constant=weight * LOG_ROOT_TWO_PI)

    def inputs(self) -> dict[str, Array]:
        weight, centre, constant = np.array(self._terms, dtype=float).reshape(-1, 3).T
        coefficient = np.array([entry[2] for entry in self._entries], dtype=float)
        return {
            "weight": weight,
            "centre": centre,
            "constant": constant,
            "coefficient": coefficient,
        }

    def terms(self, values: Values, inputs: dict[str, Array]) -> Array:
        term, index = np.array([entry[:2] for entry in self._entries], dtype=int).reshape(-1, 2).T
        total = sum_by(values[index] * inputs["coefficient"], term, len(self._terms))
        return inputs["weight"] * (total - inputs["centre"]) ** 2 + inputs["constant"]

    def _add(
        self,
        component: str,
        coefficients: dict[int, float],
        weight: float,
        centre: float = 0.0,
        constant: float = 0.0,
    ) -> None:
        if weight or constant:
            term = len(self._terms)
            self._entries += [(term, i, c) for i, c in coefficients.items() if i != ZERO]
            self._terms.append((weight, centre, constant))
            self.components.append(component)
