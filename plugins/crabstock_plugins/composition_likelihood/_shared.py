from crabstock.api import Array

FLOOR = 1e-8
"""Keeps an empty bin finite. GMACS's value; it matters where an unlikely size is observed."""


def multinomial_variance(predicted: Array, sample_size: Array) -> Array:
    """Give p (1 - p) / n, kept above 0."""
    return predicted * (1 - predicted) / sample_size + FLOOR
