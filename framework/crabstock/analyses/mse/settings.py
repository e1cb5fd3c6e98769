"""The evaluations that a definition lists: their operating models and management procedures."""

from collections.abc import Mapping
from typing import Literal

import attrs

from crabstock.definition.years import Years
from crabstock.errors import unknown
from crabstock.plugins.method import Method
from crabstock.validation import limits
from crabstock.validation.checks import finite, non_negative, positive, require, share
from crabstock.validation.structuring import structure

_FASTEST_DRIFT, _MOST_NOISE, _LEAST_CV_SCALE = 0.5, 100.0, 1e-4


@attrs.frozen(kw_only=True)
class _Spell:
    start: int
    end: int | None = None

    def __attrs_post_init__(self) -> None:
        problem = f"it starts in {self.start} and ends in {self.end}"
        require(self.end is None or self.end >= self.start, problem, "Swap them")

    def holds(self, year: int) -> bool:
        """Say whether it is in force.

        Parameters
        ----------
        year : int
            A simulated year.

        Returns
        -------
        bool
            True from `start` to `end`, both included.
        """
        return self.start <= year and (self.end is None or year <= self.end)


@attrs.frozen(kw_only=True)
class Shift(_Spell):
    """A shift in productivity.

    Attributes
    ----------
    start, end : int
        The first and last years of recruitment that it affects. Without an end it lasts, and so
        moves the true Bmsy in proportion.
    multiplier : float
        Of the sampler's recruits.
    """

    multiplier: float = positive()


@attrs.frozen(kw_only=True)
class DieOff(_Spell):
    """Years of high natural mortality, of all crab.

    Attributes
    ----------
    start, end : int
        The first and last years in which it may happen. Without an end it happens once, in
        `start`, unless it has a `probability`.
    multiplier : float
        Of M.
    probability : float or None
        That it happens in each of those years. By default it is certain.
    """

    multiplier: float = positive()
    probability: float | None = share(None)

    def holds(self, year: int) -> bool:
        """Say whether it may happen.

        Parameters
        ----------
        year : int
            A simulated year.

        Returns
        -------
        bool
            True in its years.
        """
        is_once = self.end is None and self.probability is None
        return year == self.start if is_once else _Spell.holds(self, year)


@attrs.frozen(kw_only=True)
class Drift(_Spell):
    """A drift in the catchability of an index.

    Attributes
    ----------
    start, end : int
        The first and last years in which it changes. It then stays where it has got to.
    series : str
        The index.
    rate : float
        The yearly change in its logarithm.
    """

    series: str
    rate: float = finite()

    def __attrs_post_init__(self) -> None:
        _Spell.__attrs_post_init__(self)
        remedy = "It is a change in log catchability, such as 0.02 for 2% a year"
        require(abs(self.rate) <= _FASTEST_DRIFT, f"the rate is {self.rate:g}", remedy)


@attrs.frozen(kw_only=True)
class Sampling:
    """How an operating model's future data differ from the stock's recent ones.

    Attributes
    ----------
    noise : float
        Multiplies the SD of every error, beyond what the CVs and sample sizes tell the assessment.
    cv_scale : float
        Multiplies every CV, and divides every sample size by its square. The assessment knows it.
    survey_every : Mapping[str, int]
        By survey fleet, the years between its surveys; 0 ends them.
    missed_surveys : Mapping[str, tuple of int]
        By survey fleet, the years in which it does not sail.
    p_missed : float
        The probability that any one survey is missed.
    """

    noise: float = non_negative(1.0)
    cv_scale: float = positive(1.0)
    survey_every: Mapping[str, int] = attrs.field(factory=dict, hash=False)
    missed_surveys: Mapping[str, tuple[int, ...]] = attrs.field(factory=dict, hash=False)
    p_missed: float = share(0.0)

    def __attrs_post_init__(self) -> None:
        for key, value in {"noise": self.noise or 1, "cv_scale": self.cv_scale}.items():
            remedy = f"It must be from {_LEAST_CV_SCALE:g} to {_MOST_NOISE:g}"
            require(_LEAST_CV_SCALE <= value <= _MOST_NOISE, f"{key} is {value:g}", remedy)
        for fleet, every in self.survey_every.items():
            require(every >= 0, f"survey_every is {every} for '{fleet}'", "It must be 0 or more")


@attrs.frozen(kw_only=True)
class OperatingModelSettings:
    """A simulated stock: a projection, and what the manager does not know.

    Attributes
    ----------
    description : str
        A sentence for the page.
    projection : str or None
        One of the stock's, whose recruits, draws, bycatch and Bmsy it takes, but not its rule.
    sampler, start, bmsy_years, max_f, economics
        As in `ProjectionSettings`, over those of `projection`. `bmsy_years` gives the true Bmsy.
    past_break : int or None
        The recruitment year of a break that truly happened before the simulation, which a detector
        should find. It changes no recruits: the `sampler` and `bmsy_years` must follow it.
    shifts : tuple of Shift
        In productivity.
    die_offs : tuple of DieOff
        Years of high M.
    drifts : tuple of Drift
        In catchability.
    catch_cv, catch_bias : float
        The CV and the mean of the lognormal ratio of the directed catch to that which was allowed.
    data : Sampling
        How the future is observed.
    """

    description: str = ""
    projection: str | None = None
    sampler: Method | None = None
    start: Literal["posterior", "normal", "best-fit"] | None = None
    bmsy_years: Years | str | None = None
    max_f: float | None = positive(None)
    economics: bool | None = None
    past_break: int | None = None
    shifts: tuple[Shift, ...] = ()
    die_offs: tuple[DieOff, ...] = ()
    drifts: tuple[Drift, ...] = ()
    catch_cv: float = non_negative(0.0)
    catch_bias: float = positive(1.0)
    data: Sampling = attrs.Factory(Sampling)

    @property
    def breaks(self) -> list[int]:
        """The recruitment years in which productivity changes for good, in order."""
        lasting = [s.start for s in self.shifts if s.end is None and s.multiplier != 1]
        return sorted(filter(None, [self.past_break, *lasting]))


