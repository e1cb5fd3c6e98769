"""The crab: their classes, their year, and how they die and grow."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, Literal

import attrs

from crabstock.definition.curves import Curve, everywhere
from crabstock.definition.parameters import Change, Parameter, fixed
from crabstock.definition.rows import Maturity, SeasonRow, Sex
from crabstock.definition.years import Years
from crabstock.errors import unknown
from crabstock.plugins.method import Method
from crabstock.validation.checks import finite, non_negative, require, share

HIGHEST_M = 3.0
"""Of a base rate, per year. It leaves 5% of crab alive."""
_HIGHEST_DIE_OFF = 10.0


@attrs.frozen(kw_only=True)
class Population:
    """The classes of crab that the model tracks, and what is known of each.

    `largest_size` gives a size in the last class that a sex reaches. Mature biomass counts the
    share `mature` of each size class (of mature crab only, where maturity is tracked), weighting
    males by `male_weight` and females by `female_weight`, which by default is the rest of 1.

    With `matures_by_premolt_size`, the chance of maturing is that of the size before the molt, and
    not after it. With `old_shell_molts`, a crab that skipped a molt is sure to molt the next year,
    unless it has had its terminal molt.
    """

    size_breaks: tuple[float, ...] = non_negative()
    sexes: tuple[Literal["male", "female"], ...] = ("male",)
    track_maturity: bool = False
    track_shell: bool = False
    terminal_molt: bool = False
    matures_by_premolt_size: bool = False
    old_shell_molts: bool = False
    largest_size: Mapping[str, float] = attrs.Factory(dict)
    weight: tuple[Curve, ...]
    mature: tuple[Curve, ...] = everywhere(1.0)
    legal: tuple[Curve, ...] = ()
    male_weight: float = finite(1.0)
    female_weight: float | None = finite(None)

    def __attrs_post_init__(self) -> None:
        rising = all(a < b for a, b in itertools.pairwise(self.size_breaks))
        require(
            rising and len(self.size_breaks) > 1,
            "size_breaks must rise",
            "List the lower edge of each class and the upper edge of the last, in order",
        )
        require(
            self.sexes in (("male",), ("male", "female")),
            f"sexes is {list(self.sexes)}",
            'Use ["male"] or ["male", "female"]',
        )
        require(
            self.track_maturity or not self.terminal_molt,
            "a terminal molt needs maturity to be tracked",
            "Set track_maturity = true",
        )
        require(
            self.track_maturity or not self.matures_by_premolt_size,
            "matures_by_premolt_size needs maturity to be tracked",
            "Set track_maturity = true",
        )
        require(
            self.track_shell or not self.old_shell_molts,
            "old_shell_molts needs shell condition to be tracked",
            "Set track_shell = true",
        )
        require(
            0 <= self.male_weight <= 1 or self.female_weight is not None,
            f"male_weight is {self.male_weight:g}",
            "It must be from 0 to 1, unless female_weight is given too",
        )
        require(
            self.female_weight is None or len(self.sexes) == 2,
            "female_weight needs two sexes",
            "Remove it",
        )
        for sex in self.largest_size:
            if sex not in self.sexes:
                raise unknown("sex in largest_size", sex, self.sexes)


def _among_seasons(seasons: "Seasons", _: object, value: Any) -> None:
    for name in [value] if isinstance(value, str) else value or ():
        if name not in seasons.names:
            raise unknown("season", name, seasons.names)


def require_plausible_m(rate: float, highest: float = HIGHEST_M) -> None:
    """Refuse a natural mortality, per year, that can only be a slip."""
    hint = f". If {rate:g}% was meant, write {rate / 100:g}" if rate < 100 else ""
    require(
        rate <= highest,
        f"natural mortality (M) of {rate:g} a year is implausible: hardly any crab would survive",
        f"Give an instantaneous rate of at most {highest:g}, such as 0.18{hint}",
    )


@attrs.frozen(kw_only=True)
class Seasons:
    """The parts of the year, in order.

    Crab molt, and then recruit, at the end of the seasons so named. MMB, and the numbers that
    are reported, are read at the start of theirs. In a season among `pulses` a crab can be caught
    only once. Natural mortality is spread by `shares`, or year by year in `table`.
    """

    names: tuple[str, ...]
    molt: str = attrs.field(validator=_among_seasons)
    recruitment: str = attrs.field(validator=_among_seasons)
    mmb: str = attrs.field(validator=_among_seasons)
    numbers: str | None = attrs.field(default=None, validator=_among_seasons)
    pulses: tuple[str, ...] = attrs.field(default=(), validator=_among_seasons)
    shares: tuple[float, ...] = share(())
    table: tuple[SeasonRow, ...] = ()

    def __attrs_post_init__(self) -> None:
        require(len(set(self.names)) == len(self.names), "two seasons share a name", "Rename one")
        require(
            bool(self.shares) != bool(self.table),
            "the seasons' shares of natural mortality need one source",
            "Give either shares or table",
        )
        require(
            not self.shares or len(self.shares) == len(self.names),
            f"there are {len(self.names)} seasons but {len(self.shares)} shares",
            "Give a share for each season",
        )


@attrs.frozen(kw_only=True)
class SizeStep:
    """From the class that holds `size` up, M becomes `rate` or is multiplied by exp(log_ratio)."""

    size: float
    rate: Parameter | None = None
    log_ratio: Parameter | None = None

    def __attrs_post_init__(self) -> None:
        one = (self.rate is None) != (self.log_ratio is None)
        require(one, "a step in M has a rate or a log_ratio", "Give exactly one of them")


@attrs.frozen(kw_only=True)
class Mortality:
    """Natural mortality per year for one sex and maturity.

    Its base is `rate`, or the base of the entry named by `relative_to` times exp(log_ratio).
    Entries are named like "male", "female mature" or "all". It varies by its own `changes`, or in
    proportion to the entry that it `follows`.
    """

    sex: Sex = "all"
    maturity: Maturity = "all"
    rate: Parameter | None = None
    relative_to: str | None = None
    log_ratio: Parameter = fixed(0.0)
    by_size: tuple[SizeStep, ...] = ()
    changes: tuple[Change, ...] = ()
    follows: str | None = None

    def __attrs_post_init__(self) -> None:
        one = (self.rate is None) != (self.relative_to is None)
        require(one, "mortality has either a rate or relative_to", "Give exactly one of them")
        unused = self.rate is not None and self.log_ratio != fixed(0.0)
        require(not unused, "log_ratio goes with relative_to", "Remove it")
        both = self.changes and self.follows
        require(not both, "mortality cannot both change and follow", "Remove one of them")
        steps = [parameter for step in self.by_size for parameter in (step.rate, step.log_ratio)]
        require(
            not any(p and p.changes for p in (self.rate, self.log_ratio, *steps)),
            "changes in M belong beside its rate, not inside it",
            "Move them to the mortality entry's own changes",
        )
        require(not self.rate or self.rate.start >= 0, "the rate is negative", "Use 0 or more")
        if self.rate:
            require_plausible_m(self.rate.start)
        replacing = [change.effect for change in self.changes if change.form == "replace"]
        for rate in filter(None, [*replacing, *(step.rate for step in self.by_size)]):
            require_plausible_m(rate.start, _HIGHEST_DIE_OFF)

    @property
    def name(self) -> str:
        """How `relative_to` and `follows` name this entry."""
        return " ".join(part for part in (self.sex, self.maturity) if part != "all") or "all"


@attrs.frozen(kw_only=True)
class Growth:
    """Where a molting crab goes: its row of `matrix`, or a `distribution` about an `increment`."""

    sex: Sex = "all"
    years: Years = attrs.Factory(Years)
    matrix: tuple[tuple[float, ...], ...] = ()
    increment: Method | None = None
    distribution: Method | None = None

    def __attrs_post_init__(self) -> None:
        parts = (self.increment is not None) + (self.distribution is not None)
        require(
            parts == (0 if self.matrix else 2),
            "growth is a matrix, or an increment with a distribution",
            "Give either matrix, or both increment and distribution",
        )
        for number, row in enumerate(self.matrix, start=1):
            require(
                min(row, default=-1) >= 0 and math.isclose(sum(row), 1, abs_tol=0.02),
                f"row {number} of the growth matrix sums to {sum(row):g}, or has a negative entry",
                "Each row gives where crab of one class go, and must sum to 1",
            )
