"""The settings of the one-step-ahead residuals."""

import attrs

from crabstock.validation.checks import non_negative


@attrs.frozen(kw_only=True)
class OsaSettings:
    """The table `[diagnostics.osa]`.

    Attributes
    ----------
    seed : int
        Of the uniform numbers that make the residuals of whole counts continuous.
    """

    seed: int = non_negative(0)
