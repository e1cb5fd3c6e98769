"""The crab: their classes, their year, and how they die, grow and recruit."""

import itertools
import math
from collections.abc import Mapping
from typing import Literal

import attrs

from crabstock.definition.checks import finite, non_negative, positive, require, share
from crabstock.definition.curves import Curve, everywhere
from crabstock.definition.parameters import Change, Deviations, Parameter, fixed
from crabstock.definition.rows import Maturity, SeasonRow, Sex, Shell
from crabstock.definition.years import Years
from crabstock.errors import unknown
from crabstock.plugins.method import Method


@attrs.frozen(kw_only=True)
class Population:
    """The classes of crab that the model tracks, and what is known of each.

    `largest_size` gives a size in the last class that a sex reaches. Mature biomass counts the
    share `mature` of each size class (of mature crab only, where maturity is tracked), weighting
    males by `male_weight` and females by the rest.
    """

    size_breaks: tuple[float, ...] = non_negative()
    sexes: tuple[Literal["male", "female"], ...] = ("male",)
    track_maturity: bool = False
    track_shell: bool = False
    terminal_molt: bool = False
    largest_size: Mapping[str, float] = attrs.Factory(dict)
    weight: tuple[Curve, ...]
    mature: tuple[Curve, ...] = everywhere(1.0)
    legal: tuple[Curve, ...] = ()
    male_weight: float = share(1.0)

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
        for sex in self.largest_size:
            if sex not in self.sexes:
                raise unknown("sex in largest_size", sex, self.sexes)


@attrs.frozen(kw_only=True)
class Seasons:
    """The parts of the year, in order.

    Crab molt, and then recruit, at the end of the seasons so named. MMB, and the numbers that
    are reported, are read at the start of theirs. In a season among `pulses` a crab can be caught
    only once. Natural mortality is spread by `shares`, or year by year in `table`.
    """

    names: tuple[str, ...]
    molt: str
    recruitment: str
    mmb: str
    numbers: str | None = None
    pulses: tuple[str, ...] = ()
    shares: tuple[float, ...] = share(())
    table: tuple[SeasonRow, ...] = ()

    def __attrs_post_init__(self) -> None:
        require(len(set(self.names)) == len(self.names), "two seasons share a name", "Rename one")
        for name in (self.molt, self.recruitment, self.mmb, self.numbers, *self.pulses):
            if name is not None and name not in self.names:
                raise unknown("season", name, self.names)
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

    @property
    def name(self) -> str:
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


@attrs.frozen(kw_only=True)
class RecruitSizes:
    """The sizes of recruits: `shares` by class, or a gamma distribution cut off after `largest`.

    With `relative`, the females' mean and scale are the males' times exp() of those given.

    With `density`, as in GMACS 2.20.32, the shares follow a gamma density with shape
    mean / scale^2, at each midpoint's distance from the smallest size. The class that holds
    `largest` takes all larger recruits.
    """

    sex: Sex = "all"
    shares: tuple[float, ...] = non_negative(())
    mean: Parameter | None = None
    scale: Parameter | None = None
    largest: float | None = None
    relative: bool = False
    density: bool = False

    def __attrs_post_init__(self) -> None:
        parts = (self.mean is not None) + (self.scale is not None)
        require(
            parts == (0 if self.shares else 2),
            "recruit sizes are shares, or a mean with a scale",
            "Give either shares, or both mean and scale",
        )
        require(
            not self.shares or math.isclose(sum(self.shares), 1, abs_tol=1e-6),
            f"the shares sum to {sum(self.shares):g}",
            "Make them sum to 1",
        )
        require(
            not self.relative or (self.sex == "female" and not self.shares),
            "only the females' mean and scale can be relative",
            "Remove relative",
        )
        require(not (self.density and self.shares), "shares have no density", "Remove density")


@attrs.frozen(kw_only=True)
class Recruitment:
    """Recruits of year y, all sexes together: sexes x multiplier x exp(log_mean + deviation).

    With u = ln(multiplier) + deviation, the objective has a normal density with sd sigma for
    u - autocorrelation x (last year's u) + bias_correction x sigma^2 / 2. The first year has its
    own `first_bias_correction`, or without `first_residual` a residual of 0. With
    `carries_changes`, last year's u is measured from this year's log_mean rather than its own.

    Males make up logistic(logit_male_share + its deviation). `balance_penalty` weights the
    squared log ratio of all female to all male recruits.
    """

    log_mean: Parameter
    deviations: Deviations = attrs.Factory(Deviations)
    years: Years = attrs.Factory(Years)
    log_sigma: Parameter
    autocorrelation: Parameter = fixed(0.0)
    bias_correction: float = finite(1.0)
    first_bias_correction: float | None = finite(None)
    first_residual: bool = True
    carries_changes: bool = False
    multiplier: float = positive(1.0)
    sizes: tuple[RecruitSizes, ...]
    logit_male_share: Parameter = fixed(0.0)
    male_share_deviations: Deviations | None = None
    balance_penalty: float = non_negative(0.0)


@attrs.frozen(kw_only=True)
class InitialGroup:
    """A parameter for each size class of one sex, maturity and shell condition."""

    sex: Sex = "all"
    maturity: Maturity = "all"
    shell: Shell = "all"
    log_numbers: tuple[Parameter, ...]


@attrs.frozen(kw_only=True)
class Initial:
    """The population at the start of the first year.

    - `free`: exp(log_numbers).
    - `shares`: exp(log_total), shared out in proportion to exp(log_numbers).
    - `equilibrium`: the first year's conditions kept up for ever, with each fleet's F in `f` (by
      default none), and recruits as in [recruitment] without deviations, or from `log_recruits`
      in place of its log_mean, times `recruit_multiplier`.
    - `empty`: no crab.

    `smoothness` weights a standard normal penalty on first differences of log_numbers, and
    `square_penalty` the sum of squares of those that are estimated.
    """

    kind: Literal["free", "shares", "equilibrium", "empty"]
    groups: tuple[InitialGroup, ...] = ()
    log_total: Parameter | None = None
    log_recruits: Parameter | None = None
    recruit_multiplier: float = positive(1.0)
    f: Mapping[str, Parameter] = attrs.Factory(dict)
    smoothness: float = non_negative(0.0)
    square_penalty: float = non_negative(0.0)

    def __attrs_post_init__(self) -> None:
        by_size = ["groups", "smoothness", "square_penalty"]
        used = {
            "free": by_size,
            "shares": [*by_size, "log_total"],
            "equilibrium": ["log_recruits", "f", "recruit_multiplier"],
            "empty": [],
        }[self.kind]
        for key in (*by_size, "log_total", "log_recruits", "f", "recruit_multiplier"):
            value = getattr(self, key)
            given = value != 1 if key == "recruit_multiplier" else bool(value)
            problem = f"a start of kind '{self.kind}'"
            require(key in used or not given, f"{problem} does not use {key}", "Remove it")
            needed = key in used and key in ("groups", "log_total")
            require(given or not needed, f"{problem} needs {key}", "Add it")
