"""The directed F of each past year against its MMB."""

import math
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.result import Advice
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.currency import past_biomass
from crabstock.assessment.fitted import advice_settings
from crabstock.assessment.future import yearly_f
from crabstock.numerics.arrays import Array


@attrs.frozen(eq=False)
class FishingHistory:
    """The estimates of each of the model's years.

    Attributes
    ----------
    years : Array
        The model's years.
    mmb : Array
        At mating, after that year's fishing, in the advice's currency and the stock's unit.
    f : Array
        The directed fleets' fully selected F on males (yr⁻¹), on the scale of F_OFL.
    """

    years: Array
    mmb: Array
    f: Array

    def summary(self) -> dict[str, Any]:
        """Give `mmb` and `f`, each by year."""
        series = {"mmb": self.mmb.tolist(), "f": self.f.tolist()}
        return {k: dict(zip(self.years.tolist(), v, strict=True)) for k, v in series.items()}

    def rule_line(self, advice: Advice) -> tuple[Array, Array] | None:
        """Give MMB and F_OFL along the control rule, past the highest MMB; None without a Bmsy."""
        from crabstock.analyses.advice.chapter import rule_curve

        if math.isnan(advice.bmsy) or not advice.status > 0 or advice.assessment is None:
            return None
        # Fishing takes more of a larger stock, so reach well beyond, and then trim.
        highest = 1.1 * max(self.mmb.max(), advice.mmb, advice.bmsy)
        reaches = (1.6, 2 * highest / advice.bmsy)
        near, far = (np.array(rule_curve(advice.assessment, advice, x)[:2]) for x in reaches)
        status, f = np.hstack([near, far[:, far[0] > near[0].max()]])
        shown = np.argmax(np.append(status * advice.bmsy >= highest, True)) + 1
        return status[:shown] * advice.bmsy, f[:shown]


def fishing_history(assessment: Assessment) -> FishingHistory | None:
    """Add up the directed fleets' F in each year; None for a stock without a model."""
    history, settings = assessment.history, advice_settings(assessment)
    if history is None:
        return None
    directed = sorted({history.axes.fleet_index(fleet) for fleet in settings.directed})
    f = yearly_f(history, settings.future)[:, directed].sum(axis=1)
    return FishingHistory(np.array(history.axes.years), past_biomass(settings.currency, history), f)
