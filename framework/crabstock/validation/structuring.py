"""Plain data (from TOML, JSON or `--set`) to frozen attrs objects, and back.

A class may define `from_shorthand(value)` and `to_shorthand()` for a form that is not a table.
One field may be declared with `rest()` to collect the keys that the class does not name. If
the class has `table_owners()`, those keys must be the owners', and take their `table_type`.
"""

import math
import numbers
import types
import typing
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, TypeVar

import attrs
import cattrs
from cattrs.gen import make_dict_structure_fn

from crabstock.errors import InputError, nearest, unknown

T = TypeVar("T")
Hook = Callable[[Any, Any], Any]


class KeyedError(InputError):
    """An InputError that knows its path of keys within the data."""

    keys: tuple[str | int, ...] = ()

    def __str__(self) -> str:
        text = super().__str__()
        return text if self.where or not self.keys else f"key {key_path(self.keys)}: {text}"


def structure(data: Any, cls: type[T], where: str = "") -> T:
    """Build a `cls`; an error names `where` and the key."""
    with _at_key_path(where):
        try:
            return converter.structure(data, cls)
        except cattrs.BaseValidationError as group:
            raise _first_error(group) from None


def unstructure(value: Any) -> Any:
    """Plain data for `value`, without the fields that have their defaults."""
    short = value.to_shorthand() if hasattr(value, "to_shorthand") else None
    if short is not None:
        return short
    if attrs.has(type(value)):
        table = {}
        for field in _public_fields(type(value)):
            item = getattr(value, field.name)
            if field.metadata.get("rest"):
                table.update(unstructure(item))
            elif not _is_default(field, item):
                table[field.name] = unstructure(item)
        return table
    if isinstance(value, Mapping):
        return {str(key): unstructure(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [unstructure(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Give the dotted key and the text of each value in nested tables."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple) and value and attrs.has(type(value[0])):
            yield f"{prefix}{key}", f"{len(value)} row{'s' * (len(value) > 1)}"
        elif isinstance(value, list | tuple):
            yield f"{prefix}{key}", ", ".join(map(str, value)) or "none"
        else:
            yield f"{prefix}{key}", str(value)


def rest() -> Any:
    """Make a field that collects a plugin's options from beside the class's own keys."""
    return attrs.field(factory=dict, eq=unstructure, hash=False, metadata={"rest": True})


def provenance(default: Any = "") -> Any:
    """Make a field that says where something came from, and is never compared, read or written."""
    return attrs.field(
        default=default, eq=False, repr=False, kw_only=True, metadata={"provenance": True}
    )


def key_path(keys: tuple[str | int, ...]) -> str:
    """Write ('a', 0, 'b') as a[1].b; lists count from 1, as an author would."""
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(
        "."
    )


def option_fields(cls: type) -> list[Any]:
    """List the fields of `cls` that data may set by name."""
    return [field for field in _public_fields(cls) if not field.metadata.get("rest")]


def key_names(cls: Any) -> list[str]:
    """List the keys that data may give a `cls`: its fields, and the tables of analyses."""
    return [*(field.name for field in option_fields(cls)), *_table_owners(cls)]


def key_type(cls: Any, key: str) -> Any:
    """Find the type of one of `key_names`."""
    field = attrs.fields_dict(attrs.resolve_types(cls)).get(key)
    return field.type if field else _table_owners(cls)[key].table_type


def _table_owners(cls: Any) -> Mapping[str, Any]:
    return cls.table_owners() if hasattr(cls, "table_owners") else {}


def _public_fields(cls: type) -> list[Any]:
    return [f for f in attrs.fields(cls) if f.init and not f.metadata.get("provenance")]


def _is_default(field: Any, value: Any) -> bool:
    default = field.default.factory() if hasattr(field.default, "factory") else field.default
    return value is None or (default is not attrs.NOTHING and bool(value == default))


@contextmanager
def _at_key_path(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if where and not error.where:
            path = key_path(getattr(error, "keys", ()))
            joiner = "." if ", key " in where and not path.startswith("[") else ", key "
            error.where = joiner.join(filter(None, [where, path]))
        raise


def _first_error(error: BaseException, keys: tuple[str | int, ...] = ()) -> InputError:
    """Find the first cause in cattrs's tree of errors, with the keys that lead to it."""
    for note in getattr(error, "__notes__", ()):
        if isinstance(note, cattrs.AttributeValidationNote):
            keys += (note.name,)
        elif isinstance(note, cattrs.IterableValidationNote):
            keys += (note.index,)
    if isinstance(error, cattrs.BaseValidationError):
        return _first_error(error.exceptions[0], keys)
    if isinstance(error, InputError):
        keyed = KeyedError(error.problem, error.remedy, error.where)
    elif isinstance(error, ValueError | TypeError | OverflowError):
        keyed = KeyedError(str(error.args[0]), "Correct the value")
    else:
        raise error
    keyed.keys = keys + getattr(error, "keys", ())
    return keyed


def _expected(what: str, value: Any) -> InputError:
    shown = "a table" if isinstance(value, Mapping) else repr(value)[:60]
    return InputError(f"expected {what}, but found {shown}", "Correct the value")


def _float(value: Any, _: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or math.isnan(value):
        raise _expected("a number", value)
    return float(value)


def _int(value: Any, _: Any) -> int:
    if not _float(value, float).is_integer():
        raise _expected("a whole number", value)
    return int(value)


def _exactly(cls: type, what: str) -> Hook:
    def hook(value: Any, _: Any) -> Any:
        if not isinstance(value, cls):
            raise _expected(what, value)
        return value

    return hook


def _literal(value: Any, cls: Any) -> Any:
    if value not in typing.get_args(cls):
        raise unknown("value", value, map(str, typing.get_args(cls)))
    return value


def _union(value: Any, cls: Any) -> Any:
    """Take the first member that fits the value. If none does, the last one's complaint stands."""
    members = [member for member in typing.get_args(cls) if member is not type(None)]
    if value is None and len(members) < len(typing.get_args(cls)):
        return None
    for member in members[:-1]:
        try:
            return converter.structure(value, member)
        except (InputError, cattrs.BaseValidationError):
            continue
    return converter.structure(value, members[-1])


def _item(value: Any, cls: Any, key: str | int | None) -> Any:
    try:
        return converter.structure(value, cls)
    except (InputError, cattrs.BaseValidationError) as error:
        raise _first_error(error, () if key is None else (key,)) from None


def _tuple(value: Any, cls: Any) -> tuple[Any, ...]:
    members = typing.get_args(cls)
    value = value.tolist() if hasattr(value, "tolist") else value
    is_list = isinstance(value, list | tuple)
    if members[-1] is not Ellipsis:
        if not is_list or len(value) != len(members):
            raise _expected(f"a list of {len(members)}", value)
        return tuple(_item(item, members[i], i) for i, item in enumerate(value))
    takes_lists = getattr(members[0], "shorthand_is_list", False)
    if not is_list or (takes_lists and value and all(isinstance(v, numbers.Real) for v in value)):
        return (_item(value, members[0], None),)
    return tuple(_item(item, members[0], i) for i, item in enumerate(value))


def _mapping(value: Any, cls: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise _expected("a table", value)
    return {str(k): _item(item, typing.get_args(cls)[1], str(k)) for k, item in value.items()}


def _class_hook(cls: Any) -> Hook:
    attrs.resolve_types(cls)
    fields = option_fields(cls)
    names = [field.name for field in fields]
    collector = next((f.name for f in attrs.fields(cls) if f.metadata.get("rest")), None)
    generated: list[Any] = []  # made on first use, because classes may refer to each other

    def hook(value: Any, _: Any) -> Any:
        if isinstance(value, cls):
            return value
        if not isinstance(value, Mapping):
            if not hasattr(cls, "from_shorthand"):
                raise _expected(f"a table with keys among {', '.join(key_names(cls))}", value)
            return cls.from_shorthand(value)
        table = {key: item for key, item in value.items() if key in names}
        extra = {key: item for key, item in value.items() if key not in names}
        if collector and not hasattr(cls, "table_owners"):
            table[collector] = extra
        elif extra:
            known = key_names(cls)
            for key in extra:
                if key not in known:
                    raise unknown("key", key, known)
            table[collector] = {
                key: _item(item, key_type(cls, key) | None, key) for key, item in extra.items()
            }
        for field in fields:
            if field.default is attrs.NOTHING and field.name not in table:
                near = [f" (is '{k}' a misspelling?)" for k in extra if nearest(k, [field.name])]
                raise InputError(f"the key '{field.name}' is missing{''.join(near)}", "Add it")
        if not generated:
            generated.append(make_dict_structure_fn(cls, converter))
        return generated[0](table, cls)

    return hook


def _has_origin(*origins: Any) -> Callable[[Any], bool]:
    return lambda cls: typing.get_origin(cls) in origins


converter = cattrs.Converter()
converter.register_structure_hook(float, _float)
converter.register_structure_hook(int, _int)
converter.register_structure_hook(bool, _exactly(bool, "true or false"))
converter.register_structure_hook(str, _exactly(str, "text in quotes"))
converter.register_structure_hook_factory(attrs.has, _class_hook)
converter.register_structure_hook_func(_has_origin(Literal), _literal)
converter.register_structure_hook_func(_has_origin(typing.Union, types.UnionType), _union)
converter.register_structure_hook_func(_has_origin(tuple), _tuple)
converter.register_structure_hook_func(_has_origin(dict, Mapping), _mapping)
