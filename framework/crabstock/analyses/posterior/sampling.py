"""A stock's posterior: sampled once, and then read from the cache."""

import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from crabstock import __version__
from crabstock.analyses.posterior.nuts import run_nuts
from crabstock.analyses.posterior.posterior import Posterior
from crabstock.analyses.posterior.saved import load_posterior, save_posterior
from crabstock.analyses.posterior.unbounded import Unbounded
from crabstock.arrays import Array
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.sensitivity import batches_of
from crabstock.assessment.without_data import has_observations
from crabstock.batch import Batch
from crabstock.batch.keys import key_of
from crabstock.cache import cache_folder
from crabstock.definition.projections import PosteriorSettings
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.estimation.compiled import CompiledObjective
from crabstock.estimation.hessian import Box
from crabstock.model.objective import Objective
from crabstock.structuring import unstructure

_FILES_KEPT = 40
_LABEL = "Sampling the posterior, which is then saved"


def sample_posterior(
    assessment: Assessment,
    settings: PosteriorSettings | None = None,
    *,
    fresh: bool = False,
    batch: Batch | None = None,
) -> Posterior:
    """By the stock's `[posterior]` settings, or these. With `fresh`, saved draws are not used.

    The chains are threads of this process. `batch` takes their progress, and its `workers` limits
    how many run at once, which changes no number.
    """
    fit, settings = assessment.require_fit("A posterior"), settings or assessment.stock.posterior
    if not fresh and (known := assessment.memo.get(f"posterior {settings}")):
        return known
    objective = objective_of(assessment)
    if not has_observations(objective.model) or not fit.estimated:
        raise MissingInformationError(
            "a posterior needs the model's observations, and parameters to estimate",
            'Project from start = "normal" or "best-fit", or use a fit saved with its data',
            assessment.stock.where,
        )
    folder, posterior = cache_folder("posterior"), None
    path = folder / f"{_key(objective, fit.theta, settings)}.nc" if folder else None
    if path and not fresh:
        with suppress(InputError, OSError):
            posterior = load_posterior(path)
            path.touch()
    if posterior is None:
        with located(assessment.stock.where):
            posterior = _sample(objective, fit.theta, settings, batch or Batch())
        if path:
            with suppress(InputError, OSError):  # a full cache costs only time
                save_posterior(posterior, path)
                _keep_latest(path.parent.glob("*.nc"))
    assessment.memo[f"posterior {settings}"] = posterior
    return posterior


def _key(objective: Objective, theta: Array, settings: PosteriorSettings) -> str:
    """The objective's own values stand for its code, so that an edited plugin gets new draws.

    The fit is rounded, because a refit may differ in its last digits.
    """
    box = Box(*objective.table.bounds)
    near: Array = np.round(theta, 4) + 0.0
    probe = box.clip(near + 0.01 * box.scale(near) * np.cos(np.arange(len(near))))
    history = objective.history(probe)
    seen = [*objective.components(probe).values(), history.mmb.sum(), history.total_recruits.sum()]
    marks = [f"{value:.9g}" for value in seen]
    return key_of(__version__, repr(unstructure(objective.model)), near, marks, repr(settings))


def _sample(
    objective: Objective, theta: Array, settings: PosteriorSettings, batch: Batch
) -> Posterior:
    started, table, inputs = time.perf_counter(), objective.table, objective.inputs()
    batch.progress(_LABEL, 0, settings.steps)
    estimated = [table.parameters[i] for i in table.estimated]
    of_value = [bool(p.log and p.prior and not p.prior_on_log) for p in estimated]
    scale = Unbounded(Box(*table.bounds), np.array(of_value) * float(settings.priors_on == "value"))
    thetas, statistics = run_nuts(
        lambda theta: objective.total(theta, inputs),
        CompiledObjective(objective).at(inputs),
        scale,
        theta,
        settings,
        lambda done: batch.progress(_LABEL, done, settings.steps),
        batch.workers,
    )
    mmb, recruits, shape = [], [], (*thetas.shape[:2], -1)
    for some in batches_of(objective, thetas.reshape(-1, len(theta))):
        history, size = objective.history(some), (len(some), len(objective.axes.years))
        mmb.append(np.broadcast_to(history.mmb, size))
        recruits.append(np.broadcast_to(history.total_recruits, size))
    return Posterior(
        names=tuple(table.names[i] for i in table.estimated),
        years=np.array(objective.axes.years),
        thetas=thetas,
        values=table.values(thetas)[np.array(table.estimated)],
        mmb=np.concatenate(mmb).reshape(shape),
        recruits=np.concatenate(recruits).reshape(shape),
        statistics=statistics,
        seconds=time.perf_counter() - started,
    )


def _keep_latest(files: Iterable[Path]) -> None:
    for path in sorted(files, key=lambda file: -file.stat().st_mtime)[_FILES_KEPT:]:
        path.unlink()
