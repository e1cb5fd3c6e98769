"""A constant directed F, for projections."""

from typing import ClassVar, Literal

import attrs
import numpy as np
from attrs.validators import ge, le

from crabstock.api import MissingInformationError
from crabstock.api.advice import CatchRule, Situation, Target


@attrs.frozen(kw_only=True)
class ConstantF(CatchRule):
    """The directed F is `f` in every year; 0 is no directed fishing.

    Attributes
    ----------
    f : float
        The directed F (yr⁻¹), or with `times` a multiplier.
    times : {"f_msy", "f_ofl", "recent_f"}, optional
        Makes `f` a multiple of each run's Fmsy, of each year's F_OFL, or of the recent directed F.
    capped : bool
        Whether the fishery also stops at the ABC.
    """

    name: ClassVar[str] = "constant-f"
    f: float = attrs.field(validator=[ge(0.0), le(1e4)])
    times: Literal["f_msy", "f_ofl", "recent_f"] | None = None
    capped: bool = False

    def target(self, situation: Situation) -> Target:
        """Give the F, or raise MissingInformationError if the stock's rule has no `times`."""
        unit = {
            None: lambda: 1.0,
            "f_msy": lambda: situation.reference.f_msy,
            "f_ofl": lambda: situation.limit.f,
            "recent_f": lambda: situation.outlook.fishing.recent_f,
        }[self.times]()
        if np.isnan(unit).any():
            raise MissingInformationError(
                f"the stock's rule sets no {self.times}", "Give F itself, without times"
            )
        return Target(f=self.f * unit, capped=self.capped)
