"""The advice under each draw of the parameters."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.by_draw import QUANTITIES, advice_by_draw, require_finite
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.advice.survey_limits import INTERVAL_DRAWS, survey_draws
from crabstock.analyses.posterior.convergence import effective_size
from crabstock.analyses.projection.setting_up import Setup
from crabstock.analyses.state_rule.rules import KIND
from crabstock.analyses.status.settings import StatusSettings
from crabstock.api.advice import HarvestRule
from crabstock.numerics.arrays import Array

QUANTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)


@attrs.frozen(eq=False, kw_only=True)
class OflDistribution:
    """The distribution of the OFL and of status. Each draw has its own Bmsy, Fmsy and F_OFL.

    Attributes
    ----------
    source : {"posterior", "normal"}
        Where the draws of the parameters come from.
    description : str
        The same in words, such as "a normal approximation".
    values : Mapping[str, Array]
        By draw: `ofl`, `f_ofl`, `bmsy`, `mmb` and `status` as in `Advice`, and the last year's
        `current_mmb` and `current_status`.
    closed : Array
        By draw, whether the rule allows no directed fishing.
    warnings : tuple of str
        Any doubts about the draws.
    """

    source: str
    description: str
    values: Mapping[str, Array]
    closed: Array
    warnings: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        """The number of draws."""
        return len(self.closed)

    def p_above_ofl(self, catch: float) -> float:
        """Give the probability that a total catch mortality is above the OFL."""
        return float(np.mean(catch > self.values["ofl"]))

    def ofl_quantile(self, level: float) -> tuple[float, float]:
        """Give a quantile of the OFL, and its Monte Carlo standard error.

        The error is half the distance between the quantiles at one binomial standard error to
        either side of `level`. For a posterior, that is from the OFL's effective sample size.
        """
        ofl, size = self.values["ofl"], float(self.count)
        if self.source == "posterior" and np.ptp(ofl) > 0:
            size = min(size, float(effective_size(ofl[None, :, None])[0]))
        step = math.sqrt(level * (1 - level) / size)
        low, middle, high = np.quantile(ofl, np.clip([level - step, level, level + step], 0, 1))
        return float(middle), float(high - low) / 2

    def probabilities(self, abc: float) -> dict[str, float]:
        """Give those of MMB below the MSST, of a closure, and that `abc` is above the OFL."""
        return {
            "current_mmb_below_msst": float(np.mean(self.values["current_status"] < 0.5)),
            "mmb_below_msst": float(np.mean(self.values["status"] < 0.5)),
            "mmb_below_bmsy": float(np.mean(self.values["status"] < 1)),
            "closed": float(np.mean(self.closed)),
            "abc_above_ofl": self.p_above_ofl(abc),
        }

    def statistics(self) -> dict[str, dict[str, Any]]:
        """Give each quantity's `mean`, `sd` and `quantiles`, the last by their levels."""
        return {
            name: {
                "mean": float(draws.mean()),
                "sd": float(draws.std(ddof=1)) if np.ptp(draws) else 0.0,
                "quantiles": {f"{q:g}": float(np.quantile(draws, q)) for q in QUANTILES},
            }
            for name, draws in self.values.items()
        }


def distribution_of(setup: Setup) -> OflDistribution:
    """Apply the stock's rule to the coming year of each of a projection's draws."""
    rule: HarvestRule = setup.federal.create(KIND)
    values = advice_by_draw(rule, setup.outlook, setup.reference_by_draw(setup.federal))
    require_finite(values.values())
    return OflDistribution(
        source=setup.settings.start,
        description=setup.draws.description,
        values=values,
        closed=values["f_ofl"] == 0,
        warnings=setup.draws.warnings,
    )


def survey_distribution(advice: Advice, settings: StatusSettings) -> OflDistribution:
    """Apply the rule of a stock that is a survey alone to draws of its smoothed series."""
    basis = advice.assessment.survey if advice.assessment else None
    assert basis is not None
    rule, count = advice.rule.create(KIND), settings.draws or INTERVAL_DRAWS
    draws = survey_draws(basis, rule, count, settings.seed)
    draws["current_status"] = draws["current_mmb"] / draws["bmsy"]
    return OflDistribution(
        source="normal",
        description="the survey smoother",
        values={name: draws[name] for name in QUANTITIES},
        closed=draws["f_ofl"] == 0,
    )
