"""The `[smooth]` table."""

import attrs

from crabstock.definition.rows import Maturity, Sex
from crabstock.smoothing.settings import Smoothing


@attrs.frozen(kw_only=True)
class SmoothSettings(Smoothing):
    """The `[smooth]` table: which index to smooth, and every option of `Smoothing`.

    Where these leave a stock more than one index, a survey comes before a fishery's CPUE, biomass
    before numbers, males before females, mature crab before the rest, and then the most years.

    Attributes
    ----------
    series : tuple of str
        The index's name. Several, such as the eras of one survey, are joined end to end.
    sex : {"male", "female", "all"} or None
        Takes only the rows of this sex. Rows are never summed: "all" is a row of both sexes.
    maturity : {"mature", "immature", "all"} or None
        Takes only the rows of this maturity.
    season : str, int or None
        Takes only the rows of this season, for an index with more than one value in a year.
    """

    series: tuple[str, ...] = ()
    sex: Sex | None = None
    maturity: Maturity | None = None
    season: str | int | None = None
