"""The name by which a fit reports each parameter, and where it stands in the definition.

`crabstock.model` registers its parameters under these same names. Saved fits hold the names, so
they never change.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import attrs

from crabstock.definition.curves import Curve
from crabstock.definition.model import Model
from crabstock.definition.parameters import Parameter
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.plugins.registry import registry

Occasions = dict[tuple[int, str], str]
"""From a year and the name of a season to the label of that occasion's deviation."""


class Place(NamedTuple):
    """A part of a model's definition, and the way to it.

    Attributes
    ----------
    keys
        The field, name or position of each step. None is the step from an entry to its plugin.
    nodes
        The model, and then what each step leads to.
    """

    keys: tuple[Any, ...]
    nodes: tuple[Any, ...]

    @property
    def value(self) -> Any:
        """What stands here."""
        return self.nodes[-1]

    def step(self, key: Any, node: Any) -> "Place":
        """Go one step further, to `node`."""
        return Place((*self.keys, key), (*self.nodes, node))

    def field(self, name: str) -> "Place":
        """Go to a field of the class that stands here."""
        return self.step(name, getattr(self.value, name))

    def entries(self, name: str) -> list["Place"]:
        """Go to each entry of a field that is a list or a table."""
        field = self.field(name)
        pairs = field.value.items() if isinstance(field.value, Mapping) else enumerate(field.value)
        return [field.step(key, entry) for key, entry in pairs]


_Named = Iterator[tuple[str, Place]]


def parameter_places(model: Model) -> dict[str, Place]:
    """Find every parameter of a model, by its reported name.

    Where two would share a name, the second has `#2` after it.
    """
    places, uses = {}, Counter[str]()
    root = Place((), (model,))
    for part in (_recruitment, _mortality, _growth, _curves, _fishing, _initial, _series):
        for name, place in part(root):
            uses[name] += 1
            places[name if uses[name] == 1 else f"{name}#{uses[name]}"] = place
    return places


def entry_name(key: str, *labels: object) -> str:
    """Give the stem of the names of an entry's parameters: `pot.selectivity.female.2009-`."""
    parts = [key.removeprefix("fleets."), *map(str, labels)]
    return ".".join(part for part in parts if part != "all")


def run_of(name: str) -> str:
    """Drop the year, year and season, or size that ends a parameter's name."""
    return re.sub(r"\.[\d.]+( .*)?$", "", name)


def fishing_occasions(model: Model, fleet: str) -> tuple[Occasions, Occasions]:
    """Find when a fleet has an estimated F, and when the females' F has a separate deviation."""
    fishing = model.fleets[fleet].fishing
    if fishing is None:
        return {}, {}
    rows = [row for row in model.data.catch if row.fleet == fleet and row.catch != 0]

    def listed(by_season: Iterable[tuple[str, Years]]) -> set[tuple[int, str]]:
        return {(year, season) for season, years in by_season for year in years.among(model.years)}

    females = {(row.year, row.season) for row in rows if row.sex == "female"}
    females |= listed(fishing.female_occasions.items())
    fished = {(row.year, row.season) for row in rows} | listed(fishing.occasions.items()) | females
    fished -= listed((rule.season, rule.years) for rule in fishing.unobserved)
    one_season = len({season for _, season in fished}) == 1
    order = {season: number for number, season in enumerate(model.seasons.names)}
    occasions = {
        (year, season): str(year) if one_season else f"{year} {season}"
        for year, season in sorted(fished, key=lambda at: (at[0], order.get(at[1], 0)))
    }
    of_females = {at: label for at, label in occasions.items() if at in females}
    return occasions, of_females if fishing.female_deviations else {}


def _recruitment(root: Place) -> _Named:
    place = root.field("recruitment")
    of_penalty = () if place.value.deviations.random else ("log_sigma", "autocorrelation")
    yield from _fields("recruitment", place, ("log_mean", *of_penalty, "logit_male_share"))
    years = place.value.years.among(root.value.years)
    for name, deviations in (
        ("deviation", place.step("deviations", place.value.resolved_deviations)),
        ("male_share_deviation", place.field("male_share_deviations")),
    ):
        yield from _deviations(f"recruitment.{name}", deviations, years)
    for entry in place.entries("sizes"):
        name = entry_name("recruitment.sizes", entry.value.sex)
        yield from _fields(name, entry, ["mean", "scale"])


