"""Some runs of one procedure on one operating model, on the projection's loop."""

from collections.abc import Mapping
from functools import cached_property

import attrs
import numpy as np

from crabstock.analyses.mse.later_stock import later_stock
from crabstock.analyses.mse.managing import Manager, Procedure
from crabstock.analyses.mse.observing import Observer
from crabstock.analyses.mse.records import Monitoring, RunRecords
from crabstock.analyses.mse.schedule import Schedule
from crabstock.analyses.mse.settings import OperatingModelSettings
from crabstock.analyses.mse.truth import TruePast, as_taken, disturbed, lasting_productivity
from crabstock.analyses.projection.harvest import harvest
from crabstock.analyses.projection.simulation import OperatingModel, run_forward, year_record
from crabstock.api.advice import HarvestRule, Outcome, Outlook, ReferencePoints
from crabstock.api.estimation import Evidence
from crabstock.definition.rows import Observation
from crabstock.definition.stock import Stock
from crabstock.numerics.arrays import Array


@attrs.frozen(eq=False, kw_only=True)
class Truth:
    """An operating model: a projection's, with what the manager does not know.

    The stock's `federal` rule and the `reference` by run, before any shift, give the true status
    and F_OFL. `drawn` has the parameters of the observations by name, each (draw,). There is a
    `schedule` of observations only if some procedure uses data. `advised` is each draw's outlook as
    the advice has it, and each `runs_alike` runs share a draw.
    """

    name: str
    settings: OperatingModelSettings
    model: OperatingModel
    advised: Outlook
    runs_alike: int
    federal: HarvestRule
    reference: ReferencePoints
    drawn: Mapping[str, Array]
    schedule: Schedule | None


class Simulator:
    """An operating model as one process keeps it, from job to job.

    `today` and `estimates` are the real assessment's outlook and parameters.
    """

    def __init__(
        self, truth: Truth, stock: Stock, today: Outlook, estimates: Mapping[str, float]
    ) -> None:
        self.truth, self.stock, self.today, self._estimates = truth, stock, today, estimates

    @cached_property
    def monitoring(self) -> Monitoring:
        """What the records of all its runs share."""
        assert self.truth.schedule is not None
        final_year = self.truth.model.years[-1]
        return Monitoring(self.stock, self.truth.schedule, self._estimates, final_year)

    @cached_property
    def observers(self) -> tuple[Observer, Observer]:
        """Those of the rows that open a year, and of the others."""
        truth, model, schedule = self.truth, self.stock.require_model(), self.monitoring.schedule
        opening, later = (
            Observer(model, schedule, truth.settings, truth.drawn, o) for o in (True, False)
        )
        return opening, later


class Loop:
    """The runs `numbers` of a procedure."""

    def __init__(self, simulator: Simulator, procedure: Procedure, numbers: range) -> None:
        self._simulator, self._procedure, self._truth = simulator, procedure, simulator.truth
        self._runs = self._truth.model.runs(numbers)
        advised = self._truth.advised.select(self._runs.draws) if procedure.sees_truth else None
        self.manager = Manager(procedure, len(numbers), advised)
        self._reference = ReferencePoints(*(a[np.array(numbers)] for a in self._truth.reference))
        self._rows: list[list[Observation]] = [[] for _ in numbers]
        self._past: TruePast | None = None
        self._last_assessment: RunRecords | None = None

    def run(self, years: int | None = None) -> dict[str, Array]:
        """Simulate all the years, or the first few, and give each quantity as (run, year)."""
        model = attrs.evolve(self._truth.model, years=self._runs.years[:years])
        return run_forward(model, self._runs, self._fish)

    def last_stock(self) -> Stock:
        """Write out the first run's last assessment from data, with the rule that it applied."""
        assert self._last_assessment is not None
        like = getattr(self._procedure.assessor, "stock", self._simulator.stock)
        stock = later_stock(like, self._last_assessment.year - 1, self._last_assessment.rows[0])
        assert stock.advice is not None
        rule = self._procedure.tier_over(self.manager.periods[0])
        note = (
            f"The data after {self._runs.years[0] - 1} are simulated, and describe no real stock."
        )
        return attrs.evolve(stock, advice=attrs.evolve(stock.advice, rule=rule), notes=(note,))

    def _fish(
        self, year: int, expected: Outlook, realised: Outlook
    ) -> tuple[Outcome, dict[str, Array]]:
        settings, runs, max_f = self._truth.settings, self._runs, self._truth.model.max_f
        evidence = self._evidence(year, expected)
        estimated, limits = self.manager.manage(evidence), self.manager.limits
        if estimated["assessed"] and isinstance(evidence.records, RunRecords):
            self._last_assessment = evidence.records
        realised = disturbed(settings, runs, year, realised)
        target, f_ofl, abc = self.manager.target()
        allowed = harvest(realised, target, f_ofl, abc, max_f)
        taken = as_taken(settings, runs, year, realised, allowed, max_f)
        if self._past:
            self._past.add(realised, taken.outcome)
        else:
            self._observe(1, year, realised, realised.fishing.at(taken.f))
        bmsy = self._reference.bmsy * lasting_productivity(settings, year)
        true = self._truth.federal.limit(realised, self._reference._replace(bmsy=bmsy))
        abc = np.where(np.isinf(limits["abc"]), np.nan, limits["abc"])
        record = year_record(realised, taken, limits["ofl"].copy(), abc, target.tac)
        return taken.outcome, record | estimated | {"bmsy": bmsy, "true_f_ofl": true.f}

    def _evidence(self, year: int, expected: Outlook) -> Evidence:
        evidence = Evidence(year=year, runs=self._runs, today=self._simulator.today)
        if self._procedure.sees_truth:
            self._past = self._past or TruePast(expected, len(self._rows))
            return attrs.evolve(evidence, truth=self._past.before(expected))
        self._observe(0, year, expected, 0 * expected.fishing.at(np.zeros(len(self._rows))))
        rows = [tuple(rows) for rows in self._rows]
        return attrs.evolve(evidence, records=RunRecords(self._simulator.monitoring, year, rows))

    def _observe(self, part: int, year: int, true: Outlook, f: Array) -> None:
        new = self._simulator.observers[part].observe(self._runs, year, true, f)
        for rows, more in zip(self._rows, new, strict=True):
            rows += more
