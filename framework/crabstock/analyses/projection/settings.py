"""The projections that a definition lists."""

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

    Attributes
    ----------
    description : str
        A sentence for the report.
    sampler : Method
        The model of future recruitment, a plugin of the kind `sampler`.
    rule : Method
        The harvest rule of the directed fishery. By default there is no directed fishing.
    compare_with : tuple of Method
        More rules, which the report sets beside `rule`.
    start : {"posterior", "normal", "best-fit"}
        Where the draws of the parameters come from.
    draws : int or None
        By default 1,000, or all that the posterior has.
    replicates : int
        The runs from each draw.
    seed : int
        Of the runs' random numbers.
    years : int
        The length of the projection, unless `last_year` is given.
    last_year : int or None
        The last year that is projected.
    bmsy_years : Years, str or None
        The years or named period from which the stock's rule finds each run's Bmsy, or "sampled"
        for the years of that run's recruits. By default, the advice's.
    bmsy : float or None
        A fixed rebuilding target in place of that Bmsy, in the stock's unit of weight.
    bycatch : bool
        Whether the other fleets go on fishing.
    bycatch_years : Years or None
        The years whose mean F they keep. This does not move the reference points.
    future : Future or None
        Replaces the advice's account of the coming years, but not in the reference points.
    max_f : float or None
        The highest directed F (yr⁻¹) that the fleet can exert in taking a catch.
    generation_time : float or None
        In years, for Tmax. By default it is worked out from the best fit.
    rebuild_by : int or None
        The target year for which `rebuilding` finds the highest F.
    economics : bool
        Whether to carry the survival effect and the economic module of `[economics]`.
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
        """Give the projected years, once it is known that the runs are within their limits.

        Parameters
        ----------
        first : int
            The year after the model's last.
        draws : int
            The number of draws of the parameters.

        Returns
        -------
        range
            The years.

        Raises
        ------
        InputError
            If there would be no year, or too many runs or years.
        """
        last = first + self.years - 1 if self.last_year is None else self.last_year
        require(last >= first, f"last_year is {last}", f"The projection starts in {first}")
        limits.PROJECTION_YEARS.check(count := last - first + 1, name="last_year")
        limits.RUNS.check(runs := draws * self.replicates, name="draws x replicates")
        limits.RUN_YEARS.check(runs * count)
        return range(first, last + 1)
