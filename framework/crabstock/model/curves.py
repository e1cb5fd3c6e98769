"""Curves of size for each year and sex, from a definition's entries."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from crabstock.definition.curves import Curve
from crabstock.definition.parameter_names import entry_name
from crabstock.definition.years import Years
from crabstock.errors import InputError, located, unknown
from crabstock.model.builder import Builder
from crabstock.model.parameters import Values
from crabstock.model.patterns import Patterns, bind
from crabstock.numerics.arrays import Array, in_double_precision, namespace, normal_nll
from crabstock.numerics.repeated import Repeated
from crabstock.plugins.registry import registry
from crabstock.validation.structuring import option_fields

_MAXIMUM = "(maximum)"


class _Key(NamedTuple):
    plugin: Hashable
    has_maximum: bool
    relative_to: int | None
    smoothness: float


class Curves:
    """One quantity, such as selectivity, for all who have it."""

    def __init__(self, builder: Builder, kind: str = "selectivity") -> None:
        self._builder, self._kind = builder, kind
        self.patterns = Patterns(builder, builder.axes.shape[-1:])

    def choose(
        self,
        key: str,
        entries: Sequence[Curve],
        by_maturity: bool = False,
        mirror: Callable[[str], Array] | None = None,
    ) -> Array:
        """Register `entries`, and give the number of the pattern for each (year, sex).

        With `by_maturity`, it is for each (year, sex, maturity).
        """
        axes = self._builder.axes
        chosen = np.full((len(axes.all_years), *axes.shape[:2]), -1)
        for number, entry in enumerate(entries, start=1):
            where = self._builder.where(f"{key}[{number}]" if len(entries) > 1 else key)
            with located(where):
                rows = [entry, *entry.table]
                if not by_maturity and any(row.maturity != "all" for row in rows):  # type: ignore[attr-defined]
                    raise InputError("this curve cannot differ by maturity", "Remove maturity")
                if entry.mirror and mirror is None:
                    raise InputError("only a fleet's curves can be mirrors", "Remove mirror")
                picked = self._mask(entry.years, entry.sex, entry.maturity)
                if entry.mirror and mirror:
                    offered = mirror(entry.mirror)[..., None]
                else:
                    offered = self._offer(entry_name(key, entry.sex, entry.years), entry, where)
                chosen = np.where(picked & (offered >= 0), offered, chosen)
        with located(self._builder.where(key)):
            self._builder.require_cover(chosen, key.rpartition(".")[2])
        return chosen if by_maturity else chosen[..., 0]

    def evaluate(self, values: Values) -> tuple[Callable[[Array], Repeated], Array]:
        """Give a function from pattern numbers to curves, and the smoothness penalty."""
        evaluated, penalty = [], 0.0
        for key, group in self.patterns.groups():
            curve = group(values)
            if key.smoothness:
                steps = namespace(curve).diff(namespace(curve).log(curve), axis=-1)
                penalty = penalty + key.smoothness * normal_nll(steps, 1.0).sum(axis=(-2, -1))
            if key.relative_to is not None:
                curve = curve / curve[..., key.relative_to, None]
            evaluated.append(curve)
        bank, position = self.patterns.assemble(evaluated)
        return lambda chosen: Repeated(bank, position[chosen]), penalty

    def _mask(self, years: Years, sex: str, maturity: str) -> Array:
        axes = self._builder.axes
        mask = np.zeros((len(axes.all_years), *axes.shape[:2]), dtype=bool)
        picks = self._builder.year_mask(years), axes.pick_sexes(sex), axes.pick_maturities(maturity)
        mask[np.ix_(*picks)] = True
        return mask

    def _offer(self, name: str, entry: Curve, where: str) -> Array:
        """Give an entry's pattern for each (year, sex, maturity), or -1 where it has none."""
        axes = self._builder.axes
        offered = np.full((len(axes.all_years), *axes.shape[:2]), -1)
        if entry.curve:
            classes = (registry().find(self._kind, entry.curve), Curve)
            keys = [field.name for cls in classes for field in option_fields(cls)]
            for option in entry.options:
                if option not in keys:
                    raise unknown(f"option of '{entry.curve}':", option, keys)
            plugin = registry().create(self._kind, entry.curve, entry.options, where)
            years = self._builder.year_mask(entry.years)
            offered[years] = self._add_plugin(name, entry, plugin, years)[:, None, None]
        elif entry.known:
            offered[:] = self._add_known(entry.known, may_repeat=True)
        # A row for one year or sex overrides a row for all, whatever their order in the file.
        for row in sorted(
            entry.table, key=lambda r: (bool(r.year), r.sex != "all", r.maturity != "all")
        ):
            with located(row.origin):
                axes.require_classes(row.sizes)
                years = Years() if row.year is None else Years.of([row.year])
                offered[self._mask(years, row.sex, row.maturity)] = self._add_known(row.values)
        return offered

    def _add_known(self, known: tuple[float, ...], may_repeat: bool = False) -> int:
        classes = self._builder.axes.shape[-1]
        if len(known) != classes and not (may_repeat and len(known) == 1):
            raise InputError(
                f"there are {len(known)} values for {classes} size classes", "Give one for each"
            )
        return self.patterns.add_known(known)

    def _add_plugin(self, name: str, entry: Curve, plugin: Any, years: Array) -> Array:
        axes = self._builder.axes
        slots, plugin_key = bind(self._builder, name, plugin)
        if entry.maximum:
            slots = {**slots, _MAXIMUM: [self._builder.timeline(f"{name}.maximum", entry.maximum)]}

        @in_double_precision
        def formula(values: Mapping[str, Array]) -> Array:
            curve = plugin.evaluate(axes.sizes, values)
            return curve * values[_MAXIMUM] if entry.maximum else curve

        relative_to = None if entry.relative_to is None else axes.size_index(entry.relative_to)
        if not slots and relative_to is not None:
            return np.full(
                years.sum(), self.patterns.add_known(formula({}) / formula({})[relative_to])
            )
        key = _Key(plugin_key, bool(entry.maximum), relative_to, entry.smoothness)
        return self.patterns.add(key, formula, slots, years)
