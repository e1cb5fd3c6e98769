"""The settings of a likelihood profile."""

from typing import Self

import attrs

from crabstock.validation.checks import finite, require
from crabstock.validation.limits import REFITS
from crabstock.validation.structuring import structure

RISE_95 = 1.920729
"""The rise in the objective that bounds a 95% interval: half the 95th percentile of χ²(1)."""


@attrs.frozen(kw_only=True)
class ProfileSettings:
    """One entry of `profile` under `[diagnostics]`. A bare name is a parameter or a quantity.

    Attributes
    ----------
    parameter : str
        The parameter to hold, estimated or fixed, by its name in the report's table of parameters.
    quantity : str
        In place of `parameter`, a derived quantity: `ofl`, `status`, `mmb`, `recruitment`, `bmsy`,
        `f_msy`, `f_ofl` or `m`. MMB and recruitment may have years, as in `mmb.1990`.
    values : tuple of float
        The values at which to hold it, on its natural scale.
    range : (float, float) or None
        In place of `values`, the lowest and the highest. By default, 3 standard errors each way.
    points : int
        The number of values in the range.
    """

    parameter: str = ""
    quantity: str = ""
    values: tuple[float, ...] = finite(())
    range: tuple[float, float] | None = finite(None)
    points: int = REFITS.field(11, least=2)

    def __attrs_post_init__(self) -> None:
        remedy = "Add one, as in --parameter mortality.rate or --quantity ofl"
        require(self.name, "a profile needs a parameter or a quantity", remedy)
        is_one = not (self.parameter and self.quantity)
        require(is_one, "a profile has a parameter or a quantity", "Keep one")
        require(not (self.values and self.range), "a profile has values or a range", "Keep one")
        REFITS.check(len(self.values), name="values")
        is_in_order = not self.range or self.range[0] < self.range[1]
        require(is_in_order, "the range is empty", "Put its lower end first")

    @property
    def name(self) -> str:
        """What is held. Either key takes either kind of name."""
        return self.parameter or self.quantity

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read a bare name as a profile with the default range."""
        return structure({"parameter": value}, cls)
