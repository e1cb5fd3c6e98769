"""The observations as a likelihood plugin is given them. `crabstock.api.model` exports these."""

from typing import NamedTuple

from crabstock.numerics.arrays import Array


class Samples(NamedTuple):
    """Size compositions, one in each row. Rows are padded with zeros, where `used` is 0."""

    observed: Array
    """Proportions, (sample, bin)."""
    predicted: Array
    """Proportions, (sample, bin)."""
    used: Array
    """1 or 0, (sample, bin)."""
    size: Array
    """The input sample size times the series' `sample_scale`, (sample, 1)."""
    dispersion: Array
    """exp(the series' `log_dispersion`), (sample, 1)."""
