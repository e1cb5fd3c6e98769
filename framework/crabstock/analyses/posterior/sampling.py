"""A stock's posterior: sampled once, and then read from the cache."""

import time
from contextlib import suppress

import attrs
import numpy as np

from crabstock.analyses.posterior.nuts import run_nuts
from crabstock.analyses.posterior.posterior import Posterior
from crabstock.analyses.posterior.saved import load_posterior, save_posterior
from crabstock.analyses.posterior.settings import PosteriorSettings
from crabstock.analyses.posterior.unbounded import Unbounded
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.sensitivity import batches_of
from crabstock.assessment.without_data import has_observations
from crabstock.batch import Batch
from crabstock.batch.keys import environment_key, key_of, storage_key
from crabstock.definition.labels import parameter_label
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.estimation.compiled import CompiledObjective
from crabstock.estimation.hessian import Box
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array
from crabstock.runtime.cores import at_most, one_blas_thread
from crabstock.storage.cache import cache_folder, trim_cache
from crabstock.storage.reuse import note_reuse
from crabstock.validation.structuring import unstructure

_LABEL = "Sampling the posterior"


def sample_posterior(
    assessment: Assessment,
    settings: PosteriorSettings | None = None,
    *,
    fresh: bool = False,
    batch: Batch | None = None,
) -> Posterior:
    """Draw from a fitted model's posterior with the No-U-Turn Sampler (Hoffman and Gelman 2014).

    The draws are kept in the cache, and reused while the model, its fit, the settings and the code
    stay the same. Those of a model that has a third-party plugin are never stored.

    Parameters
    ----------
    assessment : Assessment
        A fit, or a saved fit with its data.
    settings : PosteriorSettings, optional
        By default, the stock's `[posterior]` table.
    fresh : bool, optional
        Whether to sample again even if draws are stored.
    batch : Batch, optional
        The chains are threads of this process. The batch shows their progress, and its `workers`
        limits how many run at once, which changes no number.

    Returns
    -------
    Posterior
        With a warning if the chains have not converged.

    Raises
    ------
    MissingInformationError
        If there is no fit, no observation, or no parameter to estimate.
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
    key, posterior = _key(objective, fit.theta, settings), None
    folder = cache_folder("posterior") if key else None
    path = folder / f"{key}.nc" if folder else None
    if path and not fresh:
        with suppress(InputError, OSError):
            posterior = attrs.evolve(load_posterior(path), from_store=True)
            path.touch()
    note_reuse("Posterior draws", settings.draws if posterior else 0, settings.draws)
    if posterior is None:
        batch = batch or Batch()
        with located(assessment.stock.where), at_most(batch.workers), one_blas_thread():
            posterior = _sample(objective, fit.theta, settings, batch)
        if path and environment_key():
            with suppress(InputError):  # a full cache costs only time
                save_posterior(posterior, path)
            trim_cache(path.parent.parent)
    units = assessment.stock.units
    posterior = attrs.evolve(
        posterior,
        inherited=assessment.warnings,
        units=units,
        best_fit_mmb=assessment.series.mmb,
        labels={n: parameter_label(objective.model, n, units.size) for n in posterior.names},
    )
    assessment.memo[f"posterior {settings}"] = posterior
    return posterior


def _key(objective: Objective, theta: Array, settings: PosteriorSettings) -> str | None:
    """Name the stored draws. This covers our source, and the versions of JAX and BlackJAX."""
    environment, model = environment_key(), unstructure(objective.model)
    if not environment or not storage_key(model):
        return None
    # A row's repr leaves out its file and line, so a saved fit shares its definition's draws.
    return key_of(environment, repr(model), theta, settings)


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
