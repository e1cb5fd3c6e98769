"""Each fleet's selectivity, retention and handling mortality."""

import numpy as np

from crabstock.errors import InputError, located
from crabstock.model.builder import Builder
from crabstock.model.conditions import mortality_per_f
from crabstock.model.curves import Curves
from crabstock.model.parameters import Values
from crabstock.numerics.arrays import Array
from crabstock.numerics.repeated import Repeated, distinct_cells


class Gear:
    """The curves of every fleet, with mirrors and nested gears resolved."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        axes, fleets = builder.axes, builder.model.fleets
        self._selectivity, self._retention = Curves(builder), Curves(builder)
        selectivity = self._choose(self._selectivity, "selectivity")
        retention = self._choose(self._retention, "retention")
        outer = self._outer_gears(selectivity)
        lands = [[sex not in fleet.releases for sex in axes.sexes] for fleet in fleets.values()]
        handling = np.stack([self._handling_of(name) for name in fleets], axis=1)
        # Few combinations of year, fleet and sex differ, and each is worked out once.
        by_cell = np.broadcast_arrays(np.array(lands), handling, retention, selectivity, *outer)
        first, self._index = distinct_cells(*by_cell)
        self._lands, self._handling, self._retention_chosen, *self._nested_chosen = (
            column.ravel()[first] for column in by_cell
        )

    def __call__(self, values: Values) -> tuple[dict[str, Repeated], Array]:
        """Give the gear's fields of Conditions, and the smoothness penalty."""
        selectivity_of, roughness = self._selectivity.evaluate(values)
        retention_of, more_roughness = self._retention.evaluate(values)
        selectivity, *outer_gears = (selectivity_of(c).whole() for c in self._nested_chosen)
        for outer in outer_gears:
            selectivity = selectivity * outer
        retention = retention_of(self._retention_chosen).whole()
        landing = retention if self._lands.all() else retention * self._lands[:, None]
        fields = {
            "selectivity": selectivity,
            "retention": retention,
            "landing": landing,
            "lethality": mortality_per_f(selectivity, landing, self._handling[:, None]),
        }
        by_year = {name: Repeated(curves, self._index) for name, curves in fields.items()}
        return by_year, roughness + more_roughness

    def _choose(self, curves: Curves, quantity: str) -> Array:
        """Give the pattern for each (year, fleet, sex). A mirror shares its target's patterns."""
        builder, done = self._builder, dict[str, Array]()

        def choice(name: str, trail: tuple[str, ...]) -> Array:
            builder.axes.fleet_index(name)
            if name in trail:
                loop = " -> ".join((*trail, name))
                raise InputError(f"the mirrors {loop} form a loop", "Give one of them a curve")
            if name not in done:
                done[name] = curves.choose(
                    f"fleets.{name}.{quantity}",
                    getattr(builder.model.fleets[name], quantity),
                    mirror=lambda other: choice(other, (*trail, name)),
                )
            return done[name]

        return np.stack([choice(name, ()) for name in builder.axes.fleets], axis=1)

    def _outer_gears(self, chosen: Array) -> list[Array]:
        """For each depth of nesting, the pattern that multiplies each fleet's selectivity."""
        builder, layers = self._builder, list[Array]()
        for position, name in enumerate(builder.axes.fleets):
            trail = [name]
            while outer := builder.model.fleets[trail[-1]].within:
                with located(builder.where(f"fleets.{trail[-1]}.within")):
                    outer_position = builder.axes.fleet_index(outer)
                    if outer in trail:
                        loop = " -> ".join((*trail, outer))
                        raise InputError(
                            f"the fleets {loop} lie within each other", "Break the loop"
                        )
                if len(layers) < len(trail):
                    one = self._selectivity.patterns.add_known(1.0)
                    layers.append(np.full_like(chosen, one))
                layers[len(trail) - 1][:, position] = chosen[:, outer_position]
                trail.append(outer)
        return layers

    def _handling_of(self, name: str) -> Array:
        builder = self._builder
        entries = builder.model.fleets[name].handling_mortality
        rates = np.full((len(builder.axes.all_years), 1), -1.0 if entries else 0.0)
        with located(builder.where(f"fleets.{name}.handling_mortality")):
            for entry in entries:
                rates[builder.year_mask(entry.years)] = entry.rate
            builder.require_cover(rates, "handling mortality")
        return rates
