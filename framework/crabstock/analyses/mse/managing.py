"""A management procedure at work: from each assessment to the limits that the fishery is given."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.by_draw import reference_by_draw
from crabstock.analyses.advice.survey_limits import survey_limits
from crabstock.analyses.mse.settings import ProcedureSettings
from crabstock.analyses.regimes.periods import regime_start
from crabstock.analyses.state_rule.rules import KIND
from crabstock.api.advice import CatchRule, Outlook, ReferencePoints, Situation, Target
from crabstock.api.estimation import Assessor, Evidence, ModelEstimate, SurveyEstimate
from crabstock.api.regimes import RegimeData, TimeSeries
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.validation.checks import require

Estimate = ModelEstimate | SurveyEstimate
Decision = dict[str, Array]
_CLOSED = {"tac": 0.0, "f": np.inf, "f_ofl": np.inf, "capped": 1.0, "ofl": np.nan, "abc": np.inf}
_OF_THE_FUTURE = ("conditions", "recruits", "fishing", "equilibrium_fishing")
_UNASSESSED = dict.fromkeys(
    ("estimated_mmb", "estimated_bmsy", "bmsy_from", "bmsy_to", "break_year"), np.nan
)


@attrs.frozen(eq=False, kw_only=True)
class Procedure:
    """A management procedure, made ready for a stock.

    `bmsy_years` is None if the `tier` has no such option. `cv` is that of today's OFL, for a P*,
    and `lag` is the stock's years from brood to recruitment.
    """

    name: str
    settings: ProcedureSettings
    assessor: Assessor
    sees_truth: bool
    runs_at_once: int
    tier: Method
    bmsy_years: Years | None
    cv: float
    rule: CatchRule | None
    lag: int | None

    @property
    def averages_by_errors(self) -> bool:
        """Whether its averager may use the estimates' errors."""
        averager = getattr(self.tier.create(KIND), "averager", None)
        return averager not in (None, Method("standard"))

    def tier_over(self, period: Years | None) -> Method:
        """Give the federal rule with these years behind Bmsy."""
        return self.tier if period is None else self.tier.with_options(years=period)


