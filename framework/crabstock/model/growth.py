"""The growth matrix of each year and sex."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from crabstock.definition.parameter_names import entry_name
from crabstock.definition.population import Growth
from crabstock.errors import InputError, located
from crabstock.model.builder import Builder
from crabstock.model.parameters import Values
from crabstock.model.patterns import Patterns, Slots, bind, slot_values
from crabstock.model.timelines import Lookup
from crabstock.numerics.arrays import Array, in_double_precision, namespace
from crabstock.numerics.repeated import Repeated


class _Rule(NamedTuple):
    increment: Any
    distribution: Any
    increment_slots: Slots
    distribution_slots: Slots


class GrowthMatrices:
    """Size-transition matrices: fixed ones, or a distribution about a mean molt increment."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        axes, entries = builder.axes, builder.model.growth
        self._classes = axes.shape[-1]
        self._patterns = Patterns(builder, (self._classes, self._classes))
        self._chosen = np.full((len(axes.all_years), len(axes.sexes)), -1)
        self._first_year_rules: dict[int, _Rule | None] = {}
        for number, entry in enumerate(entries, start=1):
            where = builder.where(f"growth[{number}]" if len(entries) > 1 else "growth")
            with located(where):
                self._add(entry, where)
        with located(builder.where("growth")):
            builder.require_cover(self._chosen, "growth")

    def __call__(self, values: Values) -> Repeated:
        """Give the probability of each size after a molt: (..., year, sex, before, after)."""
        evaluated = [group(values) for _, group in self._patterns.groups()]
        bank, position = self._patterns.assemble(evaluated)
        return Repeated(bank, position[self._chosen], row_axes=2)

    def increments_at(self, sex: int, sizes: Array) -> Callable[[Values], tuple[Array, Any]]:
        """For the first year: the mean increment at `sizes`, and the distribution's values."""
        rule = self._first_year_rules[sex]
        if rule is None:
            raise InputError(
                "molt increments cannot inform a fixed growth matrix",
                "Give growth an increment and a distribution, or remove these data",
            )
        both = (rule.increment_slots, rule.distribution_slots)
        lookups = [Lookup([(t, 0) for slot in slots.values() for t in slot]) for slots in both]

        def evaluate(values: Values) -> tuple[Array, Any]:
            mean, spread = (slot_values(s, at(values)) for s, at in zip(both, lookups, strict=True))
            return rule.increment.evaluate(sizes, mean), spread

        return evaluate

    def _add(self, entry: Growth, where: str) -> None:
        builder, years = self._builder, self._builder.year_mask(entry.years)
        rule, key = None, None
        if entry.increment and entry.distribution:
            name = entry_name("growth", entry.sex, entry.years)
            increment = entry.increment.create("size-relation", f"{where}.increment")
            distribution = entry.distribution.create("growth", f"{where}.distribution")
            mean, mean_key = bind(builder, f"{name}.increment", increment)
            spread, spread_key = bind(builder, name, distribution)
            rule, key = _Rule(increment, distribution, mean, spread), (mean_key, spread_key)
        for sex in builder.axes.pick_sexes(entry.sex):
            largest = builder.model.population.largest_size.get(builder.axes.sexes[sex])
            classes = self._classes if largest is None else builder.axes.size_index(largest) + 1
            if years[0]:
                self._first_year_rules[sex] = rule
            if rule:
                slots = {**rule.increment_slots, **_marked(rule.distribution_slots)}
                formula = self._formula(rule, classes)
                self._chosen[years, sex] = self._patterns.add((key, classes), formula, slots, years)
            else:
                self._chosen[years, sex] = self._patterns.add_known(self._given(entry, classes))

    def _given(self, entry: Growth, classes: int) -> Array:
        if {len(entry.matrix), *map(len, entry.matrix)} not in ({classes}, {self._classes}):
            remedy = f"Give {classes} rows of {classes} numbers"
            raise InputError("the growth matrix does not match the size classes", remedy)
        return self._padded(np.array(entry.matrix, dtype=float))

    def _formula(self, rule: _Rule, classes: int) -> Callable[[Mapping[str, Array]], Array]:
        axes = self._builder.axes
        breaks = np.array(axes.size_breaks[: classes + 1], dtype=float)

        @in_double_precision
        def formula(values: Mapping[str, Array]) -> Array:
            increments = rule.increment.evaluate(axes.sizes, values)[..., :classes]
            spread = {name: values[f"({name})"] for name in rule.distribution_slots}
            return self._padded(rule.distribution.transition(breaks, increments, spread))

        return formula

    def _padded(self, matrix: Array) -> Array:
        """Any crab in a class that its sex does not grow into stays there."""
        spare = self._classes - matrix.shape[-1]
        if not spare:
            return matrix
        padded = namespace(matrix).pad(matrix, [(0, 0)] * (matrix.ndim - 2) + [(0, spare)] * 2)
        return padded + np.diag(np.arange(self._classes) >= matrix.shape[-1])


def _marked(slots: Slots) -> Slots:
    """Keep the distribution's names apart from the increment's."""
    return {f"({name})": timelines for name, timelines in slots.items()}
