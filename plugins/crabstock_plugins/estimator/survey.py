"""The estimator `survey`."""

from typing import ClassVar, Literal, Self

import attrs
import numpy as np
from attrs.validators import gt, optional

from crabstock.api import InputError, MissingInformationError, unknown
from crabstock.api.estimation import (
    CatchEquation,
    Evidence,
    Smoothing,
    Stock,
    SurveyEstimate,
    require_observations,
    smooth_survey,
)

_PROCESS_ERROR = ("process_sd", "prior", "penalty")


@attrs.frozen(kw_only=True)
class SmoothedSurvey:
    """The Tier 4 fallback: a survey's biomass, smoothed by a random walk and taken as MMB.

    An option that is not given comes from the stock's `[fallback]`, if it has one, as does
    the procedure's tier.

    Attributes
    ----------
    series : tuple of str
        The index, or its eras. By default, the one that `crabstock smooth` would choose.
    sex, maturity, season : str or None
        Which of its rows.
    first_year : int or None
        The first year to smooth; by default, that of the first survey.
    natural_mortality : float or None
        M (yr⁻¹). By default, the base M of today's assessment.
    catch_equation : {"linear", "baranov"} or None
        How F_OFL gives the OFL. By default, as F_OFL times the biomass.
    process_sd, prior, penalty
        As for the smoother. By default the process SD is estimated anew each time.
    """

    name: ClassVar[str] = "survey"
    has_numbers: ClassVar[bool] = False
    runs_at_once: ClassVar[int] = 10
    series: tuple[str, ...] = ()
    sex: Literal["male", "female", "all"] | None = None
    maturity: Literal["mature", "immature", "all"] | None = None
    season: str | int | None = None
    first_year: int | None = None
    natural_mortality: float | None = attrs.field(default=None, validator=optional(gt(0)))
    catch_equation: CatchEquation | None = None
    process_sd: float | None = None
    prior: tuple[float, float] | None = None
    penalty: float | None = None

    def __attrs_post_init__(self) -> None:
        self._smoothing(None)

    def prepare(self, stock: Stock) -> Self:
        """Fill in the fallback's options, and refuse a stock that has no index of biomass."""
        require_observations(stock, self.name)
        fallback, given = stock.tables.get("fallback"), attrs.asdict(self, recurse=False)
        kept = _PROCESS_ERROR if any(given[key] is not None for key in _PROCESS_ERROR) else ()
        unset = [key for key, value in given.items() if value in (None, ()) and key not in kept]
        filled = attrs.evolve(self, **{key: getattr(fallback, key) for key in unset if fallback})
        if fallback and fallback.table and not self.series:
            raise MissingInformationError(
                "the stock's fallback has a table of its own, whose future cannot be simulated",
                "Give the estimator the series of one of the model's indices",
            )
        rows = stock.require_model().data.indices
        in_biomass = dict.fromkeys(row.series for row in rows if row.measure == "biomass")
        if not in_biomass:
            raise MissingInformationError(
                "the estimator 'survey' needs an index of biomass, and this stock has none",
                "Choose another estimator",
            )
        for name in filled.series:
            if name not in in_biomass:
                raise unknown("index of biomass", name, in_biomass)
        return filled

    def estimate(self, evidence: Evidence) -> SurveyEstimate:
        """Smooth each run's survey up to the year of the advice."""
        assert evidence.records is not None
        surveys = evidence.records.survey(self.series, self.sex, self.maturity, self.season)
        years = np.arange(self.first_year or surveys[0].years[0], evidence.year + 1)
        biomass = np.full((len(surveys), len(years)), np.nan)
        for row, survey in zip(biomass, surveys, strict=True):
            try:
                row[:] = smooth_survey(*survey, self._smoothing(evidence.year)).biomass
            except InputError:
                if evidence.year == evidence.runs.years[0]:  # the fault is in the real data
                    raise
        return SurveyEstimate(
            years=years,
            biomass=biomass,
            natural_mortality=self.natural_mortality or float(evidence.today.natural_mortality),
            catch_equation=self.catch_equation or "linear",
            failed=np.isnan(biomass).any(axis=1),
        )

    def _smoothing(self, last_year: int | None) -> Smoothing:
        return Smoothing(
            first_year=self.first_year,
            last_year=last_year,
            **{key: getattr(self, key) for key in _PROCESS_ERROR},
        )
