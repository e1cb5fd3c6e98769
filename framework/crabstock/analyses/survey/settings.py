"""The `[survey]` table."""

from typing import Any

import attrs

from crabstock.analyses.smooth.settings import SmoothSettings, SurveyRow
from crabstock.assessment.survey import CatchEquation
from crabstock.validation.checks import require

_HIGHEST_M = 2.0  # yr⁻¹; above it, a percentage was surely meant


def check_mortality(_: object, field: Any, rate: Any) -> None:
    """Refuse an M that cannot be a crab's yearly rate, as an attrs validator."""
    if rate is not None:
        remedy = f"It is a yearly rate above 0 and at most {_HIGHEST_M:g}, such as 0.18"
        require(0 < rate <= _HIGHEST_M, f"{field.name} is {rate:g}", remedy)


@attrs.frozen(kw_only=True)
class SurveySettings(SmoothSettings):
    """The `[survey]` table, which makes a stock from a survey alone.

    It also takes every key of `[smooth]`. Its `last_year` is the year of the advice, which by
    default is that of the last survey.

    Attributes
    ----------
    table : tuple of SurveyRow
        The survey's mature male biomass, in the stock's unit of weight, and its CV by year.
    natural_mortality : float
        The M of those crab (yr⁻¹).
    catch_equation : {"linear", "baranov"}
        Which form is the OFL, and so sets the ABC. The other is shown beside it.
    """

    table: tuple[SurveyRow, ...]
    natural_mortality: float = attrs.field(validator=check_mortality)
    catch_equation: CatchEquation = "linear"

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        require(self.table, "the table has no rows", "Name a file with year, biomass and cv")
