"""What a conformance rule is, and the checks from which rules are made."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from hypothesis.strategies import SearchStrategy

from crabstock.numerics.arrays import Array

Use = Callable[[Any, Any], Any]
"""From a plugin and a case to all that the plugin gives for it."""


class BreachError(Exception):
    """How a plugin breaks the rule that is being checked."""


@attrs.frozen
class Rule:
    """`test(plugin, case)` raises if the rule is broken. Its name and docstring are the rule's.

    It is tried on at most `cases` cases (0 if it needs none), and only where it `applies`.
    """

    test: Callable[[Any, Any], None]
    cases: int | None = None
    applies: Callable[[Any], bool] = lambda plugin: True

    @property
    def name(self) -> str:
        """Its name in messages and in `skip`."""
        return self.test.__name__.replace("_", "-")

    @property
    def statement(self) -> str:
        """What it demands, in a sentence."""
        return " ".join((inspect.getdoc(self.test) or "").split())


@attrs.frozen
class Suite:
    """The rules of one kind. `cases` gives the strategy of a plugin's inputs."""

    cases: Callable[[Any], SearchStrategy[Any]]
    rules: Sequence[Rule]
    examples: int = 10
    case_of: Callable[[Any, Any, Mapping[str, Any]], Any] | None = None
    """Where options are not the plugin's fields: joins the plugin, a draw and the options."""


def expect(holds: object, otherwise: str) -> None:
    """Report a breach, in the words `otherwise`, unless the condition `holds`."""
    if not holds:
        raise BreachError(otherwise)


def expect_shape(what: str, value: Array, shape: tuple[int, ...]) -> None:
    """Report a breach unless `value` has this shape."""
    expect(np.shape(value) == shape, f"{what} has the shape {np.shape(value)}, not {shape}")


def expect_between(what: str, value: Array, low: float = -np.inf, high: float = np.inf) -> None:
    """Finite, and within the limits but for rounding."""
    values = np.asarray(value, dtype=float)
    wrong = ~(np.isfinite(values) & (values >= low - 1e-12) & (values <= high + 1e-12))
    if wrong.any():
        raise BreachError(f"{what} is {values[wrong][0]:.8g}")


def expect_text(what: str, value: object) -> None:
    """Report a breach unless `value` is text that is not blank."""
    expect(isinstance(value, str) and value.strip(), f"{what} is {value!r}")


def expect_same(
    what: str, found: Any, wanted: Any, rtol: float = 1e-9, atol: float = 1e-13
) -> None:
    """Compare arrays, or tuples, mappings and attrs objects of them. NaN equals NaN."""
    leaves, other = dict(_leaves(found)), dict(_leaves(wanted))
    expect(
        leaves.keys() == other.keys(), f"{what} differs in {sorted(leaves.keys() ^ other.keys())}"
    )
    for path in leaves:
        label = f"{what} ({path.lstrip('.')})" if path else what
        a, b = np.asarray(leaves[path]), np.asarray(other[path])
        expect_shape(label, a, b.shape)
        are_numbers = a.dtype.kind in "fiu" and b.dtype.kind in "fiu"
        differs = ~np.isclose(a, b, rtol, atol, equal_nan=True) if are_numbers else a != b
        if np.any(differs):
            raise BreachError(f"{label} is {_told_apart(a[differs][0], b[differs][0])}")


def _told_apart(found: Any, wanted: Any) -> str:
    if isinstance(found, float) and isinstance(wanted, float) and f"{found:.8g}" != f"{wanted:.8g}":
        return f"{found:.8g}, not {wanted:.8g}"
    return f"{found}, not {wanted}"


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if attrs.has(type(value)):
        value = attrs.asdict(value, recurse=False)
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif isinstance(value, list | tuple):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _leaves(item, f"{path}.{key}")
    elif not callable(value):
        yield path, value