class Manager:
    """Follows a procedure in some runs. `limits` are those in force, each (run,).

    They are the directed fishery's `tac` and `f`, and if it is `capped`, the `abc` and `f_ofl`.
    `error` is the first with which a rule or a detector failed. An estimate that keeps the true
    life history takes its reference points under the `advised` one, as a projection does.
    """

    def __init__(self, procedure: Procedure, runs: int, advised: Outlook | None = None) -> None:
        self._procedure, self._runs, self._advised = procedure, runs, advised
        self.error: InputError | None = None
        self.limits = {key: np.full(runs, value) for key, value in _CLOSED.items()}
        self._state: Any = None
        self._averages_by_errors = procedure.averages_by_errors
        self._breaks, self._next_test = np.zeros(runs, dtype=int), np.zeros(runs, dtype=int)
        self._known: tuple[Any, list[Array], ReferencePoints] | None = None
        self.periods: list[Years | None] = [None] * runs

    def manage(self, evidence: Evidence) -> Decision:
        """Assess the runs if that is due, renew their limits, and give what was estimated."""
        settings, first = self._procedure.settings, evidence.runs.years[0]
        found = {key: np.full(self._runs, value) for key, value in _UNASSESSED.items()}
        if (evidence.year - first) % settings.every:
            return found | {"assessed": False, "failed": False}
        is_tested = bool(settings.detector) and bool((self._next_test <= evidence.year).any())
        needs_covariance = is_tested or self._averages_by_errors
        evidence = attrs.evolve(evidence, state=self._state, needs_covariance=needs_covariance)
        estimate = self._procedure.assessor.estimate(evidence)
        _check(estimate, evidence, settings.estimator.name)
        self._state, failed = estimate.state, np.broadcast_to(estimate.failed, self._runs).copy()
        batches = [np.flatnonzero(~failed)] * (not failed.all())
        while batches:
            chosen = batches.pop()
            try:
                decision = self._decide(estimate, evidence, chosen)
            except InputError as error:  # a rule or a detector has no answer for some of them
                if evidence.year == first:
                    raise
                self.error = self.error or error
                failed[chosen] = len(chosen) == 1
                batches += np.split(chosen, len(chosen)) if len(chosen) > 1 else []
            else:
                for key, values in decision.items():
                    (self.limits if key in self.limits else found)[key][chosen] = values
        if settings.on_failure == "close":
            self.limits["tac"][failed] = 0.0
        return found | {"assessed": True, "failed": failed}

    def target(self) -> tuple[Target, Array, Array]:
        """Give the fishery's target, and the F_OFL and the ABC at which it must stop."""
        limits, is_capped = self.limits, self.limits["capped"] > 0
        f_ofl, abc = (np.where(is_capped, limits[key], np.inf) for key in ("f_ofl", "abc"))
        return Target(limits["f"].copy(), limits["tac"].copy()), f_ofl, abc

    def _decide(self, estimate: Estimate, evidence: Evidence, chosen: Array) -> Decision:
        is_due = self._next_test[chosen] <= evidence.year
        breaks = [
            self._break_in(estimate, evidence, run) if due else int(self._breaks[run])
            for run, due in zip(chosen, is_due, strict=True)
        ]
        years = _years_of(estimate)
        by_break = {year: self._period(years, evidence.year - 1, year) for year in set(breaks)}
        periods = [by_break[year] for year in breaks]
        if isinstance(estimate, SurveyEstimate):
            decision = self._from_survey(estimate, chosen, periods)
        else:
            decision = self._from_model(estimate, evidence, chosen, periods)
        require(
            np.isfinite(decision["ofl"]).all(),
            "an assessment gives an OFL that is not finite",
            "Check the estimator and the tier",
        )
        self._breaks[chosen] = breaks
        self._next_test[chosen[is_due]] = evidence.year + self._procedure.settings.detect_every
        for run, period in zip(chosen, periods, strict=True):
            self.periods[run] = period
        ends = [(p.spans[0][0], p.spans[-1][1]) if p else (np.nan, np.nan) for p in periods]
        start, end = np.transpose(ends)
        return decision | {"bmsy_from": start, "bmsy_to": end, "break_year": np.array(breaks)}

    def _break_in(self, estimate: Estimate, evidence: Evidence, run: int) -> int:
        """Give the recruitment year from which the detector would reset Bmsy; 0 for none."""
        settings, years = self._procedure.settings, _years_of(estimate)
        if settings.detector is None:
            return 0
        if isinstance(estimate, SurveyEstimate):
            mmb, recruits, covariance = estimate.biomass[run], np.full(len(years), np.nan), None
        else:
            outlook = estimate.outlook.select(np.array([run]))
            mmb, recruits = np.ravel(outlook.past_mmb), np.ravel(outlook.past_recruits.sum(axis=-1))
            covariance = estimate.log_covariances[run] if estimate.log_covariances else None
        series = TimeSeries(years=years, mmb=mmb, recruits=recruits, log_covariance=covariance)
        detector = settings.detector.with_last_year(int(years[-1])).create("regime-detector")
        if isinstance(seed := getattr(detector, "seed", None), int):
            # With one seed, every test of every run would share one bootstrap's error.
            entropy = [seed, evidence.runs.seed, evidence.runs.numbers[run], evidence.year]
            detector = attrs.evolve(
                detector, seed=int(np.random.default_rng(entropy).integers(2**31))
            )
        detection = detector.detect(RegimeData(series, self._procedure.lag))
        if settings.significance is not None:
            require(detection.bootstrap, "the detector gives no p-value", "Remove significance")
            if detection.bootstrap.p_value > settings.significance:
                return 0
        return regime_start(detection)

    def _period(self, estimated: Array, last: int, since: int) -> Years | None:
        """Give the years of Bmsy among those `estimated`, if `last` is the last with a fishery."""
        if (stated := self._procedure.bmsy_years) is None:
            return None
        years = stated.with_last_year(last).among(estimated[estimated >= since])
        problem = f"none of the years {stated} lies in {max(estimated[0], since)}-{estimated[-1]}"
        require(years, problem, "Give the procedure other bmsy_years")
        return Years.of(years)

    def _from_survey(
        self, estimate: SurveyEstimate, chosen: Array, periods: Sequence[Years | None]
    ) -> Decision:
        keys = ("ofl", "f_ofl", "current_mmb", "bmsy")
        ofl, f_ofl, mmb, bmsy = found = np.zeros((len(keys), len(chosen)))
        for period, members in _groups(periods).items():
            limits = survey_limits(
                estimate.years,
                estimate.biomass[chosen[members]],
                estimate.natural_mortality,
                self._procedure.tier_over(period).create(KIND),
                estimate.catch_equation,
            )
            found[:, members] = np.broadcast_arrays(*(limits[key] for key in keys))
        abc = self._procedure.tier.create(KIND).abc(ofl, self._procedure.cv)
        limited = {"tac": np.where(f_ofl > 0, np.inf, 0.0), "ofl": ofl, "abc": abc}
        return _CLOSED | limited | {"estimated_mmb": mmb, "estimated_bmsy": bmsy}

    def _from_model(
        self,
        estimate: ModelEstimate,
        evidence: Evidence,
        chosen: Array,
        periods: Sequence[Years | None],
    ) -> Decision:
        procedure, whole = self._procedure, estimate.outlook
        basis = whole
        if self._advised and evidence.truth and whole.conditions is evidence.truth.conditions:
            basis = attrs.evolve(
                whole, **{key: getattr(self._advised, key) for key in _OF_THE_FUTURE}
            )
        outlook, basis = (
            o if len(chosen) == self._runs else o.select(chosen) for o in (whole, basis)
        )
        covariances = estimate.log_covariances and [estimate.log_covariances[i] for i in chosen]
        reference = self._reference(basis, periods, covariances)
        situation = Situation(outlook, reference, procedure.tier_over(periods[0]).create(KIND))
        target = procedure.rule.target(situation) if procedure.rule else Target()
        limit, (f, tac, capped) = situation.limit, target
        f_ofl = limit.f
        if whole is not evidence.truth:
            # Nobody can set an F on the true stock. It is given as the catch that it should take.
            f = np.broadcast_to(np.minimum(f, f_ofl if capped else np.inf), len(chosen))
            fished = attrs.evolve(outlook, swapped_catch_rates=False).fish(
                np.nan_to_num(f, posinf=0)
            )
            tac = np.minimum(tac, np.where(np.isinf(f), np.inf, fished.retained @ outlook.directed))
            f = f_ofl = np.inf
        return {
            "tac": tac,
            "f": f,
            "f_ofl": f_ofl,
            "capped": capped,
            "ofl": limit.ofl,
            "abc": situation.federal.abc(limit.ofl, procedure.cv),
            "estimated_mmb": outlook.past_mmb[..., -1],
            "estimated_bmsy": reference.bmsy,
        }

    def _reference(
        self,
        outlook: Outlook,
        periods: Sequence[Years | None],
        covariances: Sequence[Array | None] | None,
    ) -> ReferencePoints:
        """Find each run's reference points, unless nothing behind the last ones has changed."""
        groups, behind = _groups(periods), None
        if len(groups) == 1 and periods[0]:
            positions = outlook.positions(periods[0])
            behind = [outlook.past_mmb[..., positions], outlook.past_recruits[..., positions, :]]
            last = self._known if self._known and self._known[0] is outlook.conditions else None
            if last and all(map(np.array_equal, behind, last[1])):
                return last[2]
        points = np.zeros((len(ReferencePoints._fields), len(periods)))
        for period, members in groups.items():
            rule = self._procedure.tier_over(period).create(KIND)
            for some in np.split(members, len(members)) if covariances else [members]:
                known = covariances[some[0]] if covariances else outlook.log_covariance
                seen = attrs.evolve(outlook, log_covariance=known)
                points[:, some] = reference_by_draw(rule, seen, some)
        reference = ReferencePoints(*points)
        self._known = (outlook.conditions, behind, reference) if behind else None
        return reference


