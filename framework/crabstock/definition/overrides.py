"""Laying a scenario's keys, or those of --set, over what a definition says."""

import numbers
from collections.abc import Mapping
from typing import Any

from crabstock.definition.parameters import Parameter
from crabstock.errors import InputError
from crabstock.validation import limits
from crabstock.validation.structuring import key_names

_SOURCES = ("name", "curve", "mirror", "known")


def nested(overrides: Mapping[str, Any], where: str = "the overrides") -> dict[str, Any]:
    """Turn dotted keys, such as `mortality.rate`, into tables within tables.

    Parameters
    ----------
    overrides
        Only its own keys are split. Those of the tables in it are names, which may hold dots.
    where
        How an error names the overrides.

    Returns
    -------
    dict
        The same overrides, as TOML would give them.
    """
    if not isinstance(overrides, Mapping):
        problem = f"expected a table of keys, but found {repr(overrides)[:60]}"
        raise InputError(problem, 'Write it like {"mortality.rate": 0.23}', where)
    table: dict[str, Any] = {}
    for key, value in overrides.items():
        table = with_setting(table, str(key), value, where)
    return table


def with_setting(table: dict[str, Any], key: str, value: Any, where: str) -> dict[str, Any]:
    """Copy `table`, with `value` at the dotted `key`."""
    limits.NESTING.check(key.count("."), where)
    for name in reversed(key.split(".")):
        value = {name: value}
    return _joined(table, value, key, where, is_top=True)


def _joined(earlier: Any, later: Any, key: str, where: str, is_top: bool = False) -> Any:
    """Join two settings, of which the later stands.

    Text beside keys is a plugin's name: `form=ricker form.option=1`. A number beside keys can be
    a parameter and its block, `size50=90 size50.2005-2023=95`, so those keys stay dotted.
    """
    if not isinstance(earlier, dict) and not isinstance(later, dict):
        return later
    earlier, later = ({"name": s} if isinstance(s, str) else s for s in (earlier, later))
    if not isinstance(earlier, dict) or not isinstance(later, dict):
        raise InputError(f"'{key}' clashes with an earlier setting", "Keep one of them", where)
    joined = dict(earlier)
    for name, value in later.items():
        before = joined.get(name)
        number, table = (before, value) if isinstance(value, dict) else (value, before)
        is_pair = isinstance(number, numbers.Real) and not is_top
        if is_pair and isinstance(table, dict) and not set(table) & set(key_names(Parameter)):
            dotted = {f"{name}.{block}": setting for block, setting in table.items()}
            joined = _joined(joined | {name: number}, dotted, key, where)
        else:
            joined[name] = _joined(joined[name], value, key, where) if name in joined else value
    return joined


def overridden_definition(base: Any, override: Any, where: str) -> Any:
    """Tables merge key by key. In a list, `2 = {...}` merges into the second entry."""
    if not isinstance(override, Mapping):
        return override
    if isinstance(base, list) and override and all(str(key).isdecimal() for key in override):
        entries = list(base)
        for key, value in override.items():
            if not 1 <= int(key) <= len(base):
                raise InputError(f"there is no entry {key}", f"Use 1 to {len(base)}", where)
            entries[int(key) - 1] = overridden_definition(base[int(key) - 1], value, where)
        return entries
    if isinstance(base, list) and len(base) == 1:
        return [overridden_definition(base[0], override, where)]
    if isinstance(base, list) and base and isinstance(base[0], Mapping):
        raise InputError(
            f"the keys {', '.join(override)} override a list of {len(base)} entries",
            "Say which entry by its number, as in selectivity.2.size50, or give a whole new list",
            where,
        )
    if isinstance(base, str) and not {"name", "start"} & set(override):
        base = {"name": base}
    elif isinstance(base, float) and "start" not in override:
        base = {"start": base, "fixed": True}
    # Another plugin has other options, so naming one starts afresh but for whom the entry covers.
    if not isinstance(base, Mapping):
        base = {}
    elif "first_year" not in base and any(
        key in override and override[key] != base.get(key) for key in _SOURCES
    ):
        base = {
            key: base[key]
            for key in ("sex", "maturity", "years")
            if key in base and "name" not in base
        }
    return {
        **base,
        **{
            key: overridden_definition(base.get(key), value, where)
            for key, value in override.items()
        },
    }


def overridden(base: Any, override: Any) -> Any:
    """For an analysis's options. Tables merge key by key, and a named plugin can be given more."""
    if not isinstance(override, Mapping):
        return override
    base = {"name": base} if isinstance(base, str) and "name" not in override else base
    if not isinstance(base, Mapping) or override.get("name", base.get("name")) != base.get("name"):
        base = {}
    return {**base, **{key: overridden(base.get(key), value) for key, value in override.items()}}
