"""A model and its advice as a flat table of parts, which can be exchanged one by one.

A key is a path in the definition, such as ("fleets", "pot", "selectivity"). Observations stand
under ("data", table, series, year).
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs

from crabstock.definition.advice import AdviceSettings, Future
from crabstock.definition.curves import Curve
from crabstock.definition.fleets import Fleet
from crabstock.definition.model import Model
from crabstock.definition.parameter_names import parameter_places
from crabstock.definition.parameters import Deviations
from crabstock.definition.population import Growth, Population, Seasons
from crabstock.definition.recruitment import Recruitment
from crabstock.definition.rows import Row
from crabstock.definition.series import CatchSeries, CompositionSeries, Data, IndexSeries
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.validation.structuring import option_fields

Key = tuple[Any, ...]
Parts = dict[Key, Any]

SERIES = {"catch": "catches", "indices": "indices", "compositions": "compositions"}
"""From each table of observations that has series, to the key under which they are declared."""
_BY_FIELD = {"population": Population, "seasons": Seasons, "recruitment": Recruitment}
_BY_NAME = {
    "fleets": Fleet,
    "catches": CatchSeries,
    "indices": IndexSeries,
    "compositions": CompositionSeries,
}
_LIKELIHOODS = {IndexSeries: "index-likelihood", CompositionSeries: "composition-likelihood"}


def split(stock: Stock) -> Parts:
    """Take a stock apart. What bears on neither the fit nor the OFL is left out."""
    model, parts = stock.require_model(), Parts()
    for name, value in _fields(model):
        if name in _BY_FIELD:
            parts |= {(name, field): part for field, part in _fields(value)}
        elif name in _BY_NAME:
            for member, table in value.items():
                parts |= {(name, member, field): part for field, part in _fields(_typed(table))}
        elif name != "data":
            parts[name,] = value
    for key in [key for key in parts if key[0] not in _BY_NAME]:
        parts[key] = _typed(parts[key], "size-relation" if key[-1] == "weight" else "selectivity")
    for table, rows in _fields(model.data):
        for row in rows:
            series = getattr(row, "series", getattr(row, "covariate", ""))
            key = ("data", table, series, getattr(row, "year", None))
            parts[key] = (*parts.get(key, ()), row)
    if advice := stock.advice:
        parts["advice", "directed"] = advice.directed
        parts["advice", "currency"] = advice.currency
        parts["advice", "rule", "name"] = advice.rule.name
        parts |= {("advice", "rule", key): value for key, value in _rule_options(advice.rule)}
        parts |= {("advice", "future", field): value for field, value in _fields(advice.future)}
        if "period" in advice.rule.options:
            parts["advice", "regimes"] = stock.tables.get("regimes")
    return parts


def assemble(parts: Parts, like: Stock) -> Stock:
    """Put parts together, under the name and units of `like`. Raise if they contradict."""
    tree: dict[str, Any] = {}
    data: dict[str, tuple[Row, ...]] = {}
    for key, part in parts.items():
        if key[0] == "data":
            data[key[1]] = (*data.get(key[1], ()), *part)
            continue
        table = tree
        for step in key[:-1]:
            table = table.setdefault(step, {})
        table[key[-1]] = part
    for name, cls in _BY_FIELD.items():
        tree[name] = cls(**tree[name])
    for name, cls in _BY_NAME.items():
        tree[name] = {member: cls(**table) for member, table in tree.get(name, {}).items()}
    advice, settings = tree.pop("advice", {}), None
    if advice:
        rule = Method(advice["rule"].pop("name"), advice["rule"])
        future = Future(**advice["future"])
        settings = AdviceSettings(
            rule=rule, directed=advice["directed"], future=future, currency=advice["currency"]
        )
    return Stock(
        name=like.name,
        units=like.units,
        model=_without_stray_deviations(Model(**tree, data=Data(**data))),  # type: ignore[arg-type]
        advice=settings,
        tables={"regimes": advice.get("regimes")},
    )


def mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    """Apply `change` to everything in a definition, from the top down. A row is a leaf."""
    value = change(value)
    if isinstance(value, Mapping):
        return {key: mapped(member, change) for key, member in value.items()}
    if isinstance(value, tuple):
        return tuple(mapped(member, change) for member in value)
    if attrs.has(type(value)) and not isinstance(value, Row | Years):
        members = {name: mapped(member, change) for name, member in _fields(value)}
        return attrs.evolve(value, **members)
    return value


def members_of(value: Any, cls: type) -> list[Any]:
    """List every instance of `cls` within a part."""
    members: list[Any] = []

    def note(node: Any) -> Any:
        members.extend([node] * isinstance(node, cls))
        return node

    mapped(value, note)
    return members


def _fields(value: Any) -> Iterator[tuple[str, Any]]:
    return ((f.name, getattr(value, f.name)) for f in attrs.fields(type(value)) if f.eq)


def _typed(value: Any, curve_kind: str = "selectivity") -> Any:
    """Read each plugin's options, so that their parameters and years can be reached."""

    def typed(method: Method, kind: str) -> Method:
        return Method(method.name, _options(kind, method.name, method.options))

    def change(node: Any) -> Any:
        if isinstance(node, Curve) and node.curve:
            return attrs.evolve(node, options=_options(curve_kind, node.curve, node.options))
        if isinstance(node, Growth) and node.increment and node.distribution:
            increment = typed(node.increment, "size-relation")
            distribution = typed(node.distribution, "growth")
            return attrs.evolve(node, increment=increment, distribution=distribution)
        if kind := _LIKELIHOODS.get(type(node)):
            return attrs.evolve(node, likelihood=typed(node.likelihood, kind))
        return node

    return mapped(value, change)


def _options(kind: str, name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    plugin = registry().create(kind, name, given)
    return {field.name: getattr(plugin, field.name) for field in option_fields(type(plugin))}


def _rule_options(rule: Method) -> Iterator[tuple[str, Any]]:
    """Give a rule's options with their defaults. A named period stands for its years."""
    given = {key: value for key, value in rule.options.items() if key != "period"}
    for key, value in _options("harvest-rule", rule.name, given).items():
        is_period = key == "years" and "period" in rule.options
        yield ("period", rule.options["period"]) if is_period else (key, value)


def _without_stray_deviations(model: Model) -> Model:
    """Drop what a set of deviations says of years in which this model has none."""
    labels: dict[int, set[str]] = {}
    for place in parameter_places(model).values():
        for node in place.nodes:
            if isinstance(node, Deviations):
                labels.setdefault(id(node), set()).add(place.keys[-1])

    def pruned(node: Any) -> Any:
        if not isinstance(node, Deviations):
            return node
        used, start = labels.get(id(node), set()), node.start
        if isinstance(start, Mapping):
            start = {label: start[label] for label in start if label in used}
        by_year = {label: node.by_year[label] for label in node.by_year if label in used}
        return attrs.evolve(node, start=start, by_year=by_year)

    result: Model = mapped(model, pruned)
    return result
