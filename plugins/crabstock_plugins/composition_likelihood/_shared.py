from crabstock.api import Array

FLOOR = 1e-8
"""Keeps an empty bin finite. GMACS's value; it matters where a crab is seen against the odds."""


def multinomial_variance(predicted: Array, sample_size: Array) -> Array:
    return predicted * (1 - predicted) / sample_size + FLOOR
