"""Parameters through time: blocks, covariates and deviations."""

from collections.abc import Sequence

import attrs
import numpy as np

from crabstock.model.parameters import Values
from crabstock.numerics.arrays import Array, namespace


@attrs.frozen(eq=False)
class Layer:
    """A change of size `weights @ parameters` in the rows that are `active`."""

    form: str
    active: Array
    index: Array
    weights: Array

    def then(self, later: "Layer") -> "Layer | None":
        """Both layers as one, if they can be."""
        overlap = (self.active & later.active).any()
        if self.form != later.form or (overlap and self.form in ("replace", "multiply")):
            return None
        return Layer(
            self.form,
            self.active | later.active,
            np.concatenate([self.index, later.index]),
            np.concatenate([self.weights, later.weights], axis=1),
        )

    def size(self, values: Values) -> Array:
        """Give the size of the change in each row."""
        return values[self.index] @ self.weights.T


def changed(value: Array, form: str, size: Array, active: Array, on_log: bool = False) -> Array:
    """Apply a change of this `form` and `size` where it is `active`; see `Change`."""
    xp = namespace(value, size)
    if form == "replace":
        return xp.where(active, size, value)
    if on_log:
        log_value = xp.log(xp.where(active, value, 1.0))
        return xp.where(active, xp.exp(changed(log_value, form, size, active)), value)
    if form == "add":
        return value + size
    return value * (xp.exp(size) if form == "exponential" else xp.where(active, size, 1.0))


@attrs.frozen(eq=False)
class Timeline:
    """Which parameter holds in each year, and the layers of change on top of it."""

    index: Array
    layers: tuple[Layer, ...]
    on_log: bool

    def signature(self, year: int) -> tuple[object, ...]:
        """Years with equal signatures always have equal values."""
        return (self.index[year], *(layer.weights[year].tobytes() for layer in self.layers))

    def parameters(self) -> Array:
        """Give the position of every parameter on which the value depends."""
        return np.concatenate([self.index, *(layer.index for layer in self.layers)])


class Lookup:
    """The values of many (timeline, year index) cells at once, as an array of `shape`."""

    def __init__(self, cells: Sequence[tuple[Timeline, int]], shape: tuple[int, ...] = ()) -> None:
        self._shape = shape or (len(cells),)
        self._index = np.array([timeline.index[year] for timeline, year in cells], dtype=int)
        self._layers: list[tuple[Layer, bool]] = []
        for timeline in dict.fromkeys(timeline for timeline, _ in cells if timeline.layers):
            in_timeline = np.array([other is timeline for other, _ in cells])
            years = [year for _, year in cells]
            for layer in timeline.layers:
                weights = layer.weights[years] * in_timeline[:, None]
                self._add(
                    Layer(layer.form, layer.active[years] & in_timeline, layer.index, weights),
                    timeline,
                )

    def __call__(self, values: Values) -> Array:
        """Give each cell's value, after all its changes."""
        result = values[self._index]
        for layer, on_log in self._layers:
            result = changed(result, layer.form, layer.size(values), layer.active, on_log)
        return result.reshape(*result.shape[:-1], *self._shape)

    def _add(self, layer: Layer, timeline: Timeline) -> None:
        same_scale = self._layers and self._layers[-1][1] == timeline.on_log
        both = self._layers[-1][0].then(layer) if same_scale else None
        if both:
            self._layers.pop()
        self._layers.append((both or layer, timeline.on_log))
