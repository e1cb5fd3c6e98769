"""The settings of the jitter."""

import attrs

from crabstock.validation.checks import non_negative, positive
from crabstock.validation.limits import REFITS


@attrs.frozen(kw_only=True)
class JitterSettings:
    """The table `[diagnostics.jitter]`.

    Attributes
    ----------
    starts : int
        The number of refits from random starting values.
    sd : float
        The standard deviation of the starting values, as a share of each parameter's range.
    seed : int
        Of the random starting values.
    """

    starts: int = REFITS.field(50)
    sd: float = positive(0.1)
    seed: int = non_negative(0)
