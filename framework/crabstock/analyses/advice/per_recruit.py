"""Equilibrium biomass and yield against the directed F."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import best_outlook
from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False)
class PerRecruit:
    """Per recruit of either sex, beside the usual bycatch. `spr` is relative to no fishing at all.

    Times `recruits`, the mean that the advice year assumes, they are the yield curves.
    """

    f: Array
    spr: Array
    mmb: Array
    retained: Array
    dead: Array
    recruits: float
    warnings: tuple[str, ...] = ()

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        each = {"mmb": self.mmb, "retained_catch": self.retained, "dead_catch": self.dead}
        per_recruit = {f"{name}_per_recruit": values for name, values in each.items()}
        totals = {name: values * self.recruits for name, values in each.items()}
        return pd.DataFrame({"f": self.f, "spr": self.spr, **per_recruit, **totals})


def per_recruit(assessment: Assessment, f: Array | None = None) -> PerRecruit:
    """At each directed F in `f`; by default 101 from 0 to 2.

    Yield is by the model's own catch equation, even where the OFL follows GMACS's.
    """
    outlook = attrs.evolve(best_outlook(assessment), swapped_catch_rates=False)
    rates = np.linspace(0, 2, 101) if f is None else np.atleast_1d(np.asarray(f, dtype=float))
    recruits = float(outlook.recruits.sum())
    fished = outlook.settle(rates, outlook.recruits / recruits)
    unfished = outlook.settle(0.0, outlook.recruits / recruits, bycatch=False)
    catches = fished.retained.sum(axis=-1), fished.dead.sum(axis=-1)
    warnings = fit_and_advice_warnings(assessment)
    return PerRecruit(rates, fished.mmb / unfished.mmb, fished.mmb, *catches, recruits, warnings)
