"""Simulated observations, with the errors that the likelihood assumes."""

from typing import Any

import numpy as np

from crabstock.api.model import Samples
from crabstock.model.objective import Inputs, Objective
from crabstock.numerics.arrays import Array


def simulate(objective: Objective, theta: Array, rng: np.random.Generator) -> Inputs:
    """Give the objective's inputs, with each observation redrawn around its prediction at `theta`.

    Effort is kept as it is, and so is a catch that is 0 or was not observed.
    """
    inputs, fits = objective.inputs(), objective.fits(theta)
    for kind in ("catches", "indices"):
        fit = fits[kind]
        # Swapping one standardised residual for another keeps any bias correction.
        sd = fit["sd"]
        drawn = (
            objective.indices.draw(sd, rng) if kind == "indices" else rng.standard_normal(len(sd))
        )
        change = sd * (drawn - fit["residual"])
        inputs[kind]["log_observed"] = inputs[kind]["log_observed"] + change
    if parts := fits["compositions"]["parts"]:
        drawn = [_draw(likelihood, samples, rng) for likelihood, samples in parts]
        inputs["compositions"]["observed"] = np.vstack(drawn)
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


def multinomial_shares(size: Array, chances: Array, rng: np.random.Generator) -> Array:
    """Draw the shares in samples of `size`, (sample, 1), rounded to a whole number of crab."""
    crab = np.maximum(np.rint(size), 1)
    # NumPy gives the last class whatever rounding leaves over, so it must not be an empty one.
    order = np.argsort(chances, axis=-1, kind="stable")
    counts = np.zeros(chances.shape)
    drawn = rng.multinomial(crab[:, 0].astype(int), np.take_along_axis(chances, order, -1))
    np.put_along_axis(counts, order, drawn, -1)
    return counts / crab


def _draw(likelihood: Any, samples: Samples, rng: np.random.Generator) -> Array:
    if hasattr(likelihood, "draw"):
        return likelihood.draw(samples, rng)
    return multinomial_shares(samples.size * samples.dispersion, samples.predicted, rng)
