"""The `[posterior]` table."""

from typing import Literal

import attrs

from crabstock.validation import limits
from crabstock.validation.checks import non_negative, positive, require

USUAL_DRAWS = 1000
USUAL_WARMUP = 150
LEAST_DRAWS = 400
"""The effective draws that the OFL and the last MMB must have."""


@attrs.frozen(kw_only=True)
class PosteriorSettings:
    """The `[posterior]` table.

    Attributes
    ----------
    draws : int
        The draws that are kept, from all chains together.
    chains : int
        Each keeps the same number of draws, and at least 8.
    warmup : int or None
        Each chain's steps of adaptation, which are discarded. By default 150, and more if the
        chains prove slow.
    thin : int or None
        One step in this many is kept, which fixes the length of the chains. By default they go on,
        and are thinned more, until they have converged.
    max_gradients : int
        The most gradients of the objective that the steps of all the chains may take, if they go
        on. The first stage is always finished.
    target_acceptance : float
        The acceptance rate to which the step size is tuned. Higher is slower, and diverges less.
    seed : int
        Of the chains' random numbers.
    priors_on : {"value", "estimate"}
        For a parameter whose logarithm is estimated, what its prior is a density of: the natural
        value or, as in ADMB, the estimated logarithm.
    """

    draws: int = limits.DRAWS.field(USUAL_DRAWS)
    chains: int = limits.CHAINS.field(4)
    warmup: int | None = limits.CHAIN_STEPS.field(None, least=20)
    thin: int | None = limits.CHAIN_STEPS.field(None)
    max_gradients: int = limits.GRADIENTS.field(1_000_000)
    target_acceptance: float = positive(0.8)
    seed: int = non_negative(1)
    priors_on: Literal["value", "estimate"] = "value"

    def __attrs_post_init__(self) -> None:
        require(
            self.draws % self.chains == 0 and self.draws >= 8 * self.chains,
            f"{self.draws} draws cannot be shared among {self.chains} chains",
            "Give each chain the same number, and at least 8",
        )
        limits.CHAIN_STEPS.check(self.steps)
        require(self.target_acceptance < 1, "target_acceptance is too high", "It must be below 1")

    @property
    def steps(self) -> int:
        """The steps of all the chains together in the first stage, warm-up included."""
        return self.chains * (self.warmup or USUAL_WARMUP) + self.draws * (self.thin or 1)

    @property
    def goes_on(self) -> bool:
        """Whether the chains go on until they converge: `thin` is free, and enough draws kept."""
        return self.thin is None and self.draws > LEAST_DRAWS
