"""Fisheries and surveys."""

from collections.abc import Mapping
from typing import Literal, Self

import attrs

from crabstock.definition.curves import Curve, everywhere
from crabstock.definition.parameters import Deviations, Parameter, fixed
from crabstock.definition.rows import Sex
from crabstock.definition.years import Years
from crabstock.validation.checks import non_negative, positive, require, share
from crabstock.validation.structuring import structure


@attrs.frozen(kw_only=True)
class HandlingMortality:
    """The share of released crab that die. A bare number holds in every year."""

    years: Years = attrs.Factory(Years)
    rate: float = share()

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read a bare number, which holds in every year."""
        return structure({"rate": value}, cls)

    def to_shorthand(self) -> float | None:
        """Give the rate alone, if it holds in every year."""
        return self.rate if self.years == Years() else None


@attrs.frozen(kw_only=True)
class MeanFPenalty:
    """A normal penalty on ln(mean F over all years) - ln(target), for each season fished.

    `early_sd` holds F near its target until the last phase of the fit.
    """

    male: float | None = positive(None)
    female: float | None = positive(None)
    sd: float = positive()
    early_sd: float | None = positive(None)
    weight: float = non_negative(1.0)


@attrs.frozen(kw_only=True)
class UnobservedF:
    """F in `years` without observers: a ratio, taken from `reference_years`, times a driver.

    The driver is the male F of the fleet `follows`, or the covariate `effort`. Each sex has its
    own ratio. This is equations A15 (a median) and A16 (a mean) of the 2019 Bristol Bay assessment.
    With `totals` the ratio is the reference years' total F over their total driver, as in GMACS
    and the Tanner crab model. With `sex`, the other sex has no F in `years`.
    """

    years: Years
    season: str
    reference_years: Years
    follows: str | None = None
    effort: str | None = None
    ratio: Literal["mean", "median", "totals"] = "mean"
    sex: Sex = "all"

    def __attrs_post_init__(self) -> None:
        one = (self.follows is None) != (self.effort is None)
        require(one, "unobserved F has one driver", "Give either follows or effort")


@attrs.frozen(kw_only=True)
class Fishing:
    """Fully selected F: exp(log_mean + deviation) for males.

    For females it is that times exp(log_female_ratio + the females' deviation).

    The fleet has an F in each year and season for which a catch row names it, unless all those
    rows are 0, and in those that `occasions` lists by season. Females have a deviation where a
    row is of females alone, and in `female_occasions`. Deviations are labelled by year, or by
    "year season" if the fleet fishes in more than one season.
    """

    log_mean: Parameter
    deviations: Deviations = attrs.Factory(Deviations)
    log_female_ratio: Parameter = fixed(0.0)
    female_deviations: Deviations | None = None
    mean_penalty: MeanFPenalty | None = None
    occasions: Mapping[str, Years] = attrs.Factory(dict)
    female_occasions: Mapping[str, Years] = attrs.Factory(dict)
    unobserved: tuple[UnobservedF, ...] = ()


@attrs.frozen(kw_only=True)
class Fleet:
    """A gear. With `fishing` it is a fishery; without, a survey that kills nothing.

    Its selectivity is multiplied by that of the fleet that it lies `within`. Of the crab caught,
    the share `retention` is landed, and the share `handling_mortality` of the rest dies. For a
    sex in `releases`, retention only sorts the observations and every crab is released.
    """

    label: str = ""
    selectivity: tuple[Curve, ...]
    within: str | None = None
    retention: tuple[Curve, ...] = everywhere(0.0)
    releases: tuple[Literal["male", "female"], ...] = ()
    handling_mortality: tuple[HandlingMortality, ...] = ()
    fishing: Fishing | None = None

    def __attrs_post_init__(self) -> None:
        require(
            self.handling_mortality or not self.fishing,
            "a fishery needs handling_mortality",
            "Give the share of released crab that die, such as handling_mortality = 0.2",
        )
