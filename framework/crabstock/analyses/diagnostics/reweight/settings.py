"""The settings of the reweighting of size compositions."""

from typing import Literal

import attrs

from crabstock.validation.checks import positive, require
from crabstock.validation.limits import REFITS

TITLES = {"francis": "Francis", "harmonic": "Harmonic mean"}
"""Each method's name in tables and messages."""


@attrs.frozen(kw_only=True)
class ReweightSettings:
    """The table `[diagnostics.reweight]`.

    Attributes
    ----------
    methods : tuple of "francis" and "harmonic"
        Each sets multipliers of the input sample sizes, and refits until they settle.
    cap : float
        The largest multiplier that a refit uses.
    iterations : int
        The most refits for each method.
    """

    methods: tuple[Literal["francis", "harmonic"], ...] = ("francis", "harmonic")
    cap: float = positive(1.0)
    iterations: int = REFITS.field(30)

    def __attrs_post_init__(self) -> None:
        require(self.methods, "methods is empty", "List francis, harmonic or both")