@attrs.frozen(kw_only=True)
class ProcedureSettings:
    """A management procedure: how a stock is assessed, and how that sets its catch.

    Attributes
    ----------
    description : str
        A sentence for the page.
    estimator : Method
        A plugin of the kind `estimator`.
    every : int
        The years from one assessment to the next. In between, the limits stay as they were.
    on_failure : {"rollover", "close"}
        After a failed assessment, whether the last limits stay or the directed fishery closes.
    bmsy_years : Years or None
        The years behind Bmsy. "last" moves with each assessment, so "last 20" is a moving window,
        and "all" grows. By default they stay today's; with a detector, they are all.
    detector : Method or None
        A regime detector. Of `bmsy_years`, only those since its last confirmed break then count.
    detect_every : int
        The fewest years from one test for a break to the next. In between, the last answer stands.
    significance : float or None
        A break counts only if the p-value of the detector's bootstrap is at most this.
    averager : Method or None
        How recruitment is averaged, for a tier that has that option.
    tier : Method or None
        The federal rule, with its buffer. It takes the options that it does not state from the
        stock's, which is the default.
    rule : Method or None
        A state rule, or any other that sets a catch or an F. By default the fishery takes the ABC.
    """

    description: str = ""
    estimator: Method = Method("perfect")
    every: int = limits.PROJECTION_YEARS.field(1)
    on_failure: Literal["rollover", "close"] = "rollover"
    bmsy_years: Years | None = None
    detector: Method | None = None
    detect_every: int = limits.PROJECTION_YEARS.field(1)
    significance: float | None = share(None)
    averager: Method | None = None
    tier: Method | None = None
    rule: Method | None = None

    @property
    def stated_years(self) -> Years | None:
        """Its `bmsy_years`, which its `tier` may also state, as `years`."""
        of_tier = self.tier.options.get("years") if self.tier else None
        return self.bmsy_years if of_tier is None else structure(of_tier, Years)

    def __attrs_post_init__(self) -> None:
        is_twice = self.bmsy_years and self.tier and "years" in self.tier.options
        require(not is_twice, "both bmsy_years and the tier give years", "Keep one of them")
        if self.significance is not None:
            count = self.detector.options.get("bootstrap", 0) if self.detector else 0
            require(
                isinstance(count, int) and self.significance * (count + 1) >= 1,
                f"no bootstrap of {count} series can give a p-value of {self.significance:g}",
                'Give the detector more, as in { name = "breakpoint", bootstrap = 99 }',
            )


@attrs.frozen(kw_only=True)
class EvaluationSettings:
    """One table under `[evaluations]`. Every procedure is run on every operating model.

    Attributes
    ----------
    description : str
        A sentence for the page.
    replicates : int
        The runs of each procedure on each operating model.
    years : int
        The length of a run.
    seed : int
        Of the random numbers, which are the same for every procedure.
    operating_models : Mapping[str, OperatingModelSettings]
        By name. By default there is one, which resamples past recruits.
    procedures : Mapping[str, ProcedureSettings]
        By name. By default, the stock's rule with the estimators `perfect` and `error`.
    only_operating_models, only_procedures : tuple of str
        Those to run, if not all.
    break_tolerance : int
        The years by which a detected break may miss a true one.
    keep : int
        How many runs are kept year by year, for the figures. The measures are of all runs.
    save_stocks : tuple of int
        Runs, from 1, whose data at their last assessment `--out` writes as stock definitions.
    """

    description: str = ""
    replicates: int = limits.REPLICATES.field(100)
    years: int = limits.PROJECTION_YEARS.field(30)
    seed: int = non_negative(1)
    operating_models: Mapping[str, OperatingModelSettings] = attrs.field(
        factory=lambda: {"base": OperatingModelSettings()}, hash=False
    )
    procedures: Mapping[str, ProcedureSettings] = attrs.field(
        factory=lambda: {n: ProcedureSettings(estimator=Method(n)) for n in ("perfect", "error")},
        hash=False,
    )
    only_operating_models: tuple[str, ...] = ()
    only_procedures: tuple[str, ...] = ()
    break_tolerance: int = non_negative(5)
    keep: int = limits.REPLICATES.field(200)
    save_stocks: tuple[int, ...] = ()

    def __attrs_post_init__(self) -> None:
        for key in ("operating_models", "procedures"):
            require(getattr(self, key), f"there are no {key}", "Add one, or remove that table")
            for name in getattr(self, f"only_{key}"):
                if name not in getattr(self, key):
                    raise unknown(key[:-1].replace("_", " "), name, getattr(self, key))
        for run in self.save_stocks:
            remedy = f"Choose runs from 1 to {self.replicates}"
            require(1 <= run <= self.replicates, f"save_stocks has the run {run}", remedy)

    @property
    def chosen_operating_models(self) -> dict[str, OperatingModelSettings]:
        """Those that are run, by name."""
        only = self.only_operating_models
        return {k: v for k, v in self.operating_models.items() if not only or k in only}

    @property
    def chosen_procedures(self) -> dict[str, ProcedureSettings]:
        """Those that are run, by name."""
        only = self.only_procedures
        return {k: v for k, v in self.procedures.items() if not only or k in only}
