"""The protocol of a recruitment sampler, and stock-recruit curves tuned to a stock.

A sampler is prepared once for all draws of the parameters. What it returns then gives the
recruits of any range of runs, in whichever process projects them.
"""

import zlib
from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

import attrs
import numpy as np

from crabstock.api.advice import Outlook, ReferencePoints
from crabstock.api.regimes import RegimeData
from crabstock.api.steepness import SteepnessCurve, equilibrium_under, per_recruit, tune_to_proxies
from crabstock.definition.years import Years
from crabstock.numerics.arrays import Array

__all__ = [
    "Broods",
    "Past",
    "Recruitment",
    "RecruitmentSampler",
    "Recruits",
    "Runs",
    "SteepnessCurve",
    "equilibrium_under",
    "per_recruit",
    "single_lag",
    "tune_to_proxies",
]

_BLOCK = 250  # runs that share a generator


@attrs.frozen(eq=False, kw_only=True)
class Past:
    """What a sampler may learn from.

    Attributes
    ----------
    outlook : Outlook
        By draw of the parameters. It has the past recruits and MMB.
    draws : int
        The number of draws.
    reference : ReferencePoints
        By draw.
    regime_data : RegimeData
        The best fit's series.
    lag_shares : Array or None
        `[k]` is the proportion of a brood that recruits k + 1 years later, where that is known.
    period : callable
        Gives the years of a named period; with None, all the years that count.
    regimes : callable
        From a detector's name, or None for the stock's, to the years and weight of each regime
        that it allows, by the year of the break.
    years : range or None
        The years that will be projected, where those are known.
    """

    outlook: Outlook
    draws: int
    reference: ReferencePoints
    regime_data: RegimeData
    lag_shares: Array | None
    period: Callable[[Years | str | None], Years]
    regimes: Callable[[str | None], Mapping[int | None, tuple[Years, float]]]
    years: range | None = None

    def by_draw(self, array: Array, own_axes: int = 0) -> Array:
        """Give an array a first axis over the draws, even if they all share it.

        Parameters
        ----------
        array : Array
            With or without that axis.
        own_axes : int, optional
            How many axes it has besides.

        Returns
        -------
        Array
            A read-only view.
        """
        shape = np.shape(array)
        return np.broadcast_to(array, (self.draws, *shape[len(shape) - own_axes :]))

    def recruits_in(self, years: Years) -> Array:
        """Give the estimated recruits of some past years.

        Parameters
        ----------
        years : Years
            Within the model's.

        Returns
        -------
        Array
            (draw, year, sex), in the stock's unit of numbers.
        """
        return self.by_draw(self.outlook.past_recruits[..., self.outlook.positions(years), :], 2)


@attrs.frozen(eq=False, kw_only=True)
class Runs:
    """Some runs of a projection, and their random numbers.

    A run's random numbers follow from the seed, its number and the name of the `stream` alone, and
    asking for more of them leaves the earlier ones as they were.

    Attributes
    ----------
    numbers : range
        The runs' places in the whole projection.
    draws : Array
        By run, which draw of the parameters it has.
    years : range
        The projected years.
    seed : int
        The projection's.
    """

    numbers: range
    draws: Array
    years: range
    seed: int

    def uniform(self, stream: str, count: int) -> Array:
        """Draw uniform random numbers from 0 to 1.

        Parameters
        ----------
        stream : str
            A name for their purpose. Different streams are independent.
        count : int
            How many for each run.

        Returns
        -------
        Array
            (run, count).
        """
        return self._random(stream, count, np.random.Generator.random)

    def normal(self, stream: str, count: int) -> Array:
        """Draw standard normal random numbers.

        Parameters
        ----------
        stream : str
            A name for their purpose. Different streams are independent.
        count : int
            How many for each run.

        Returns
        -------
        Array
            (run, count).
        """
        return self._random(stream, count, np.random.Generator.standard_normal)

    def _random(self, stream: str, count: int, draw: Callable[..., Array]) -> Array:
        first, skipped = divmod(self.numbers.start, _BLOCK)
        name = zlib.crc32(stream.encode())
        blocks = [
            draw(np.random.default_rng([self.seed, name, block]), (count, _BLOCK)).T
            for block in range(first, self.numbers[-1] // _BLOCK + 1)
        ]
        return np.concatenate(blocks)[skipped : skipped + len(self.numbers)]


class Recruits(NamedTuple):
    """The recruits of some runs. A sampler that ignores biomass gives only `by_year`.

        R(t) = by_year(t) x sum over k of lag_shares[k - 1] x brood(t - k, MMB(t - k))

    Attributes
    ----------
    by_year : Array
        (run, year, sex), in the stock's unit of numbers unless `brood` supplies that.
    brood : callable or None
        From a brood year and its MMB by run, to the strength of the brood by run.
    lag_shares : Array or None
        `[k]` is the proportion of a brood that recruits k + 1 years later.
    """

    by_year: Array
    brood: Callable[[int, Array], Array] | None = None
    lag_shares: Array | None = None


class Recruitment(Protocol):
    """A prepared sampler. It must pickle.

    One that draws on past years may also have `periods(runs)`, which gives a list of Years and
    each run's position in it. Bmsy can then follow them.
    """

    @property
    def description(self) -> str:
        """Where the recruits come from, such as "resampled from 1978-2018"."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Any doubts about these recruits, which the projection repeats."""

    def draw(self, runs: Runs) -> Recruits:
        """Draw the recruits of some runs.

        Parameters
        ----------
        runs : Runs
            All randomness must come from it.

        Returns
        -------
        Recruits
            For those runs, in every projected year.
        """


class RecruitmentSampler(Protocol):
    """The kind `sampler`: a model of future recruitment.

    One that needs data for the projected years may also have `check_horizon(years, lag,
    covariates)`, which raises an InputError before the stock is fitted. Its `lag` is the stock's,
    or None if that is not yet known, and `covariates` are those of `RegimeData`.
    """

    def prepare(self, past: Past) -> Recruitment:
        """Learn from the past, once for a projection.

        Parameters
        ----------
        past : Past
            The fitted stock under every draw of the parameters.

        Returns
        -------
        Recruitment
            What draws the recruits.
        """


class Broods(Protocol):
    """An effect on the survival of young crab. It must pickle."""

    @property
    def lag_shares(self) -> Array:
        """`[k]` is the proportion of a brood that recruits k + 1 years later."""

    def survival(self, runs: Array, brood_years: Array) -> Array:
        """Give the factor on each brood; 1 is no effect.

        Parameters
        ----------
        runs : Array
            The numbers of the runs.
        brood_years : Array
            The years of spawning.

        Returns
        -------
        Array
            (run, brood year).
        """


def single_lag(lag: int) -> Array:
    """Give the lag shares of a brood that recruits all at once.

    Parameters
    ----------
    lag : int
        The years from spawning to recruitment.

    Returns
    -------
    Array
        (lag,), all 0 but for a last 1.
    """
    return (np.arange(1, lag + 1) == lag).astype(float)
