"""Simulated observations, with the errors that the likelihood assumes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from crabstock.api.model import Samples
from crabstock.model.objective import Inputs, Objective
from crabstock.model.observations.sampled import SampledSeries
from crabstock.numerics.arrays import Array


def simulate(objective: Objective, theta: Array, rng: np.random.Generator) -> Inputs:
    """Give the objective's inputs, with each observation redrawn around its prediction at `theta`.

    Effort is kept as it is, and so is a catch that is 0 or was not observed.
    """
    inputs = objective.inputs()
    inputs |= redraw(objective.sampled, objective.fits(theta), inputs, rng)
    if len(released := inputs["tags"]["counts"].sum(axis=1, keepdims=True)):
        chances = objective.tags.chances(objective.history(theta).conditions)
        inputs["tags"]["counts"] = released * multinomial_shares(released, chances, rng)
    inputs["increments"]["observed"] = objective.increments.draw(objective.table.values(theta), rng)
    if objective.ogives.rows:
        mature = objective.ogives.predicted(
            objective.observed(theta), objective.table.values(theta)
        )
        chances, size = np.stack([mature, 1 - mature], axis=-1), inputs["ogives"]["size"][:, None]
        inputs["ogives"]["observed"] = multinomial_shares(size, chances, rng)[:, 0]
    return inputs


def redraw(
    sampled: SampledSeries,
    fits: Mapping[str, Mapping[str, Any]],
    inputs: Inputs,
    rng: np.random.Generator,
    noise: float = 1.0,
) -> Inputs:
    """Copy the inputs of the catches, indices and compositions, redrawn around their `fits`.

    `noise` multiplies the standard deviations, and so divides the sample sizes by its square.
    """
    redrawn = {kind: dict(inputs[kind]) for kind in fits}
    for kind in ("catches", "indices"):
        # Swapping one standardised residual for another keeps any bias correction.
        sd = fits[kind]["sd"]
        drawn = sampled.indices.draw(sd, rng) if kind == "indices" else rng.standard_normal(len(sd))
        change = sd * (noise * drawn - fits[kind]["residual"])
        redrawn[kind]["log_observed"] = inputs[kind]["log_observed"] + change
    if parts := fits["compositions"]["parts"]:
        drawn = [_draw(likelihood, samples, rng, noise) for likelihood, samples in parts]
        redrawn["compositions"]["observed"] = np.vstack(drawn)
    return redrawn


def multinomial_shares(size: Array, chances: Array, rng: np.random.Generator) -> Array:
    """Draw the shares in samples of `size`, (sample, 1), rounded to a whole number of crab."""
    crab = np.maximum(np.rint(size), 1)
    # NumPy gives the last class whatever rounding leaves over, so it must not be an empty one.
    order = np.argsort(chances, axis=-1, kind="stable")
    counts = np.zeros(chances.shape)
    drawn = rng.multinomial(crab[:, 0].astype(int), np.take_along_axis(chances, order, -1))
    np.put_along_axis(counts, order, drawn, -1)
    return counts / crab


def _draw(likelihood: Any, samples: Samples, rng: np.random.Generator, noise: float) -> Array:
    if not noise:
        return samples.predicted
    samples = samples._replace(size=samples.size / noise**2)
    if hasattr(likelihood, "draw"):
        return likelihood.draw(samples, rng)
    return multinomial_shares(samples.size * samples.dispersion, samples.predicted, rng)