def _mortality(root: Place) -> _Named:
    for entry in root.entries("mortality"):
        name = entry_name("mortality", entry.value.sex, entry.value.maturity)
        yield from _fields(name, entry, ["rate" if entry.value.rate else "log_ratio"])
        for step in entry.entries("by_size"):
            key = "rate" if step.value.rate else "log_ratio"
            yield f"{name}.from_{step.value.size:g}", step.field(key)
        yield from _changes(name, entry)


def _growth(root: Place) -> _Named:
    for entry in root.entries("growth"):
        if entry.value.increment:
            name = entry_name("growth", entry.value.sex, entry.value.years)
            yield from _plugin(f"{name}.increment", entry.field("increment"), "size-relation")
            yield from _plugin(name, entry.field("distribution"), "growth")


def _curves(root: Place) -> _Named:
    for holder, keys in [
        (root, ("molting", "maturing")),
        (root.field("population"), ("weight", "mature", "legal")),
        *((fleet, ("selectivity", "retention")) for fleet in root.entries("fleets")),
    ]:
        for key in keys:
            kind = "size-relation" if key == "weight" else "selectivity"
            for entry in holder.entries(key):
                if (curve := entry.value).curve:
                    name = entry_name(".".join([*holder.keys, key]), curve.sex, curve.years)
                    yield from _plugin(name, entry, kind)
                    yield from _fields(name, entry, ["maximum"])


def _fishing(root: Place) -> _Named:
    for fleet in root.entries("fleets"):
        name, fishing = fleet.keys[-1], fleet.field("fishing")
        if fishing.value:
            yield from _parameter(f"{name}.log_mean_f", fishing.field("log_mean"))
            if len(root.value.population.sexes) == 2:
                yield from _fields(name, fishing, ["log_female_ratio"])
            for sex, when in zip(("", "female_"), fishing_occasions(root.value, name), strict=True):
                place = fishing.field(f"{sex}deviations")
                yield from _deviations(f"{name}.{sex}f_deviation", place, when.values())


def _initial(root: Place) -> _Named:
    place = root.field("initial")
    for group in place.entries("groups"):
        name = entry_name("initial", group.value.sex, group.value.maturity, group.value.shell)
        yield from _fields(name, group, ["log_numbers"])
    yield from _fields("initial", place, ["log_total", "log_recruits"])
    yield from ((f"initial.f.{rate.keys[-1]}", rate) for rate in place.entries("f"))


def _series(root: Place) -> _Named:
    for series in root.entries("indices"):
        yield from _fields(series.keys[-1], series, ["catchability", "extra_cv"])
    for series in root.entries("compositions"):
        yield from _fields(series.keys[-1], series, ["log_dispersion"])


def _plugin(name: str, entry: Place, kind: str) -> _Named:
    """Name a plugin's parameters. One with a fault has none; building the model reports it."""
    chosen: Any = entry.value.curve if isinstance(entry.value, Curve) else entry.value.name
    with suppress(InputError):
        plugin = registry().create(kind, chosen, entry.value.options)
        yield from _fields(name, entry.step(None, plugin), attrs.fields_dict(type(plugin)))


def _fields(name: str, holder: Place, keys: Iterable[str]) -> _Named:
    for key in keys:
        yield from _parameter(f"{name}.{key}", holder.field(key))


def _parameter(name: str, place: Place) -> _Named:
    """Name a parameter and its changes, or a list of them. Anything else has no names."""
    if isinstance(place.value, Parameter):
        yield name, place
        yield from _changes(name, place)
    elif isinstance(place.value, tuple):
        for position, entry in enumerate(place.value):
            yield from _parameter(f"{name}.{position + 1}", place.step(position, entry))


def _changes(name: str, holder: Place) -> _Named:
    model = holder.nodes[0]
    for place in holder.entries("changes"):
        change = place.value
        if change.effect:
            yield f"{name}.{change.covariate or change.years}", place.field("effect")
        years = change.years.among([*model.years, model.last_year + 1])
        yield from _deviations(f"{name}.deviation", place.field("deviations"), years)


def _deviations(name: str, place: Place, labels: Iterable[object]) -> _Named:
    for label in map(str, labels) if place.value else ():
        yield f"{name}.{label}", place.field("by_year").step(label, place.value.parameter(label))
    for key, parameter in place.value.variance_parameters().items() if place.value else ():
        yield f"{name}.{key}", place.step(key, parameter)
