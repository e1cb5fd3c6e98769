"""What the catch advice assumes about the coming year."""

from collections.abc import Mapping

import attrs

from crabstock.definition.rows import ManagementRow
from crabstock.definition.years import Years
from crabstock.plugins.method import Method


@attrs.frozen(kw_only=True)
class Future:
    """Which past years stand for the future. Each is an average, by default of the last year.

    `f_years` gives the bycatch fleets' F, and how the directed fleets share theirs; by default it
    is the last five years. `recruitment_years` (by default all) gives the recruits of the advice
    year. A fleet fishes in the `seasons` in which it last did, unless they are listed here;
    `equilibrium_seasons` overrides that for per-recruit sums.

    A fleet's F for the year is split evenly among its seasons. With `f_per_season`, as in GMACS,
    its F is that of its last season in a year, and applies in full in each of its seasons.

    With `swapped_catch_rates`, as in GMACS, future catch is counted as if a continuous season were
    a pulse and the reverse, though crab die as before. The OFL then differs from the dead catch.
    """

    f_years: Years | None = None
    mortality_years: Years | None = None
    season_years: Years | None = None
    selectivity_years: Years | None = None
    growth_year: int | None = None
    recruitment_years: Years | None = None
    seasons: Mapping[str, tuple[str, ...]] = attrs.Factory(dict)
    equilibrium_seasons: Mapping[str, tuple[str, ...]] = attrs.Factory(dict)
    f_per_season: bool = False
    swapped_catch_rates: bool = False


@attrs.frozen(kw_only=True)
class AdviceSettings:
    """The harvest control `rule`, and the `directed` fleets whose F it sets."""

    rule: Method
    directed: tuple[str, ...] = ()
    future: Future = attrs.Factory(Future)
    history: tuple[ManagementRow, ...] = ()