def _groups(periods: Sequence[Years | None]) -> dict[Years | None, Array]:
    groups: dict[Years | None, list[int]] = {}
    for position, period in enumerate(periods):
        groups.setdefault(period, []).append(position)
    return {period: np.array(members) for period, members in groups.items()}


def _years_of(estimate: Estimate) -> Array:
    is_survey = isinstance(estimate, SurveyEstimate)
    return np.array(estimate.years if is_survey else estimate.outlook.axes.years)  # type: ignore[union-attr]


def _check(estimate: Any, evidence: Evidence, name: str) -> None:
    """Refuse an estimate for the wrong year or runs, which would give limits without a word."""
    remedy = "Tell its author"
    problem = f"the estimator '{name}' gave neither a ModelEstimate nor a SurveyEstimate"
    require(isinstance(estimate, Estimate), problem, remedy)
    is_survey, runs = isinstance(estimate, SurveyEstimate), len(evidence.runs.numbers)
    year = _years_of(estimate)[-1] + (not is_survey)
    problem = f"in {evidence.year} the estimator '{name}' gave an estimate for {year}"
    require(year == evidence.year, problem, remedy)
    shape = np.shape(estimate.biomass)[:-1] if is_survey else estimate.outlook.numbers.shape[:-4]
    problem = f"the estimator '{name}' gave estimates of shape {shape} for {runs} runs"
    require(shape == (runs,), problem, remedy)
