"""The `[smooth]` table."""

from typing import ClassVar

import attrs

from crabstock.definition.rows import Maturity, Row, Sex
from crabstock.smoothing.settings import Smoothing
from crabstock.validation.checks import finite


@attrs.frozen(kw_only=True)
class SurveyRow(Row):
    """A survey's biomass in one year, with its CV. A blank biomass was not observed."""

    is_ongoing: ClassVar[bool] = False  # a cut model keeps the survey of its advice year

    year: int
    biomass: float | None = finite()
    cv: float | None = finite()


@attrs.frozen(kw_only=True)
class SmoothSettings(Smoothing):
    """The `[smooth]` table: which index to smooth, and every option of `Smoothing`.

    Where these leave a stock more than one index, a survey comes before a fishery's CPUE, biomass
    before numbers, males before females, mature crab before the rest, and then the most years.

    Attributes
    ----------
    table : tuple of SurveyRow
        A survey of its own, in the stock's unit of weight, in place of the stock's indices.
    series : tuple of str
        The index's name. Several, such as the eras of one survey, are joined end to end.
    sex : {"male", "female", "all"} or None
        Takes only the rows of this sex. Rows are never summed: "all" is a row of both sexes.
    maturity : {"mature", "immature", "all"} or None
        Takes only the rows of this maturity.
    season : str, int or None
        Takes only the rows of this season, for an index with more than one value in a year.
    """

    table: tuple[SurveyRow, ...] = ()
    series: tuple[str, ...] = ()
    sex: Sex | None = None
    maturity: Maturity | None = None
    season: str | int | None = None
