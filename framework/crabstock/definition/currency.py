"""The currency of the advice: which crab count towards Bmsy and stock status."""

from typing import Literal

import attrs

from crabstock.validation.checks import positive

MMB = "MMB"
"""The name of the usual currency."""


@attrs.frozen(kw_only=True)
class Currency:
    """The table `[advice.currency]`: the biomass by which the harvest rule measures the stock.

    It is read when MMB is, at mating. With no key, it is the model's MMB.

    Attributes
    ----------
    sex : {"male", "female", "both"}
        Whose biomass counts. Each sex counts in full.
    above : float or None
        The least size that counts, in the stock's unit of size. If it is inside a size class, the
        crab of that class are taken as spread evenly over it, at the class's mean weight.
    maturity : {"mature", "all"} or None
        By default, all crab count if there is a size, and otherwise only mature crab.
    """

    sex: Literal["male", "female", "both"] = "male"
    above: float | None = positive(None)
    maturity: Literal["mature", "all"] | None = None

    @property
    def is_mature_only(self) -> bool:
        """Whether immature crab are left out."""
        return self.maturity == "mature" if self.maturity else self.above is None

    @property
    def is_mmb(self) -> bool:
        """Whether it is the model's mature male biomass."""
        return self.sex == "male" and self.above is None and self.is_mature_only

    def name(self, size_unit: str = "") -> str:
        """Name it as a sentence would: "MMB", or for example "male biomass ≥95 mm".

        Parameters
        ----------
        size_unit
            The stock's label of size. Its first word is used, or "mm" if it is blank.
        """
        if self.is_mmb:
            return MMB
        crab = {"both": "male and female"}.get(self.sex, self.sex)
        size = f" ≥{self.above:g} {size_unit.partition(' ')[0] or 'mm'}" if self.above else ""
        return f"{'mature ' * self.is_mature_only}{crab} biomass{size}"
