"""The settings of the diagnostic of correlations."""

import attrs

from crabstock.validation.checks import require
from crabstock.validation.limits import PARAMETERS


@attrs.frozen(kw_only=True)
class CorrelationSettings:
    """The table `[diagnostics.correlations]`.

    Attributes
    ----------
    threshold : float
        A correlation is strong if it is at least this, in either direction.
    pairs, directions : int
        How many pairs of parameters, and how many poorly determined directions, are described.
    """

    threshold: float = 0.9
    pairs: int = PARAMETERS.field(12)
    directions: int = PARAMETERS.field(6)

    def __attrs_post_init__(self) -> None:
        problem = f"threshold is {self.threshold:g}"
        require(0 < self.threshold < 1, problem, "It must be between 0 and 1")
