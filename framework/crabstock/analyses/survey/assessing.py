"""From a smoothed survey to an Assessment, whose MMB it is."""

import attrs
import numpy as np

from crabstock.analyses.smooth.result import SmoothedIndex
from crabstock.analyses.smooth.smoothing import smooth_stock
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.series import TimeSeries
from crabstock.assessment.survey import CatchEquation, SurveyBasis
from crabstock.definition.stock import Stock
from crabstock.errors import located
from crabstock.validation.checks import require


def assess_survey(stock: Stock) -> Assessment:
    """Smooth the table of a stock's `[survey]`."""
    settings, remedy = stock.survey, 'Add an [advice] table with rule = "tier4"'
    require(stock.advice, "this stock has a survey but no harvest rule", remedy, stock.where)
    with located(f"{stock.where}, key survey"):
        index = smooth_stock(stock, settings)
        return as_assessment(stock, index, settings.natural_mortality, settings.catch_equation)


def as_assessment(
    stock: Stock, index: SmoothedIndex, natural_mortality: float, catch_equation: CatchEquation
) -> Assessment:
    """Take a smoothed survey as the MMB of a stock, which then has the survey's warnings."""
    survey, count = attrs.evolve(index.survey, warnings=index.warnings), len(index.survey.years)
    problem = f"the smoothed survey has only the year {survey.years[0]}, and so no Bmsy"
    require(count > 1, problem, "Add earlier surveys")
    unknown = np.full(count, np.nan)
    covariance = np.diag(np.tile(unknown, 2))
    covariance[:count, :count] = survey.covariance
    series = TimeSeries(
        years=survey.years, mmb=survey.biomass, recruits=unknown, log_covariance=covariance
    )
    basis = SurveyBasis(survey, natural_mortality, catch_equation)
    return Assessment(stock=stock, series=series, survey=basis)
