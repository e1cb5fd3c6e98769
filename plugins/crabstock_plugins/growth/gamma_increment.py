"""The distribution of growth `gamma-increment`."""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, optional

from crabstock.api import Array, Parameter, gamma_cdf, namespace
from crabstock.api.model import Values
from crabstock_plugins.growth._classes import midpoints, pooled_at_ends


@attrs.frozen
class GammaIncrement:
    """The increment from a class's midpoint is gamma, with variance mean x scale.

    With `most_classes`, a crab moves up at most that many classes. The chance of more is shared
    out in proportion, or with `pool_excess` goes to the largest class that it can reach.

    Attributes
    ----------
    scale
        The variance over the mean, in the stock's unit of size.
    most_classes
        The most classes that a crab can move up, if there is a limit.
    pool_excess
        Put crab that would pass that limit at the limit.
    """

    name: ClassVar[str] = "gamma-increment"
    scale: Parameter
    most_classes: int | None = attrs.field(default=None, validator=optional(ge(1)))
    pool_excess: bool = False

    def transition(self, breaks: Array, increments: Array, values: Values) -> Array:
        """Give the probability of each class after a molt: (..., before, after)."""
        distance = breaks[1:-1] - midpoints(breaks)[:, None]
        scale = values["scale"][..., None]
        cdf = gamma_cdf(distance / scale, increments[..., None] / scale, needed=distance > 0)
        chance = pooled_at_ends(cdf)
        if self.most_classes is None:
            return chance
        classes = len(breaks) - 1
        kept = chance * np.tri(classes, k=self.most_classes)
        total = kept.sum(axis=-1, keepdims=True)
        farthest = np.eye(classes)[np.minimum(np.arange(classes) + self.most_classes, classes - 1)]
        if self.pool_excess:
            return kept + (1 - total) * farthest
        # With a tiny scale a whole row can lie beyond reach.
        xp, within = namespace(total), total > 1e-100
        return xp.where(within, kept / xp.where(within, total, 1.0), farthest)
