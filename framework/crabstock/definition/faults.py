"""Gathering a definition's faults, so that one does not hide the next."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NoReturn

import attrs

from crabstock.errors import InputError

Guard = Callable[[], AbstractContextManager[Any]]
"""Surrounds one check. `nullcontext` lets its fault be raised; `Faults.guard` records it."""

_MOST_KEPT = 1_000


class UnreadableError(Exception):
    """A check needs a value whose fault is already known, so it can say nothing."""


class _Unreadable:
    """Any use of it ends the check that tried, so a fault brings no false ones after it."""

    def _refuse(self, *_: object) -> NoReturn:
        raise UnreadableError

    __getattr__ = __bool__ = __iter__ = __len__ = __contains__ = __getitem__ = _refuse
    __eq__ = __ne__ = __hash__ = __float__ = __index__ = __format__ = __str__ = _refuse


UNREADABLE: Any = _Unreadable()
"""Stands in the place of a value that has a fault."""


@attrs.define
class Faults:
    """The faults that were `found`, in order, each once. `count` includes the repeats."""

    found: dict[str, InputError] = attrs.Factory(dict)
    count: int = 0

    def add(self, error: InputError) -> None:
        """Record a fault."""
        self.count += 1
        if len(self.found) < _MOST_KEPT:
            self.found.setdefault(str(error), error)

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Record the fault that a check raises, and go on after it."""
        try:
            yield
        except InputError as error:
            self.add(error)
        except Exception:
            # Code that meets an unreadable value fails in many ways.
            if not self.count:
                raise

    def grouped(self) -> list[InputError]:
        """List the faults, with those that many lines of one table share given once."""
        groups: dict[tuple[str, str], list[InputError]] = {}
        for error in self.found.values():
            file, _, place = error.where.rpartition(", ")
            is_row = place.startswith(("line ", "row "))
            groups.setdefault((file if is_row else error.where, error.problem), []).append(error)
        return [
            InputError(first.problem, first.remedy, first.where + _also(others))
            for first, *others in groups.values()
        ]


def _also(others: list[InputError]) -> str:
    if len(others) > 5:
        return f" (and {len(others)} more)"
    places = ", ".join(error.where.rpartition(", ")[2] for error in others)
    return f" (and {places})" if others else ""


def unchecked(cls: Any, values: dict[str, Any]) -> Any:
    """Make an instance of an attrs class without running its validators."""
    instance = object.__new__(cls)
    for field in attrs.fields(cls):
        value = values.get(field.name, field.default)
        is_made = field.name not in values and hasattr(value, "factory")
        object.__setattr__(instance, field.name, value.factory() if is_made else value)
    return instance


def replaced(instance: Any, **changes: Any) -> Any:
    """As `attrs.evolve`, but no validator is run."""
    values = {field.name: getattr(instance, field.name) for field in attrs.fields(type(instance))}
    if tables := {key: value for key, value in changes.items() if key not in values}:
        values["tables"] = {**values["tables"], **tables}  # the settings of analyses
    return unchecked(type(instance), values | changes)
