"""Running a management strategy evaluation, as batches of runs."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.mse.checking import check_evaluation, evaluation_settings, where_of
from crabstock.analyses.mse.closed_loop import Loop
from crabstock.analyses.mse.performance import last_years, sums_of
from crabstock.analyses.mse.result import Evaluation, Performance
from crabstock.analyses.mse.setting_up import Prepared, Study, study_of
from crabstock.analyses.mse.settings import EvaluationSettings
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch, values_of
from crabstock.batch.jobs import Work
from crabstock.batch.running import Rounds
from crabstock.errors import located
from crabstock.numerics.arrays import Array

_JOBS_AT_ONCE = 400  # whose results are then added up, so that they are never all held
_Job = tuple[str, str, range]


def evaluate_procedures(
    assessment: Assessment,
    evaluation: str | EvaluationSettings | None = None,
    *,
    batch: Batch | None = None,
    **options: Any,
) -> Evaluation:
    """Test management procedures in closed loop, as `crabstock mse` does.

    In each simulated year the stock is observed, a procedure assesses it and sets the limits, and
    the fishery takes its catch from the true stock. All procedures meet the same random numbers.

    Parameters
    ----------
    assessment : Assessment
        A fit or a saved fit, of a stock that has `[advice]`.
    evaluation : str or EvaluationSettings, optional
        One that the definition names (by default its first), or the settings of any other.
    batch : Batch, optional
        Where the runs go. It changes no number. Finished runs are stored, and not repeated.
    **options
        They override its settings, such as `replicates=20`, `seed=2` or `procedures={...}`.

    Returns
    -------
    Evaluation
        The performance of each procedure on each operating model.

    Raises
    ------
    InputError
        If there is no such evaluation or estimator, or a setting is wrong.
    MissingInformationError
        If the assessment lacks what an operating model or a procedure needs.
    """
    name, settings = evaluation_settings(assessment.stock, evaluation, options)
    return run_evaluation(assessment, name, assessment.dated(settings), batch)


def run_evaluation(
    assessment: Assessment, name: str, settings: EvaluationSettings, batch: Batch | None
) -> Evaluation:
    """Run an evaluation whose settings are checked."""
    assessment.require_history("A management strategy evaluation")
    check_evaluation(assessment.stock, name, settings)  # a saved fit is only now open
    with located(where_of(assessment.stock, name)):
        study, doubts = study_of(assessment, settings, batch := batch or Batch())
        sums, kept, reasons = _run(study, settings.replicates, batch)
    performances = tuple(
        Performance(
            name=procedure if len(settings.operating_models) == 1 else f"{procedure}, {truth}",
            operating_model=truth,
            procedure=procedure,
            sums=sums[truth, procedure],
            first_failure=reasons[truth, procedure],
            runs={key: np.concatenate([part[key] for part in parts]) for key in parts[0]},
        )
        for (truth, procedure), parts in kept.items()
    )
    return Evaluation(
        name=name,
        settings=settings,
        assessment=assessment,
        study=study,
        performances=performances,
        notes=doubts,
    )


def _run(study: Study, replicates: int, batch: Batch) -> tuple[dict[Any, Any], ...]:
    """Give the sums, the kept runs and the first failure, by operating model and procedure."""
    reasons: dict[tuple[str, str], str] = {}
    sums: dict[tuple[str, str], dict[str, Array]] = {}
    kept: dict[tuple[str, str], list[Mapping[str, Array]]] = {}
    jobs, total, done = _jobs(study, replicates), sum(1 for _ in _jobs(study, replicates)), 0

    def progress(label: str, more: int, _: int) -> None:
        if more or not done:
            batch.progress(label, done + more, total)

    counted = attrs.evolve(batch, progress=progress)
    with Rounds(Work(_simulate, study, Prepared), counted, "Closed-loop runs") as rounds:
        while wave := {_name(job): job for job in islice(jobs, _JOBS_AT_ONCE)}:
            for job, (more, runs, reason) in zip(
                wave.values(), values_of(rounds.run(wave)), strict=True
            ):
                earlier = sums.get(job[:2], {})
                sums[job[:2]] = {key: earlier.get(key, 0) + value for key, value in more.items()}
                kept.setdefault(job[:2], []).extend([runs] * bool(runs))
                reasons[job[:2]] = reasons.get(job[:2]) or reason
            done += len(wave)
    return sums, kept, reasons


def _jobs(study: Study, replicates: int) -> Iterator[_Job]:
    for truth in study.truths.values():
        for name, procedure in study.procedures.items():
            step = -(-procedure.runs_at_once // truth.runs_alike) * truth.runs_alike
            for start in range(0, replicates, step):
                yield truth.name, name, range(start, min(start + step, replicates))


def _name(job: _Job) -> str:
    truth, procedure, numbers = job
    runs = (
        f"run {numbers.stop}" if len(numbers) == 1 else f"runs {numbers.start + 1}-{numbers.stop}"
    )
    return f"{runs} of {procedure} on {truth}"


def _simulate(prepared: Prepared, job: _Job) -> tuple[dict[str, Array], dict[str, Array], str]:
    """Give a job's sums, whichever of its runs are kept, and why any assessment first failed."""
    study, (truth, name, numbers) = prepared.study, job
    simulator, procedure = prepared.simulators[truth], study.procedures[name]
    runs = (loop := Loop(simulator, procedure, numbers)).run()
    reason = loop.manager.error.problem if loop.manager.error else ""
    has_detector = procedure.settings.detector is not None
    sums = sums_of(runs, simulator.truth, numbers, has_detector, study.scoring)
    if (count := study.keep - numbers.start) <= 0:
        return sums, {}, reason
    runs["assessed_mmb"] = last_years(runs, simulator.truth, numbers)[0]
    return sums, {key: values[:count] for key, values in runs.items()}, reason
