"""The diagnostics that a definition lists, and their options."""

from collections.abc import Mapping
from typing import Any, Literal, Self

import attrs

from crabstock.plugins.analyses import SettingsTables
from crabstock.plugins.kinds import DIAGNOSTIC
from crabstock.validation.checks import finite, non_negative, positive, require
from crabstock.validation.limits import PEELS, REFITS
from crabstock.validation.structuring import rest, structure


@attrs.frozen(kw_only=True)
class RetroSettings:
    """Refits without the last year, the last two, and so on."""

    peels: int = PEELS.field(5)


@attrs.frozen(kw_only=True)
class JitterSettings:
    """Refits from random starts. `sd` is a share of each parameter's range."""

    starts: int = REFITS.field(50)
    sd: float = positive(0.1)
    seed: int = non_negative(0)


@attrs.frozen(kw_only=True)
class ProfileSettings:
    """Refits with `parameter` held at each of `values`, or at `points` of them across a `range`.

    A bare name stands for the parameter.
    """

    parameter: str
    values: tuple[float, ...] = finite(())
    range: tuple[float, float] | None = finite(None)
    points: int = REFITS.field(11, least=2)

    def __attrs_post_init__(self) -> None:
        require(not (self.values and self.range), "a profile has values or a range", "Keep one")
        REFITS.check(len(self.values), name="values")
        is_in_order = not self.range or self.range[0] < self.range[1]
        require(is_in_order, "the range is empty", "Put its lower end first")

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        return structure({"parameter": value}, cls)


@attrs.frozen(kw_only=True)
class ResidualSettings:
    """A runs test fails if its p-value is under `level`."""

    level: float = 0.05

    def __attrs_post_init__(self) -> None:
        require(0 < self.level < 1, f"level is {self.level:g}", "It must be between 0 and 1")


@attrs.frozen(kw_only=True)
class ReweightSettings:
    """Each method sets the compositions' multipliers, up to `cap`, and refits until they settle."""

    methods: tuple[Literal["francis", "harmonic"], ...] = ("francis", "harmonic")
    cap: float = positive(1.0)
    iterations: int = REFITS.field(30)

    def __attrs_post_init__(self) -> None:
        require(self.methods, "methods is empty", "List francis, harmonic or both")


@attrs.frozen(kw_only=True)
class DropSettings:
    """Refits without each of `sources`: a series, a fleet, `growth_data` or `ogive_data`.

    A fleet stands for its indices, compositions and maturity ogives. By default the sources are
    each index, each series of compositions, the growth data and the ogives.
    """

    sources: tuple[str, ...] = ()


@attrs.frozen(kw_only=True)
class SelftestSettings:
    """Refits to data that are simulated from the fit."""

    replicates: int = REFITS.field(100)
    seed: int = non_negative(0)


@attrs.frozen(kw_only=True)
class DiagnosticSettings(SettingsTables):
    """The `[diagnostics]` table. An empty table, as in `retro = {}`, takes the defaults."""

    _kind = DIAGNOSTIC
    tables: Mapping[str, Any] = rest()

    def listed(self) -> list[tuple[str, object]]:
        """Each diagnostic's name and options, in the order of the report."""
        entries = self.tables.items()
        return [
            (name, own)
            for name, entry in entries
            for own in (entry if isinstance(entry, tuple | list) else [entry])
            if own is not None
        ]
