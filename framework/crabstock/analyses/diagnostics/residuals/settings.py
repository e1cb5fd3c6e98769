"""The settings of the tests of residuals."""

import attrs

from crabstock.validation.checks import require


@attrs.frozen(kw_only=True)
class ResidualSettings:
    """The table `[diagnostics.residuals]`.

    Attributes
    ----------
    level : float
        The significance level: a runs test fails if its p-value is under this.
    """

    level: float = 0.05

    def __attrs_post_init__(self) -> None:
        require(0 < self.level < 1, f"level is {self.level:g}", "It must be between 0 and 1")
