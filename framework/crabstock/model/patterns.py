"""The distinct curves (or growth matrices) of a model, evaluated in as few calls as possible.

A pattern is one plugin with one set of parameters. Patterns whose plugins differ only in their
parameters form a group, which is evaluated in one call, along a batch axis.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from crabstock.definition.parameters import Parameter
from crabstock.model.builder import Builder
from crabstock.model.parameters import Values
from crabstock.model.timelines import Lookup, Timeline
from crabstock.numerics.arrays import Array, join

Slots = Mapping[str, Sequence[Timeline]]
Formula = Callable[[Mapping[str, Array]], Array]


def bind(builder: Builder, name: str, plugin: Any) -> tuple[Slots, Hashable]:
    """Register a plugin's parameters. Plugins with equal keys differ only in their parameters."""
    slots: dict[str, list[Timeline]] = {}
    key: list[object] = [type(plugin)]
    for field in attrs.fields(type(plugin)):
        value, label = getattr(plugin, field.name), f"{name}.{field.name}"
        if isinstance(value, Parameter):
            slots[field.name] = [builder.timeline(label, value)]
        elif isinstance(value, tuple) and value and isinstance(value[0], Parameter):
            slots[field.name] = [
                builder.timeline(f"{label}.{i}", p) for i, p in enumerate(value, 1)
            ]
        key.append(len(slots[field.name]) if field.name in slots else repr(value))
    return slots, tuple(key)


def slot_values(slots: Slots, flat: Array) -> dict[str, Array]:
    """Split the last axis of `flat`, which runs over all the slots' timelines in order."""
    ends = np.cumsum([0, *map(len, slots.values())])
    return {name: flat[..., ends[i] : ends[i + 1]] for i, name in enumerate(slots)}


@attrs.define(eq=False)
class Group:
    """The patterns that share a formula."""

    formula: Formula
    slots: Slots
    patterns: list[int] = attrs.Factory(list)
    cells: list[tuple[Timeline, int]] = attrs.Factory(list)

    def __call__(self, values: Values) -> Array:
        """Evaluate them all at once: (..., pattern, *shape)."""
        shape = (len(self.patterns), len(self.cells) // len(self.patterns))
        return self.formula(slot_values(self.slots, Lookup(self.cells, shape)(values)))


class Patterns:
    """Each pattern is an array of `shape`, known by its number."""

    def __init__(self, builder: Builder, shape: tuple[int, ...]) -> None:
        self._builder, self._shape = builder, shape
        self._groups: dict[Hashable, Group] = {}
        self._known: dict[bytes, tuple[int, Array]] = {}
        self._count = 0

    def add_known(self, pattern: Array) -> int:
        """Give the number of a pattern that has no parameters."""
        pattern = np.broadcast_to(np.asarray(pattern, dtype=float), self._shape)
        if pattern.tobytes() not in self._known:
            self._known[pattern.tobytes()] = (self._next(), pattern)
        return self._known[pattern.tobytes()][0]

    def add(self, key: Hashable, formula: Formula, slots: Slots, years: Array) -> Array:
        """Give the number of the pattern that holds in each year where `years` is true."""
        timelines = [timeline for slot in slots.values() for timeline in slot]
        if not timelines:
            return np.full(years.sum(), self.add_known(formula({})))
        parameters = self._builder.table.parameters
        is_fixed = all(parameters[i].fixed for t in timelines for i in set(t.parameters()))
        group = self._groups.setdefault((key, is_fixed), Group(formula, slots))
        number_of: dict[Hashable, int] = {}
        numbers = []
        for year in np.flatnonzero(years).tolist():
            signature = tuple(timeline.signature(year) for timeline in timelines)
            if signature not in number_of:
                number_of[signature] = self._next()
                group.patterns.append(number_of[signature])
                group.cells += [(timeline, year) for timeline in timelines]
            numbers.append(number_of[signature])
        return np.array(numbers)

    def groups(self) -> Iterator[tuple[Any, Group]]:
        """Give each group with the key under which it was added."""
        return ((key[0], group) for key, group in self._groups.items())  # type: ignore[index]

    def assemble(self, evaluated: Sequence[Array]) -> tuple[Array, Array]:
        """From each group's result: all patterns along one axis, and where each number lies."""
        known = list(self._known.values())
        numbers = [number for _, group in self.groups() for number in group.patterns]
        parts = [*evaluated, *([np.stack([pattern for _, pattern in known])] if known else [])]
        return join(parts, -1 - len(self._shape)), np.argsort([*numbers, *(n for n, _ in known)])

    def _next(self) -> int:
        self._count += 1
        return self._count - 1
