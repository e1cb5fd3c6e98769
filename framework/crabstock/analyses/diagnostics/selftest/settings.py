"""The settings of the self-test."""

import attrs

from crabstock.validation.checks import non_negative
from crabstock.validation.limits import REFITS


@attrs.frozen(kw_only=True)
class SelftestSettings:
    """The table `[diagnostics.selftest]`.

    Attributes
    ----------
    replicates : int
        The number of data sets that are simulated from the fit, and refitted.
    seed : int
        Of the simulated data.
    """

    replicates: int = REFITS.field(100)
    seed: int = non_negative(0)
