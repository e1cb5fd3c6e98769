"""The `[status]` table."""

from typing import Literal

import attrs

from crabstock.plugins.method import Method
from crabstock.validation import limits
from crabstock.validation.checks import non_negative, positive, require

AT_F_OFL = Method("constant-f", {"f": 1.0, "times": "f_ofl"})
FEWEST_DRAWS = 8


@attrs.frozen(kw_only=True)
class StatusSettings:
    """The `[status]` table. A stock with `[advice]` needs none.

    Attributes
    ----------
    start : {"posterior", "normal", "best-fit"} or None
        Where the draws of the parameters come from. By default, the posterior if any of the
        stock's projections samples it, and otherwise the normal approximation. With "best-fit"
        the OFL has no distribution.
    draws : int or None
        By default 1,000, or all that the posterior has.
    seed : int
        Of the normal draws, and of the projected recruits.
    p_star : float
        The probability with which the maximum permissible ABC is above the OFL.
    rule : Method
        The fishing of the two years that decide whether the stock is approaching an overfished
        condition. By default, F_OFL in each.
    sampler : Method or None
        The recruits of those years. By default they are resampled from
        `advice.future.recruitment_years`.
    """

    start: Literal["posterior", "normal", "best-fit"] | None = None
    draws: int | None = limits.DRAWS.field(None, least=FEWEST_DRAWS)
    seed: int = non_negative(1)
    p_star: float = positive(0.49)
    rule: Method = AT_F_OFL
    sampler: Method | None = None

    def __attrs_post_init__(self) -> None:
        remedy = "It is a probability of at most 0.5, such as 0.49"
        require(self.p_star <= 0.5, f"p_star is {self.p_star:g}", remedy)
