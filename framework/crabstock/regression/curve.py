"""A curve split into the part that least squares solves and the part that must be searched."""

import itertools
from collections.abc import Callable, Mapping
from typing import Self

import attrs
import numpy as np

from crabstock.errors import InputError
from crabstock.numerics.arrays import Array

Function = Callable[[Array, Mapping[str, Array]], Array]


@attrs.frozen(eq=False)
class Curve:
    """A curve, split into parameters that least squares solves and ones that must be searched.

        y = function(x, parameters) = basis @ linear + offset(shape)

    Attributes
    ----------
    function : callable
        Gives y from `x` and the parameters by name.
    x : array, shape (n,)
        Where it is evaluated.
    trials : Mapping[str, array or None]
        Each shape parameter's values to try, and None for each linear parameter.
    terms : tuple of str
        Those of the linear parameters that multiply a covariate.
    linear, shape : tuple of str
        The names of the two kinds of parameter.
    basis : array, shape (n, linear)
        The design matrix, with columns of unit size.
    basis_scale : array, shape (linear,)
        The sizes by which those columns were divided.

    Raises
    ------
    InputError
        If it is not finite at its trial values, or not linear where `trials` says that it is.
    """

    function: Function
    x: Array
    trials: Mapping[str, Array | None]
    terms: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    linear: tuple[str, ...] = attrs.field(init=False)
    shape: tuple[str, ...] = attrs.field(init=False)
    basis: Array = attrs.field(init=False)
    basis_scale: Array = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        linear = tuple(name for name, values in self.trials.items() if values is None)
        object.__setattr__(self, "linear", linear)
        object.__setattr__(self, "shape", tuple(n for n in self.trials if n not in linear))
        grid = self.grid()
        first, last = (
            self._evaluate(np.eye(len(linear)), s) - self.offset(s) for s in grid[[0, -1]]
        )
        scale = np.abs(first).max(axis=1)
        scale[scale == 0] = 1
        doubled = self._evaluate(2 * np.eye(len(linear)), grid[0]) - self.offset(grid[0])
        if not np.isfinite(self.offset(grid)).all():
            raise InputError("the curve is not finite at all of its trial values", "Narrow them")
        if not np.allclose(np.stack([last, doubled / 2]) / scale[:, None], first / scale[:, None]):
            raise InputError(
                f"the curve is not a sum of terms that are linear in {', '.join(linear)}",
                "Give trial values for each parameter that is not",
            )
        object.__setattr__(self, "basis", first.T / scale)
        object.__setattr__(self, "basis_scale", scale)

    @classmethod
    def level(cls, length: int) -> Self:
        """Make a constant, with the one parameter `mean`, for `length` observations."""
        return cls(_constant, np.ones(length), {"mean": None})

    def with_terms(self, columns: Mapping[str, Array]) -> Self:
        """Add a linear parameter for each named column, of shape (n,), which it multiplies."""

        def function(x: Array, values: Mapping[str, Array]) -> Array:
            of_curve = self.function(x, {name: values[name] for name in self.trials})
            return of_curve + sum(values[name] * column for name, column in columns.items())

        trials = {**self.trials, **dict.fromkeys(columns)}
        return type(self)(function, self.x, trials, terms=(*self.terms, *columns))

    def grid(self) -> Array:
        """List every combination of the trial values, as (combination, shape parameter)."""
        return np.array(list(itertools.product(*self._trial_values())), dtype=float)

    def bounds(self) -> Array:
        """Give the ends of the trial values, as (shape parameter, lower and upper)."""
        return np.array([[min(v), max(v)] for v in self._trial_values()]).reshape(-1, 2)

    def offset(self, shape: Array) -> Array:
        """Evaluate the curve with its linear parameters at 0, from (..., shape) to (..., n)."""
        return self._evaluate(np.zeros(len(self.linear)), shape)

    def _trial_values(self) -> list[Array]:
        return [self.trials[name] for name in self.shape]

    def _evaluate(self, linear: Array, shape: Array) -> Array:
        values = {name: linear[..., i, None] for i, name in enumerate(self.linear)}
        values |= {name: shape[..., i, None] for i, name in enumerate(self.shape)}
        batch = np.broadcast_shapes(linear.shape[:-1], shape.shape[:-1])
        return np.broadcast_to(self.function(self.x, values), (*batch, len(self.x)))


def _constant(x: Array, values: Mapping[str, Array]) -> Array:
    return values["mean"] * x
