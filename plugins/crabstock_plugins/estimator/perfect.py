"""The estimator `perfect`."""

from typing import ClassVar, Self

import attrs

from crabstock.api.estimation import Evidence, ModelEstimate, Stock


@attrs.frozen
class Perfect:
    """The true numbers at size and the true past, as the rules of a projection see them.

    It does not know the coming year's recruits or die-off, or that productivity has shifted.
    """

    name: ClassVar[str] = "perfect"
    sees_truth: ClassVar[bool] = True
    runs_at_once: ClassVar[int] = 250

    def prepare(self, stock: Stock) -> Self:
        """Give itself, as it suits any stock."""
        return self

    def estimate(self, evidence: Evidence) -> ModelEstimate:
        """Give the truth."""
        assert evidence.truth is not None
        return ModelEstimate(outlook=evidence.truth)
