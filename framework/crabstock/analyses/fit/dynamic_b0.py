"""Dynamic B0: the MMB that the same recruits would have given with no fishing."""

from typing import TYPE_CHECKING

import attrs

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False)
class DynamicB0:
    years: Array
    mmb: Array
    unfished_mmb: Array
    warnings: tuple[str, ...] = ()

    @property
    def depletion(self) -> float:
        """The last year's MMB as a share of what it would have been."""
        return float(self.mmb[-1] / self.unfished_mmb[-1])

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(
            {"year": self.years, "mmb": self.mmb, "unfished_mmb": self.unfished_mmb}
        )
        return frame.assign(ratio=frame.mmb / frame.unfished_mmb)


def dynamic_b0(assessment: Assessment) -> DynamicB0:
    theta = assessment.require_fit("Dynamic B0").theta
    unfished = objective_of(assessment).history(theta, fished=False)
    series = assessment.series
    return DynamicB0(series.years, series.mmb, unfished.mmb, assessment.warnings)
