"""From a distribution of sizes after a molt to the chance of each class."""

import numpy as np

from crabstock.api import Array, namespace


def midpoints(breaks: Array) -> Array:
    """Give the middle of each size class, from their edges."""
    return (breaks[:-1] + breaks[1:]) / 2


def pooled_at_ends(cdf: Array) -> Array:
    """Rows from the CDF at the inner breaks, (..., before, break).

    A crab that would shrink stays in its class, and the last class takes all larger crab.
    """
    xp = namespace(cdf)
    classes = cdf.shape[-2]
    cdf = cdf * np.triu(np.ones((classes, classes - 1)))
    ends = xp.ones((*cdf.shape[:-1], 1))
    return xp.concatenate([cdf, ends], axis=-1) - xp.concatenate([0 * ends, cdf], axis=-1)
