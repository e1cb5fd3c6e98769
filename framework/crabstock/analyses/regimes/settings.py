"""The regime and mean-recruitment analyses that a definition lists."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

import attrs

from crabstock.definition.rows import Row
from crabstock.definition.years import Years
from crabstock.plugins.method import Method
from crabstock.validation import limits
from crabstock.validation.checks import finite, non_negative, positive, require


@attrs.frozen(kw_only=True)
class Period:
    """Years of recruitment: those that meet every condition given.

    Attributes
    ----------
    years : Years, optional
        A range or a set. By default, the `years` of `[regimes]`.
    since_break : str, optional
        Names a detector, and keeps the years from its last confirmed break.
    cv_below : float, optional
        Keeps the years whose recruits have a smaller CV.
    f_above : float, optional
        Keeps the recruits in whose brood year F exceeded this share of F35%.
    """

    years: Years | None = None
    since_break: str | None = None
    cv_below: float | None = positive(None)
    f_above: float | None = non_negative(None)

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read years alone, such as "1996-" or a list, as a period."""
        if isinstance(value, list | tuple):
            require(value, "the list of years is empty", "Give at least one year")
            value = ", ".join(map(str, value))
        return cls(years=Years.from_shorthand(value))


@attrs.frozen(kw_only=True)
class Loss:
    """The loss function for an error in Bmsy (Stockhausen 2013).

    Attributes
    ----------
    underestimate, overestimate : float
        The price of each unit by which Bmsy is set too low, and too high. Only their ratio matters.
    shape : {"linear", "squared"}
        Whether the price multiplies the error or its square.
    """

    underestimate: float = positive(1.0)
    overestimate: float = positive(1.0)
    shape: Literal["linear", "squared"] = "linear"


@attrs.frozen(kw_only=True)
class EnvironmentRow(Row):
    """One year's value, past or future, of an environmental series. A blank is unknown."""

    is_ongoing: ClassVar[bool] = False
    series_column: ClassVar[str] = "covariate"

    covariate: str
    year: int
    value: float | None = finite()


@attrs.frozen(kw_only=True)
class RegimeSettings:
    """The `[regimes]` table. Detectors, periods and averagers have names of the author's choice.

    Attributes
    ----------
    lag : int, optional
        The recruits' year label minus that of their parents' MMB. A model's recruits of year y
        join it at the end of y, and are first counted in y + 1. A paper that labels them y + 1
        states a lag that is one longer than this one. A table of estimates keeps its labels.
    paired : bool
        Whether each row of the stock's table of estimates is a brood year, with the recruits that
        came `lag` years later.
    years : Years
        The recruitment years that count where a period states none, and when there is no break.
    detectors : Mapping[str, Method]
        The regime detectors that a report runs.
    periods : Mapping[str, Period]
        The periods over which recruitment is averaged.
    averagers : Mapping[str, Method]
        The ways of averaging it. The first sets Bmsy.
    biomass_per_recruit : float, optional
        MMB per recruit at F35%, in the stock's units, for a stock with no model.
    mmb : float, optional
        The biomass whose status is judged, in the stock's units, for a stock with no model.
    weights_from : str, optional
        The detector over whose candidate breaks Bmsy is averaged.
    loss : Loss, optional
        Prices an error in that Bmsy.
    covariate_table : tuple of EnvironmentRow
        Environmental series for detectors and samplers: a table with `year` and a column for each,
        or with the columns `covariate`, `year` and `value`.
    """

    lag: int | None = limits.SERIES_YEARS.field(None, least=0)
    paired: bool = False
    years: Years = attrs.Factory(Years)
    detectors: Mapping[str, Method] = attrs.Factory(dict)
    periods: Mapping[str, Period] = attrs.Factory(dict)
    averagers: Mapping[str, Method] = attrs.Factory(dict)
    biomass_per_recruit: float | None = positive(None)
    mmb: float | None = positive(None)
    weights_from: str | None = None
    loss: Loss | None = None
    covariate_table: tuple[EnvironmentRow, ...] = ()

    def __attrs_post_init__(self) -> None:
        given = set()
        for row in self.covariate_table:
            problem = f"{row.covariate} in {row.year} is given twice"
            key = (row.covariate.lower(), row.year)
            require(key not in given, problem, "Keep one row", row.origin)
            given.add(key)
        require(self.lag is not None or not self.paired, "paired rows need a lag", "Add lag")
        require(
            self.weights_from or not self.loss,
            "a loss needs the weights of a detector",
            'Name one, as in weights_from = "breakpoint"',
        )
