"""Every value of a definition as it was written, with the type that it is read as.

The types come from the settings classes and from the plugins that the file names. So the years of
an outside plugin or analysis are found just as the built-in ones are.
"""

import types
import typing
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import attrs

from crabstock.definition.curves import Curve
from crabstock.definition.loading import definition_keys, is_table
from crabstock.definition.model import Model
from crabstock.definition.overrides import nested, overridden_definition
from crabstock.definition.parameter_names import parameter_places
from crabstock.definition.parameter_overrides import split_by_name
from crabstock.definition.parameters import Parameter
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.updating.document import Keys
from crabstock.validation.structuring import key_names, key_path, key_type


class _Text(str):
    written_at: Keys


class _Whole(int):
    written_at: Keys


@attrs.frozen(eq=False)
class Node:
    """A value and its type. `keys` lead to it in the stock, or in the stock under a `scenario`."""

    keys: Keys
    value: Any
    type: Any
    parent: "Node | None" = None
    scenario: str | None = None

    @property
    def written_at(self) -> Keys:
        """Where a text or a whole number stands in the file; empty for any other value."""
        return getattr(self.value, "written_at", ())

    @property
    def is_inherited(self) -> bool:
        """Whether a scenario only takes it from the rest of the file."""
        return self.scenario is not None and self.written_at[:1] != ("scenarios",)

    @property
    def key(self) -> str:
        """How a message names it."""
        return key_path(self.written_at or self.keys)

    @property
    def name(self) -> str:
        """The last of its keys that is not a position in a list."""
        return next(key for key in reversed(self.keys) if isinstance(key, str))

    @property
    def owner(self) -> "Node":
        """The nearest table above it that is read as a class."""
        assert self.parent is not None
        return self.parent if attrs.has(self.parent.type) else self.parent.owner

    @property
    def siblings(self) -> list[Mapping[str, Any]]:
        """The other tables in the list that it is an entry of."""
        entries = self.parent.value if self.parent and isinstance(self.parent.value, list) else []
        return [e for e in entries if isinstance(e, Mapping) and e is not self.value]


def nodes_of(data: Mapping[str, Any], model: Model) -> list[Node]:
    """List the values of a file's `data`, and then those of the stock under each scenario."""
    data = _located(data, ())
    base = {key: value for key, value in data.items() if key != "scenarios"}
    nodes = list(_walk(Node((), base, Stock)))
    for name, overrides in data.get("scenarios", {}).items():
        by_name, by_path = split_by_name(model, nested(overrides), definition_keys(), name)
        merged = {key: overridden_definition(base.get(key), by_path[key], name) for key in by_path}
        root = Node((), base | merged, Stock, scenario=name)
        nodes += _walk(root)
        places = parameter_places(model) if by_name else {}
        for parameter, value in by_name.items():
            keys = tuple(key for key in places[parameter].keys if key is not None)
            nodes += _walk(Node(keys, value, Parameter, root, name))
    return nodes


def years_in(value: Any, last_year: int) -> Years | None:
    """Read years, or give None for anything else, such as the name of a period."""
    with suppress(InputError):
        return Years.from_shorthand(value).with_last_year(last_year)
    return None


def _located(value: Any, keys: Keys) -> Any:
    """Copy data, so that each text and whole number remembers its place through any merging."""
    if isinstance(value, Mapping):
        return {key: _located(item, (*keys, key)) for key, item in value.items()}
    if isinstance(value, list):
        return [_located(item, (*keys, n)) for n, item in enumerate(value)]
    if type(value) in (str, int):
        value = _Text(value) if isinstance(value, str) else _Whole(value)
        value.written_at = keys
    return value


def _walk(node: Node) -> Iterator[Node]:
    node = attrs.evolve(node, type=_read_as(node.value, node.type))
    yield node
    for keys, value, cls in () if is_table(node.type) else _parts(node.value, node.type):
        yield from _walk(Node((*node.keys, *keys), value, cls, node, node.scenario))


def _parts(value: Any, cls: Any) -> Iterator[tuple[Keys, Any, Any]]:
    origin, members = typing.get_origin(cls), typing.get_args(cls)
    if origin in (tuple, list) and members:
        if isinstance(value, Mapping) and isinstance(value.get("1"), Mapping):
            value = overridden_definition({k: value[k] for k in value if k != "1"}, value["1"], "")
        if not isinstance(value, list):
            yield (), value, members[0]
        for n, item in enumerate(value) if isinstance(value, list) else ():
            yield (n,), item, members[n if Ellipsis not in members and n < len(members) else 0]
    elif isinstance(value, Mapping) and origin in (dict, Mapping):
        yield from (((key,), item, members[1]) for key, item in value.items())
    elif isinstance(value, Mapping) and attrs.has(cls):
        classes = [cls, Model] if cls is Stock else [cls, *_plugins(value, cls)]
        holders = {key: holder for holder in reversed(classes) for key in key_names(holder)}
        for key in value:
            if key in holders:
                yield (key,), value[key], key_type(holders[key], key)


def _read_as(value: Any, cls: Any) -> Any:
    """Settle a union, a shorthand or a plugin's name into the one type that the value has."""
    if typing.get_origin(cls) in (typing.Union, types.UnionType):
        members = [m for m in typing.get_args(cls) if m is not type(None)]
        containers = [m for m in members if attrs.has(m) or typing.get_origin(m)]
        if isinstance(value, Mapping | list):
            lists = [m for m in members if typing.get_origin(m) in (tuple, list)]
            members = [*lists * isinstance(value, list), *(m for m in containers if m is not Years)]
        cls = Years if Years in members else next(iter(members), None)
    if cls is Curve and isinstance(value, str):
        return key_type(Curve, "table")
    if cls is Method and isinstance(value, Mapping):
        return next(_plugins(value, cls), cls)
    if cls is not Years and hasattr(cls, "from_shorthand") and not isinstance(value, Mapping):
        with suppress(InputError):  # a shorthand that is only years, as a named period's is
            parts = attrs.asdict(cls.from_shorthand(value), recurse=False).values()
            return Years if any(isinstance(p, Years) and str(p) != "all" for p in parts) else cls
    return cls


def _plugins(table: Mapping[str, Any], cls: Any) -> Iterator[type]:
    """Find the plugins, of any kind, that have the name and the options of a table."""
    name = table.get("curve") if cls is Curve else table.get("name") if cls is Method else None
    options = set(table) - set(key_names(cls))
    for entry in registry().entries if name else ():
        is_named = entry.name == name and isinstance(entry.plugin, type)
        if is_named and attrs.has(entry.plugin) and options <= set(key_names(entry.plugin)):
            yield entry.plugin
