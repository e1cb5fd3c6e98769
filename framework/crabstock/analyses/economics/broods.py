"""What a stock's survival effect does to each brood."""

from collections.abc import Sequence

import attrs
import numpy as np

from crabstock.analyses.economics.prerecruit.calibration import Calibration, calibrate
from crabstock.analyses.economics.prerecruit.stages import StageModel
from crabstock.analyses.economics.settings import EconomicsSettings
from crabstock.api.economics import PhEffect, SurvivalEffect
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.batch.keys import may_remember
from crabstock.definition.stock import Stock
from crabstock.errors import MissingInformationError, located
from crabstock.numerics.arrays import Array
from crabstock.validation import limits
from crabstock.validation.checks import require

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_NOTABLE_SHARE = 0.01


@attrs.frozen(eq=False, kw_only=True)
class Broods:
    """The survival of each year's brood from embryo to recruit, relative to that with no effect.

    Attributes
    ----------
    model : StageModel
        The pre-recruit stages, with no effect.
    effect : SurvivalEffect
        With its stated or calibrated parameters.
    calibration : Calibration or None
        Its fit to tank counts, if it has one.
    where : str
        How an error names the effect.
    """

    model: StageModel
    effect: SurvivalEffect
    calibration: Calibration | None = None
    where: str = ""

    @property
    def years(self) -> Array:
        """The brood years that the effect covers."""
        return np.array(self.effect.years())

    @property
    def lag_shares(self) -> Array:
        """The share of a brood's recruits at each lag, from 1 year."""
        return self.model.lag_shares()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The calibration's, and one if many crab recruit within a year."""
        of_calibration = self.calibration.warnings if self.calibration else ()
        if (early := self.model.age_shares()[0]) < _NOTABLE_SHARE:
            return of_calibration
        return (
            *of_calibration,
            f"By the pre-recruit stages {early:.0%} of a brood recruits within a year, which is a "
            "lag of 0. They are given a lag of 1. Check that the stages' durations are in days.",
        )

    @property
    def label(self) -> str:
        """Words to follow a title, so that simulated counts are labelled wherever they lead."""
        return " (from simulated tanks)" if self.calibration and self.calibration.simulated else ""

    def describe(self) -> str:
        """Say what the effect does, and what it is calibrated to."""
        source = f" It is calibrated to {self.calibration.source}." if self.calibration else ""
        with located(self.where):
            return self.effect.describe() + source

    def describe_lags(self) -> str:
        """List the shares of a brood's recruits by the years that they take to recruit."""
        shares = enumerate(self.lag_shares, 1)
        return ", ".join(f"{share:.1%} after {lag} years" for lag, share in shares if share >= 5e-4)

    def best_survival(self, years: Array) -> Array:
        """Give the relative survival of the broods of `years`, at the best estimate."""
        return self._survival([self.effect], years)[0]

    def survival_draws(self, years: Array) -> Array:
        """Give survival as (replicate, year). Without a bootstrap, the one row is the best fit."""
        drawn = self.calibration.effects if self.calibration else []
        return self._survival(drawn or [self.effect], years)

    def survival(self, runs: Array, years: Array) -> Array:
        """Give survival as (run, year). A projection's runs take the replicates in turn."""
        draws = self.survival_draws(years)
        return draws[np.asarray(runs) % len(draws)]

    def _survival(self, effects: Sequence[SurvivalEffect], years: Array) -> Array:
        names, years = self.model.names, np.asarray(years)
        with located(self.where):
            factors = np.array([effect.stage_factors(years, names) for effect in effects])
            require(
                factors.shape[1:] == (len(years), len(names))
                and ((factors >= 0) & (factors <= 1)).all(),
                "the effect does not give a factor from 0 to 1 for each year and stage",
                "Check its options, or tell its author",
            )
        return factors.prod(axis=-1)


def economics_settings(stock: Stock) -> EconomicsSettings:
    """Give the stock's `[economics]` table, or raise MissingInformationError."""
    if stock.economics is None:
        raise MissingInformationError(
            "this stock has no [economics] table",
            "Add one with a module, a survival_effect or both; bbrkc's definition is an example",
            stock.where,
        )
    return stock.economics


def broods_of(assessment: Assessment, batch: Batch | None = None) -> Broods | None:
    """Give the stock's broods, or None if it has no survival effect. They are remembered."""
    settings = economics_settings(assessment.stock)
    if "broods" not in assessment.memo or not may_remember(settings):
        assessment.memo["broods"] = broods_from(settings, assessment.stock.where, batch)
    return assessment.memo["broods"]


def broods_from(
    settings: EconomicsSettings, where: str = "", batch: Batch | None = None
) -> Broods | None:
    """Build the stages and the effect, and calibrate it if there are tank counts."""
    if settings.survival_effect is None or settings.pre_recruit is None:
        return None
    key = f"{where}, key economics.survival_effect"
    effect = settings.survival_effect.create("survival-effect", key)
    limits.SERIES_YEARS.check(len(effect.years()), key)
    model, calibration = StageModel.of(settings.pre_recruit), None
    if settings.calibration:
        with located(f"{where}, key economics.calibration"):
            require(
                isinstance(effect, PhEffect),
                f"the effect '{settings.survival_effect.name}' cannot be calibrated to tanks",
                "State its parameters, and remove the calibration",
            )
            calibration = calibrate(model, effect, settings.calibration, batch)
        model, effect = calibration.experiment.tuned(calibration.best.tuning), calibration.effect
    broods = Broods(model=model, effect=effect, calibration=calibration, where=key)
    broods.best_survival(broods.years)  # a fault in the effect shows now, not in a worker
    return broods
