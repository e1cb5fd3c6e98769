"""A stock's posterior: sampled once, and then read from the cache."""

import math
import time
from contextlib import suppress

import attrs
import numpy as np

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.advice.by_draw import (
    DRAWS_AT_ONCE,
    advice_by_draw,
    outlook_by_draw,
    reference_by_draw,
    require_finite,
)
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.posterior.chains import Chains
from crabstock.analyses.posterior.posterior import ADVICE, Posterior
from crabstock.analyses.posterior.saved import load_posterior, save_posterior
from crabstock.analyses.posterior.settings import PosteriorSettings
from crabstock.analyses.posterior.stages import LABEL, Sample, sample_in_stages
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import advice_settings, objective_of
from crabstock.assessment.sensitivity import batches_of
from crabstock.assessment.without_data import has_observations
from crabstock.batch import Batch
from crabstock.batch.keys import environment_key, key_of, storage_key
from crabstock.definition.labels import parameter_label
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.estimation.fit import Fit
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array
from crabstock.report.warnings import merged
from crabstock.runtime.cores import at_most, one_blas_thread
from crabstock.storage.cache import cache_folder, trim_cache
from crabstock.storage.reuse import note_reuse
from crabstock.validation.structuring import unstructure

_NO_ADVICE = "The convergence of the advice is not checked, because it fails{}: {}."


def sample_posterior(
    assessment: Assessment,
    settings: PosteriorSettings | None = None,
    *,
    fresh: bool = False,
    batch: Batch | None = None,
) -> Posterior:
    """Draw from a fitted model's posterior with the No-U-Turn Sampler (Hoffman and Gelman 2014).

    Unless the settings fix their length, the chains go on until the parameters and the advice have
    converged, or until `max_gradients`.

    The draws are kept in the cache, and reused while the model, its fit, the settings and the code
    stay the same, and the harvest rule too if it decides when to stop. Those that depend on a
    third-party plugin are never stored.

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
    advice, notes = _best_advice(assessment)
    key, posterior = _key(objective, fit.theta, settings, advice), None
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
            posterior = _sample(assessment, objective, settings, advice, batch)
        if path and environment_key():
            with suppress(InputError):  # a full cache costs only time
                save_posterior(posterior, path)
            trim_cache(path.parent.parent)
    if not (posterior.advice and settings.goes_on):  # only then does the key cover the rule
        posterior = _with_advice(posterior, advice)
    units = assessment.stock.units
    posterior = attrs.evolve(
        posterior,
        inherited=merged(_other_optima(fit), notes, posterior.inherited, assessment.warnings),
        units=units,
        biomass_currency=assessment.stock.biomass_currency,
        best_fit_mmb=assessment.series.mmb,
        labels=_labels(assessment, objective),
    )
    assessment.memo[f"posterior {settings}"] = posterior
    return posterior


def _other_optima(fit: Fit) -> tuple[str, ...]:
    """Warn that the checks of convergence are blind to any other optima that the fit knows of."""
    if fit.search and fit.search.as_good > 1:
        known = f"the search found {fit.search.as_good} optima that fit about as well"
    elif fit.other_optimum > 0:
        known = "the model may have more than one"
    else:
        return ()
    return (
        f"The posterior's chains all started around one optimum, but {known}. R-hat cannot show "
        "that every chain missed an optimum, so the intervals may be too narrow.",
    )


def _best_advice(assessment: Assessment) -> tuple[Advice | None, tuple[str, ...]]:
    """Give the best fit's advice if it rests on the model, and any warnings about it."""
    if assessment.stock.advice is None:
        return None, ()
    try:
        advice = advise(assessment, standard_errors=False)
    except InputError as error:
        return None, (_NO_ADVICE.format("", error.problem),)
    return (None, ()) if math.isnan(advice.bmsy) else (advice, advice.warnings)


