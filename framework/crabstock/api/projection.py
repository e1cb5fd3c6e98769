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
    """What a sampler may learn from. The `outlook` and `reference` are by draw.

    `regime_data` has the best fit's series. `lag_shares[k]` is the share of a brood that recruits
    k + 1 years later, where that is known. `period` gives the years of a named period, and
    `regimes` the years and weight of each regime that a detector allows.
    """

    outlook: Outlook
    draws: int
    reference: ReferencePoints
    regime_data: RegimeData
    lag_shares: Array | None
    period: Callable[[Years | str | None], Years]
    regimes: Callable[[str | None], Mapping[int | None, tuple[Years, float]]]

    def by_draw(self, array: Array, own_axes: int = 0) -> Array:
        """With a first axis over the draws, even if they all share it."""
        shape = np.shape(array)
        return np.broadcast_to(array, (self.draws, *shape[len(shape) - own_axes :]))

    def recruits_in(self, years: Years) -> Array:
        """(draw, year, sex)."""
        return self.by_draw(self.outlook.past_recruits[..., self.outlook.positions(years), :], 2)


@attrs.frozen(eq=False, kw_only=True)
class Runs:
    """Some runs of a projection. `draws` says which draw of the parameters each has.

    A run's random numbers follow from the seed, its number and the name of the `stream` alone, and
    asking for more of them leaves the earlier ones as they were.
    """

    numbers: range
    draws: Array
    years: range
    seed: int

    def uniform(self, stream: str, count: int) -> Array:
        """(run, count), from 0 to 1."""
        return self._random(stream, count, np.random.Generator.random)

    def normal(self, stream: str, count: int) -> Array:
        """(run, count)."""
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
    """A year's recruits are `by_year` x the sum over lags of lag_shares x brood(year, its MMB).

    `by_year` is (run, year, sex). A sampler that ignores biomass gives nothing else.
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
    def warnings(self) -> tuple[str, ...]: ...

    def draw(self, runs: Runs) -> Recruits:
        """All its randomness must come from `runs`."""


class RecruitmentSampler(Protocol):
    """The kind `sampler`."""

    def prepare(self, past: Past) -> Recruitment:
        """Learn from the past, once for a projection."""


class Broods(Protocol):
    """An effect on the survival of young crab. It must pickle."""

    @property
    def lag_shares(self) -> Array:
        """[k] is the share of a brood that recruits k + 1 years later."""

    def survival(self, runs: Array, brood_years: Array) -> Array:
        """The factor on each brood, (run, brood year); 1 is no effect."""


def single_lag(lag: int) -> Array:
    """The lag shares of a brood that recruits all at once."""
    return (np.arange(1, lag + 1) == lag).astype(float)
