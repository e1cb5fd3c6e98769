"""Telling settings which year "last" is, so that a period such as "1978-last" has its years."""

import copy
from collections.abc import Mapping
from typing import Any, Self, TypeVar

import attrs

T = TypeVar("T")


class DatedText(str):
    """Text that knows which year "last" is.

    A plugin's options stay plain data until the plugin is made. This carries the year to those
    that turn out to be periods, and is ordinary text to the others.
    """

    last_year: int

    @classmethod
    def of(cls, text: str, last_year: int) -> Self:
        """Attach `last_year` to `text`."""
        dated = cls(text)
        dated.last_year = last_year
        return dated


def dated(value: T, last_year: int) -> T:
    """Give `value` with "last" meaning `last_year` in every period that it holds, however deep.

    What holds none is returned as it is. A class takes charge of its own dating by defining
    `with_last_year`.
    """
    if value is None or type(value) in (bool, int, float):
        return value
    given: Any = value
    result: Any = given
    if hasattr(type(given), "with_last_year"):
        result = given.with_last_year(last_year)
    elif type(given) in (str, DatedText) and "last" in given:
        result = DatedText.of(given, last_year)
    elif isinstance(given, Mapping):
        items = {key: dated(item, last_year) for key, item in given.items()}
        result = items if any(items[key] is not given[key] for key in given) else given
    elif type(given) in (list, tuple) and given and not _is_data(given[0]):
        entries = [dated(item, last_year) for item in given]
        if any(new is not old for new, old in zip(entries, given, strict=True)):
            result = type(given)(entries)
    elif attrs.has(type(given)) and (changes := _dated_fields(given, last_year)):
        result = copy.copy(given)
        for name, item in changes.items():
            object.__setattr__(result, name, item)
    return result


def date_fields(instance: Any, last_year: int, *names: str) -> None:
    """Date the fields of a frozen instance that is being made: those named, or else all."""
    for name, item in _dated_fields(instance, last_year, *names).items():
        object.__setattr__(instance, name, item)


def _dated_fields(instance: Any, last_year: int, *names: str) -> dict[str, Any]:
    changes = {}
    for name in names or attrs.fields_dict(type(instance)):
        item = getattr(instance, name, None)
        if (new := dated(item, last_year)) is not item:
            changes[name] = new
    return changes


def _is_data(item: Any) -> bool:
    """Say whether this opens a list of numbers or of a table's rows, which can be long."""
    return isinstance(item, float) or getattr(type(item), "is_row", False)