def _key(
    objective: Objective, theta: Array, settings: PosteriorSettings, advice: Advice | None
) -> str | None:
    """Name the stored draws. This covers our source, and the versions of JAX and BlackJAX."""
    environment, inputs = environment_key(), [unstructure(objective.model)]
    if advice and advice.assessment and settings.goes_on:
        table = advice_settings(advice.assessment)
        inputs += [unstructure(advice.rule), table.directed, unstructure(table.future)]
        inputs += [unstructure(table.currency)]
    if not environment or not storage_key(inputs):
        return None
    # A row's repr leaves out its file and line, so a saved fit shares its definition's draws.
    return key_of(environment, repr(inputs), theta, settings)


def _sample(
    assessment: Assessment,
    objective: Objective,
    settings: PosteriorSettings,
    advice: Advice | None,
    batch: Batch,
) -> Posterior:
    started, latest = time.perf_counter(), list[Posterior]()
    batch.progress(LABEL, 0, settings.steps)
    chains = Chains.of(
        objective, assessment.require_fit("A posterior").theta, settings, batch.workers
    )

    def faults_of(sample: Sample) -> tuple[str, ...]:
        posterior = _posterior_of(objective, sample, _labels(assessment, objective))
        # The advice takes the longest, so it waits until all else has converged.
        latest[:] = [posterior if posterior.faults else _with_advice(posterior, advice)]
        return latest[0].faults

    sample, stopped = sample_in_stages(chains, settings, faults_of, batch.progress)
    posterior = latest[0] if latest else _posterior_of(objective, sample, {})
    if stopped == "limit" and not posterior.advice:
        posterior = _with_advice(posterior, advice)
    seconds = time.perf_counter() - started
    return attrs.evolve(posterior, stopped=stopped, gradients=sample.gradients, seconds=seconds)


def _posterior_of(objective: Objective, sample: Sample, labels: dict[str, str]) -> Posterior:
    table, thetas = objective.table, sample.thetas
    mmb, recruits, shape = [], [], (*thetas.shape[:2], -1)
    for some in batches_of(objective, np.concatenate(thetas)):
        history, size = objective.history(some), (len(some), len(objective.axes.years))
        mmb.append(np.broadcast_to(history.mmb, size))
        recruits.append(np.broadcast_to(history.total_recruits, size))
    return Posterior(
        names=tuple(table.names[i] for i in table.estimated),
        years=np.array(objective.axes.years),
        values=table.values(thetas)[np.array(table.estimated)],
        mmb=np.concatenate(mmb).reshape(shape),
        recruits=np.concatenate(recruits).reshape(shape),
        seconds=0.0,
        labels=labels,
        **sample._asdict(),
    )


def _with_advice(posterior: Posterior, advice: Advice | None) -> Posterior:
    """Apply the rule of `advice` to every draw, a few at a time to spare memory."""
    if not (advice and (assessment := advice.assessment)):
        return attrs.evolve(posterior, advice={})
    rule, thetas, parts = advice.rule.create("harvest-rule"), np.concatenate(posterior.thetas), []
    try:
        for some in np.array_split(thetas, -(-len(thetas) // DRAWS_AT_ONCE)):
            with one_blas_thread():
                outlook = outlook_by_draw(assessment, advice_settings(assessment), some)
                reference = reference_by_draw(rule, outlook, np.arange(len(some)))
                parts.append(advice_by_draw(rule, outlook, reference))
            require_finite(parts[-1].values())
    except InputError as error:
        note = _NO_ADVICE.format(" for some draws", error.problem)
        return attrs.evolve(posterior, advice={}, inherited=(note,))
    shape = posterior.thetas.shape[:2]
    values = {name: np.concatenate([p[name] for p in parts]).reshape(shape) for name in ADVICE}
    return attrs.evolve(posterior, advice=values, inherited=())


def _labels(assessment: Assessment, objective: Objective) -> dict[str, str]:
    names = assessment.require_fit("A posterior").estimated
    return {n: parameter_label(objective.model, n, assessment.stock.units.size) for n in names}
