"""How closely each size composition is fitted, taken whole."""

from typing import NamedTuple

import numpy as np

from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array


class SampleFits(NamedTuple):
    """The fit to each size composition. Every field is (composition,).

    Sizes are in the model's unit, and `input_size` is the sample size before any multiplier.
    """

    series: Array
    year: Array
    input_size: Array
    observed_mean: Array
    predicted_mean: Array
    predicted_variance: Array
    """Of one crab's size."""
    effective_size: Array
    """McAllister and Ianelli's (1997): sum of p(1 - p) over sum of (observed - p)^2."""

    @property
    def residual(self) -> Array:
        """The residual of the mean size, over its standard error in a sample of the input size."""
        error = np.sqrt(self.predicted_variance / self.input_size)
        return (self.observed_mean - self.predicted_mean) / error

    def where(self, chosen: Array) -> "SampleFits":
        """Keep the `chosen` compositions."""
        return SampleFits(*(array[chosen] for array in self))


def sample_fits(objective: Objective, theta: Array) -> SampleFits:
    """Compare the observed compositions with those predicted at the parameters `theta`."""
    compositions = objective.compositions
    observed = compositions.inputs()["observed"]
    predicted = objective.fits(theta)["compositions"]["predicted"]
    sizes = np.zeros(observed.shape)
    for row, first in zip(compositions.rows, compositions.first_bins, strict=True):
        sizes.flat[first : first + len(row.values)] = objective.axes.sizes[: len(row.values)]
    mean = (predicted * sizes).sum(axis=1)
    misfit = np.maximum(((observed - predicted) ** 2).sum(axis=1), 1e-100)
    return SampleFits(
        series=np.array(compositions.components, dtype=str),
        year=np.array([rows[0].year for rows in compositions.samples], dtype=int),
        input_size=np.array([sum(r.sample_size for r in rows) for rows in compositions.samples]),
        observed_mean=(observed * sizes).sum(axis=1),
        predicted_mean=mean,
        predicted_variance=np.maximum((predicted * (sizes - mean[:, None]) ** 2).sum(1), 1e-100),
        effective_size=(predicted * (1 - predicted)).sum(axis=1) / misfit,
    )


def francis_multiplier(fits: SampleFits) -> float:
    """Apply method TA1.8 of Francis (2011): 1 over the variance of the mean sizes' residuals."""
    return 1 / max(float(np.var(fits.residual, ddof=1)), 1e-100)


def harmonic_multiplier(fits: SampleFits) -> float:
    """Divide the harmonic mean of the effective sample sizes by the mean input sample size."""
    return float(1 / np.mean(1 / fits.effective_size) / np.mean(fits.input_size))
