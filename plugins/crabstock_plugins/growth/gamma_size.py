"""The distribution of growth `gamma-size`."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, Parameter, gamma_cdf, namespace
from crabstock.api.model import Values
from crabstock_plugins.growth._classes import midpoints


@attrs.frozen
class GammaSize:
    """The size after a molt is gamma, with variance mean x scale.

    It is cut off below the crab's own class and above the last break, and rescaled.

    Attributes
    ----------
    scale
        The variance over the mean, in the stock's unit of size.
    """

    name: ClassVar[str] = "gamma-size"
    scale: Parameter

    def transition(self, breaks: Array, increments: Array, values: Values) -> Array:
        """Give the probability of each class after a molt: (..., before, after)."""
        scale = values["scale"][..., None]
        shape = (midpoints(breaks) + increments)[..., None] / scale
        cdf = gamma_cdf(breaks / scale, shape, needed=breaks >= breaks[:-1, None])
        xp = namespace(cdf)
        classes = len(breaks) - 1
        chance = xp.diff(cdf, axis=-1) * np.triu(np.ones((classes, classes)))
        total = chance.sum(axis=-1, keepdims=True)
        # With a tiny scale a whole row can lie past the last break; it joins the last class.
        within = total > 1e-100
        return xp.where(within, chance / xp.where(within, total, 1.0), np.eye(classes)[-1])
