"""The projections that a definition lists, and the posterior from which they start."""

from typing import Literal

import attrs

from crabstock.definition.advice import Future
from crabstock.definition.years import Years
from crabstock.plugins.method import Method
from crabstock.validation import limits
from crabstock.validation.checks import non_negative, positive, require

NO_FISHING = Method("constant-f", {"f": 0.0})
SAMPLED = "sampled"
"""As `bmsy_years`: the years from which each run's recruits are drawn."""


@attrs.frozen(kw_only=True)
class ProjectionSettings:
    """One table under `[projections]`.

    There are `draws` x `replicates` runs, over `years` years or until `last_year`. The draws of
    the parameters come from `start`; by default there are 1,000, or all that the posterior has.
    The report sets the rules in `compare_with` beside `rule`. `max_f` is the highest directed F
    that the fleet can exert in taking a catch.

    A run is rebuilt when its MMB is above its Bmsy, which the stock's rule finds from
    `bmsy_years`, or above a fixed `bmsy`. `bycatch_years` give the other fleets' F, and `future`
    replaces the advice's account of the coming years. Neither moves the reference points.

    `economics` carries the survival effect and the economic module of `[economics]`.
    """

    description: str = ""
    sampler: Method = Method("resample")
    rule: Method = NO_FISHING
    compare_with: tuple[Method, ...] = ()
    start: Literal["posterior", "normal", "best-fit"] = "posterior"
    draws: int | None = limits.DRAWS.field(None)
    replicates: int = limits.REPLICATES.field(2)
    seed: int = non_negative(1)
    years: int = limits.PROJECTION_YEARS.field(50)
    last_year: int | None = None
    bmsy_years: Years | str | None = None
    bmsy: float | None = positive(None)
    bycatch: bool = True
    bycatch_years: Years | None = None
    future: Future | None = None
    max_f: float | None = positive(None)
    generation_time: float | None = positive(None)
    rebuild_by: int | None = None
    economics: bool = False

    def __attrs_post_init__(self) -> None:
        require(
            self.bycatch or self.bycatch_years is None,
            "there are bycatch_years, but no bycatch",
            "Remove one of the two keys",
        )
        limits.RUNS.check((self.draws or 1) * self.replicates, name="draws x replicates")

    def span(self, first: int, draws: int) -> range:
        """The projected years, from the model's next, once it is known that the runs will fit."""
        last = first + self.years - 1 if self.last_year is None else self.last_year
        require(last >= first, f"last_year is {last}", f"The projection starts in {first}")
        limits.PROJECTION_YEARS.check(count := last - first + 1, name="last_year")
        limits.RUNS.check(runs := draws * self.replicates, name="draws x replicates")
        limits.RUN_YEARS.check(runs * count)
        return range(first, last + 1)
