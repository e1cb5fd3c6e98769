"""As much of a faulty definition as can be read, with every fault that reading it meets.

What has a fault becomes UNREADABLE, so the result serves only for finding more faults.
"""

import types
import typing
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import attrs

from crabstock.definition import loading
from crabstock.definition.curves import Curve
from crabstock.definition.faults import UNREADABLE, Faults, UnreadableError, replaced, unchecked
from crabstock.definition.model import Model
from crabstock.definition.overrides import nested, overridden_definition
from crabstock.definition.parameter_overrides import split_by_name, with_parameters
from crabstock.definition.row_files import columns_of, rows_from_table
from crabstock.definition.stock import Stock
from crabstock.definition.toml import BAD_LINE, decode_toml, parse_past_faults
from crabstock.errors import InputError, located, nearest, unknown
from crabstock.plugins.analyses import SettingsTables
from crabstock.tables.reader import parse_table
from crabstock.validation.structuring import (
    key_names,
    key_type,
    option_fields,
    structure,
    unstructure,
)


@attrs.frozen
class Salvager:
    """Reads plain data past its faults. The tables that the data name are in `folder`."""

    faults: Faults
    folder: Path

    def definition(self, name: str) -> Stock:
        """Read the stock in the TOML file `name`. Raise InputError if none of it can be read."""
        content, where = loading.files_in(self.folder)(name)
        data = parse_past_faults(decode_toml(content, where), where, self.faults.add)
        version = data.pop("format", None)
        if type(version) is int:  # the keys of another format cannot be judged
            loading.require_format(version, where)
        elif version != BAD_LINE:
            with self.faults.guard():
                loading.require_format(version, where)
        values = self.known_keys(data, loading.definition_keys(), where)
        keys = {key: value for key, value in values.items() if key not in loading.MODEL_KEYS}
        model = {key: value for key, value in values.items() if key in loading.MODEL_KEYS}
        additions = {}
        if "gmacs" in values:
            keys = {"name": ""} | {k: v for k, v in keys.items() if k in loading.WITHOUT_FOLDER}
            additions = {key: value for key, value in values.items() if key not in keys}
        elif any(value is not UNREADABLE for value in model.values()):
            keys["model"] = self._checked(self._fields(model, Model, where), where)
        stock = self._checked(self._fields(keys, Stock, where), where)
        for file in (stock.estimates, stock.saved_fit):
            if type(file) is str:
                with self.faults.guard():
                    loading.files_in(self.folder)(file)
        return replaced(stock, path=self.folder / name, additions=additions)

    def overridden(self, stock: Stock, overrides: Mapping[str, Any], where: str) -> Stock:
        """Give the stock under a scenario's keys, or those of --set."""
        by_name, by_path = self._split(stock, nested(overrides, where), where)
        keys = self.known_keys(by_path, loading.definition_keys(), where)
        of_model = {key: value for key, value in keys.items() if key in loading.MODEL_KEYS}
        others = {key: value for key, value in keys.items() if key not in of_model}
        if of_model and stock.model is not None:
            stock = replaced(stock, model=self._changed(stock.model, of_model, where))
        for name, override in by_name.items():
            with self.faults.guard():
                model = with_parameters(stock.require_model(), {name: override}, where)
                stock = replaced(stock, model=model)
        return self._changed(stock, others, where)

    def value(self, data: Any, cls: Any, where: str) -> Any:
        """Build a `cls`, in which only the parts that have faults are unreadable."""
        if data is UNREADABLE or (isinstance(data, str) and data == BAD_LINE):
            return UNREADABLE
        try:
            with loading.reading_tables(loading.files_in(self.folder)):
                if BAD_LINE not in repr(data):
                    return structure(data, cls, where)
            whole = None
        except InputError as error:
            whole = error
        before, result = self.faults.count, UNREADABLE
        with suppress(TypeError), self.faults.guard(), located(where):
            result = self._parts(data, cls, where)
        if whole and self.faults.count == before:
            self.faults.add(whole)
            return UNREADABLE
        return result

    def _split(
        self, stock: Stock, overrides: dict[str, Any], where: str
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """As `split_by_name`. If that fails, what may be a parameter's name is left unjudged."""
        keys = loading.definition_keys()
        with self.faults.guard():
            try:
                return split_by_name(stock.model, overrides, keys, where)
            except InputError:
                overrides = {k: v for k, v in overrides.items() if k not in loading.MODEL_KEYS}
                raise
        return {}, {k: v for k, v in overrides.items() if nearest(k, keys) or type(v) is not dict}

    def _parts(self, data: Any, cls: Any, where: str) -> Any:
        origin, members = typing.get_origin(cls), typing.get_args(cls)
        if origin in (typing.Union, types.UnionType):
            return self._parts(data, [m for m in members if m is not type(None)][-1], where)
        if loading.is_table(cls) and isinstance(data, str):
            table = parse_table(*loading.files_in(self.folder)(data), columns_of(members[0]))
            return rows_from_table(table, members[0], self.faults.guard)
        if origin is tuple and members[-1] is Ellipsis:
            if not isinstance(data, list):
                return (self.value(data, members[0], where),)
            if members[0] is not Curve or any(isinstance(item, Mapping) for item in data):
                items = enumerate(data, 1)
                return tuple(self.value(item, members[0], f"{where}[{i}]") for i, item in items)
        if cls is Curve and isinstance(data, str):
            data = {"table": data}
        if isinstance(data, Mapping) and origin in (dict, Mapping):
            return {k: self.value(item, members[1], _key(where, k)) for k, item in data.items()}
        if isinstance(data, Mapping) and attrs.has(cls):
            instance, before = self._fields(data, cls, where), self.faults.count
            self._checked(instance, where)
            return instance if self.faults.count == before else UNREADABLE
        return UNREADABLE

    def _fields(self, data: Mapping[str, Any], cls: Any, where: str) -> Any:
        """Build an instance with each field read and validated, but not checked as a whole."""
        attrs.resolve_types(cls)
        fields = {field.name: field for field in option_fields(cls)}
        rest = next((field for field in attrs.fields(cls) if field.metadata.get("rest")), None)
        values = {}
        takes_any_key = rest and not issubclass(cls, SettingsTables)
        given = data if takes_any_key else self.known_keys(data, key_names(cls), where)
        extra = {key: item for key, item in given.items() if key not in fields}
        if rest and takes_any_key:
            values[rest.name] = self.value(extra, rest.type, where)
        for name, field in fields.items():
            if name == "model" and cls is Stock:
                values[name] = given.get(name)
            elif name in given:
                values[name] = self.value(given[name], field.type, _key(where, name))
            elif field.default is attrs.NOTHING:
                self.faults.add(InputError(f"the key '{name}' is missing", "Add it", where))
                values[name] = UNREADABLE
        if issubclass(cls, SettingsTables):
            values["tables"] = {
                key: self.value(item, key_type(cls, key), _key(where, key))
                for key, item in extra.items()
            }
        return self._validated(unchecked(cls, values), where)

    def _changed(self, instance: Any, overrides: Mapping[str, Any], where: str) -> Any:
        changes = dict.fromkeys(overrides, UNREADABLE)
        for name, override in overrides.items():
            with self.faults.guard():
                base, cls = getattr(instance, name), key_type(type(instance), name)
                changes[name] = self._merged(base, override, cls, _key(where, name))
        changed = self._validated(replaced(instance, **changes), where)
        return self._checked(changed, where) if type(changed) is Model else changed

    def _merged(self, base: Any, override: Any, cls: Any, where: str) -> Any:
        """Apply an override; key by key if the base is partly unreadable."""
        try:
            data = unstructure(base)
        except UnreadableError:
            if type(base) is dict:
                member = typing.get_args(cls)[1]
                return base | {
                    key: self._merged(base.get(key), item, member, _key(where, key))
                    for key, item in override.items()
                }
            names = key_names(type(base))
            return self._changed(base, self.known_keys(override, names, where), where)
        return self.value(overridden_definition(data, override, where), cls, where)

    def known_keys(
        self, data: Mapping[str, Any], names: list[str], where: str, what: str = "key"
    ) -> dict[str, Any]:
        """Drop unknown keys. One that seems misspelt makes the one that was meant unreadable."""
        known = {key: item for key, item in data.items() if key in names}
        for key in data:
            if key not in names:
                self.faults.add(unknown(what, key, names, where))
                if meant := nearest(key, names):
                    known.setdefault(meant, UNREADABLE)
        return known

    def _validated(self, instance: Any, where: str) -> Any:
        for field in attrs.fields(type(instance)):
            value, before = getattr(instance, field.name), self.faults.count
            if field.validator and value is not UNREADABLE:
                with self._guard(where):
                    field.validator(instance, field, value)
            if self.faults.count > before:
                instance = replaced(instance, **{field.name: UNREADABLE})
        return instance

    def _checked(self, instance: Any, where: str) -> Any:
        if hasattr(instance, "__attrs_post_init__"):
            with self._guard(where):
                instance.__attrs_post_init__()
        return instance

    @contextmanager
    def _guard(self, where: str) -> Iterator[None]:
        """Record faults, with the ValueError of attrs's validators, which a plugin may use."""
        with self.faults.guard(), located(where):
            try:
                yield
            except (ValueError, OverflowError) as error:
                raise InputError(str(error.args[0]), "Correct the value") from None


def _key(where: str, name: str) -> str:
    return f"{where}.{name}" if ", key " in where else f"{where}, key {name}"
