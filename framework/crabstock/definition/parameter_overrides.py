"""Overrides that give a parameter by its reported name, not by its keys in the definition."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import attrs

from crabstock.definition.model import Model
from crabstock.definition.overrides import overridden_definition
from crabstock.definition.parameter_names import Place, parameter_places
from crabstock.definition.parameters import Parameter
from crabstock.definition.years import Years
from crabstock.errors import InputError, located
from crabstock.validation.structuring import key_names, structure, unstructure

_PARTS = frozenset(key_names(Parameter))
_ONLY_IF_ESTIMATED = frozenset({"bounds", "prior", "phase"})
_CLOSE = 0.8  # the similarity, from 0 to 1, at which a key is taken for a misspelt name


def split_by_name(
    model: Model | None, overrides: Mapping[str, Any], keys: Collection[str], where: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Tell the overrides that name a parameter from those that follow the definition's keys.

    A name that is also the path to its parameter, such as `recruitment.log_mean`, counts as a path.

    Parameters
    ----------
    model
        The model before the overrides, if the stock has one.
    overrides
        Tables within tables.
    keys
        The keys at the top of a definition.
    where
        How an error names the overrides.

    Returns
    -------
    by_name, by_path
        The first is flat, from a parameter's name to a number or a table of its parts.

    Raises
    ------
    InputError
        If a key comes near a parameter's name, but is neither a name nor a path.
    """
    places, by_name = parameter_places(model) if model else {}, {}
    names = [name for name, place in places.items() if name != _path(place)]

    def by_path(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            name, is_table = f"{prefix}{key}", isinstance(value, Mapping)
            if model and "last" in name:
                name = _in_calendar_years(name, model.last_year)
            # A bare number at a path would remove the blocks that are named beside it.
            has_blocks = any(str(other).startswith(f"{key}.") for other in table)
            if name in names or (name in places and has_blocks):
                parts = {k: value[k] for k in value if k in _PARTS} if is_table else value
                if parts or not is_table:
                    by_name[name] = parts
                if is_table:
                    blocks = {k: value[k] for k in value if k not in _PARTS}
                    for other, _ in by_path(blocks, f"{name}."):
                        raise _unknown(f"{name}.{other}", places, where)
            elif not (is_table and value):
                if _is_near_miss(name, names, keys):
                    raise _unknown(name, places, where)
                yield key, value
            elif below := dict(by_path(value, f"{name}.")):
                yield key, below

    others = dict(by_path(overrides, ""))
    return by_name, others


def with_parameters(model: Model, by_name: Mapping[str, Any], where: str) -> Model:
    """Give a copy of the model in which the named parameters, and no others, are changed."""
    places = parameter_places(model) if by_name else {}
    for name, override in by_name.items():
        if name not in places:
            raise _unknown(name, places, where)
        place, key = places[name], f"{where}, key {name}"
        with located(key):
            model = _with_part(model, place, 0, partial(_changed, override=override, where=key))
    return model


def _in_calendar_years(name: str, last_year: int) -> str:
    """Turn `pot.selectivity.2009-last.size50` into the name that a fit reports."""
    parts = name.split(".")
    for i, part in enumerate(parts[1:], start=1):
        with suppress(InputError):
            if "last" in part:
                parts[i] = str(Years.from_shorthand(part).with_last_year(last_year))
    return ".".join(parts)


def _changed(parameter: Parameter, override: Any, where: str) -> Parameter:
    """Fix a parameter at a number, or change those of its parts that a table gives."""
    if isinstance(override, Mapping):
        before = {"start": parameter.start, "fixed": True}
        if isinstance(table := unstructure(parameter), Mapping):
            before = dict(table)
        if "start" in override and _ONLY_IF_ESTIMATED & set(override):
            before["fixed"] = False
        changed = structure(overridden_definition(before, override, where), Parameter, where)
    else:
        changed = structure(override, Parameter, where)
        if parameter.changes and not isinstance(override, Parameter):
            changed = attrs.evolve(changed, log=parameter.log)  # the scale on which they act
    if not (isinstance(override, Mapping) and "changes" in override):
        changed = attrs.evolve(changed, changes=changed.changes or parameter.changes)
    return attrs.evolve(changed, origin=parameter.origin)


def _with_part(node: Any, place: Place, depth: int, change: Callable[[Parameter], Any]) -> Any:
    """Copy `node`, which stands `depth` steps along `place`, changing the parameter at the end."""
    if depth == len(place.keys):
        return change(node)
    key, original = place.keys[depth], place.nodes[depth + 1]

    def below(child: Any) -> Any:
        return _with_part(child, place, depth + 1, change)

    if key is None:
        option, plugin = place.keys[depth + 1], below(structure(node.options, type(original)))
        return attrs.evolve(node, options={**node.options, option: getattr(plugin, option)})
    if isinstance(node, Mapping):
        return {**node, key: below(node.get(key, original))}
    if isinstance(node, tuple):
        return (*node[:key], below(node[key]), *node[key + 1 :])
    child = getattr(node, key)  # None where a default stands, as for the sigma of random effects
    return attrs.evolve(node, **{key: below(original if child is None else child)})


def _path(place: Place) -> str:
    """Give the dotted keys of a parameter. A list's only entry needs no number."""
    steps = zip(place.keys, place.nodes, place.nodes[1:], strict=False)
    return ".".join(
        str(key + 1) if isinstance(key, int) else key
        for key, holder, node in steps
        if key is not None
        and not (isinstance(key, int) and len(holder) == 1 and not isinstance(node, Parameter))
    )


def _is_near_miss(key: str, names: list[str], keys: Collection[str]) -> bool:
    """Say whether a key was meant as a name, though with another year, number or spelling."""

    def shape(name: str) -> str:
        return re.sub(r"\b\d{1,3}\b", "N", re.sub(r"\d{4}([-, ]+\d{4})*-?", "YEARS", name))

    head = key.partition(".")[0]
    alike = [name for name in names if name.startswith(f"{head}.")]
    if head in keys:
        return any(f"{shape(key)}.".startswith(f"{shape(name)}.") for name in alike)
    outside = [name for name in names if name.partition(".")[0] not in keys]
    return bool(alike or difflib.get_close_matches(key, outside, 1, _CLOSE))


def _unknown(key: str, names: Collection[str], where: str) -> InputError:
    stem, _, part = key.rpartition(".")
    valid = [*names, *(f"{stem}.{other}" for other in sorted(_PARTS) if stem in names)]
    key = stem if part in _PARTS else key
    near = " or ".join(f"'{name}'" for name in difflib.get_close_matches(key, valid, 2))
    remedy = "`crabstock check` lists the names. Other keys of a fleet start with fleets.NAME"
    return InputError(
        f"the model has no parameter '{key}'", f"Did you mean {near}? " * bool(near) + remedy, where
    )
