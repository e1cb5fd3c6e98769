"""The rules of the kind `estimator`, which are tried in short closed loops on a simulated stock."""

import copy
import functools
from collections.abc import Callable
from typing import Any

import attrs
import cloudpickle
import numpy as np
from hypothesis import strategies as st

from crabstock.analyses.mse.closed_loop import Loop
from crabstock.analyses.mse.setting_up import Prepared, study_of
from crabstock.analyses.mse.settings import (
    DieOff,
    Drift,
    EvaluationSettings,
    OperatingModelSettings,
    ProcedureSettings,
    Shift,
)
from crabstock.api.estimation import Evidence, ModelEstimate
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitting import fit_stock
from crabstock.batch import Batch
from crabstock.definition.loading import parse_stock
from crabstock.numerics.arrays import Array
from crabstock.scaffold.stock import simulated_stock
from crabstock.testing.rules import Rule, Suite, expect, expect_between, expect_same
from crabstock.testing.suites._common import common_rules

_RUNS, _YEARS = range(249, 251), 3  # these runs lie in two blocks of random numbers
_CONVERGED = 1e-5  # a refit in a longer run has other rounding errors
_FOUND = ("estimated_mmb", "estimated_bmsy", "ofl", "failed")


def use(plugin: Any, case: int) -> dict[str, Array]:
    return _found(plugin, case)


def estimates(plugin: Any, case: int) -> None:
    """It gives a finite MMB above 0 and an OFL for each run and year, unless it says it failed."""
    found = use(plugin, case)
    expect(not found["failed"].all(), "every assessment failed")
    expect_between("an estimate of MMB", found["estimated_mmb"][~found["failed"]], low=1e-300)
    expect_between("an OFL", found["ofl"][~found["failed"]], low=0)


def declares_its_estimate(plugin: Any, case: int) -> None:
    """It gives a ModelEstimate, or else has `has_numbers = False`."""

    def watch(assessor: Any, evidence: Evidence) -> Any:
        estimate = assessor.estimate(evidence)
        is_declared = isinstance(estimate, ModelEstimate) == getattr(plugin, "has_numbers", True)
        expect(is_declared, f"it gave a {type(estimate).__name__}")
        return estimate

    _found(plugin, case, wrap=lambda assessor: _Watched(assessor, watch))


def leaves_inputs(plugin: Any, case: int) -> None:
    """It changes none of the arrays that it is given."""

    def watch(assessor: Any, evidence: Evidence) -> Any:
        truth, today = copy.deepcopy((evidence.truth, evidence.today))
        estimate = assessor.estimate(attrs.evolve(evidence, truth=truth, today=today))
        before = evidence.truth, evidence.today
        expect_same("afterwards, its evidence", (truth, today), before, rtol=0, atol=0)
        return estimate

    _found(plugin, case, wrap=lambda assessor: _Watched(assessor, watch))


def runs_apart(plugin: Any, case: int) -> None:
    """A run's estimates do not depend on the runs beside it, so that workers change no number."""
    wanted = {name: values[1:] for name, values in use(plugin, case).items()}
    expect_same("alone, a run", _found(plugin, case, _RUNS[1:]), wanted)


def no_foresight(plugin: Any, case: int) -> None:
    """Neither the true stock's future nor the length of the run changes an earlier estimate."""
    year = int(_assessment().series.years[-1]) + _YEARS
    other = OperatingModelSettings(
        shifts=(Shift(start=year, multiplier=0.1),),
        die_offs=(DieOff(start=year, multiplier=5),),
        drifts=(Drift(start=year + 1, series="survey_biomass", rate=0.3),),
    )
    longer = _found(plugin, case, truth=other, years=_YEARS + 1)
    found = {name: values[:, :_YEARS] for name, values in longer.items()}
    expect_same("with another future, a run", found, use(plugin, case), rtol=_CONVERGED)


def travels(plugin: Any, case: int) -> None:
    """What `prepare` returns pickles, and its copy gives the same estimates."""
    found = _found(
        plugin, case, wrap=lambda assessor: cloudpickle.loads(cloudpickle.dumps(assessor))
    )
    expect_same("from the copy, a run", found, use(plugin, case))


@attrs.frozen
class _Watched:
    assessor: Any
    watch: Callable[[Any, Evidence], Any]

    def estimate(self, evidence: Evidence) -> Any:
        return self.watch(self.assessor, evidence)


@functools.cache
def _assessment() -> Assessment:
    files = simulated_stock("simulated")
    stock = parse_stock(lambda name: (files[name], name))
    return fit_stock(stock, optimise=False, uncertainty=False)


def _found(
    plugin: Any,
    seed: int,
    numbers: range = _RUNS,
    truth: OperatingModelSettings | None = None,
    wrap: Callable[[Any], Any] = lambda assessor: assessor,
    years: int = _YEARS,
) -> dict[str, Array]:
    """Arrays by (run, year)."""
    settings = EvaluationSettings(
        replicates=_RUNS.stop,
        years=years,
        seed=seed,
        operating_models={"": attrs.evolve(truth or OperatingModelSettings(), start="best-fit")},
        procedures={"": ProcedureSettings()},
    )
    study, _ = study_of(_assessment(), settings, Batch(workers=1), plugin)
    procedure = attrs.evolve(study.procedures[""], assessor=wrap(study.procedures[""].assessor))
    runs = Loop(Prepared(study).simulators[""], procedure, numbers).run()
    return {name: np.array(runs[name]) for name in _FOUND}


_COMMON = [rule for rule in common_rules("estimator", use) if rule.name != "leaves-inputs"]
_ONCE = (leaves_inputs, estimates, declares_its_estimate, runs_apart, no_foresight, travels)
SUITE = Suite(
    lambda plugin: st.integers(1, 1000),
    [*_COMMON, *(Rule(test, cases=1) for test in _ONCE)],
    examples=1,
)
