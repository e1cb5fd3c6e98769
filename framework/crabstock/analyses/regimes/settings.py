"""The regime and mean-recruitment analyses that a definition lists."""

from collections.abc import Mapping
from typing import Literal, Self

import attrs

from crabstock.definition.years import Years
from crabstock.plugins.method import Method
from crabstock.validation import limits
from crabstock.validation.checks import non_negative, positive, require


@attrs.frozen(kw_only=True)
class Period:
    """Years of recruitment: those that meet every condition given.

    `since_break` names a detector, and keeps the years from its last confirmed break. `cv_below`
    keeps well estimated recruits. `f_above` keeps those in whose brood year F exceeded that share
    of F35%.
    """

    years: Years | None = None
    since_break: str | None = None
    cv_below: float | None = positive(None)
    f_above: float | None = non_negative(None)

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        if isinstance(value, list | tuple):
            require(value, "the list of years is empty", "Give at least one year")
            value = ", ".join(map(str, value))
        return cls(years=Years.from_shorthand(value))


@attrs.frozen(kw_only=True)
class Loss:
    """The price of each unit by which Bmsy is set too low, and too high."""

    underestimate: float = positive(1.0)
    overestimate: float = positive(1.0)
    shape: Literal["linear", "squared"] = "linear"


@attrs.frozen(kw_only=True)
class RegimeSettings:
    """The `[regimes]` table. Detectors, periods and averagers have names of the author's choice.

    `lag` is the recruits' year label minus that of their parents' MMB. A model's recruits of year
    y join it at the end of y, and are first counted in y + 1. A paper that labels them y + 1 states
    a lag that is one longer than this one. A table of estimates keeps its own labels.

    `paired` says that each row of the stock's table of estimates
    is a brood year, with the recruits that came `lag` years later. `years` are the
    recruitment years that count where a period states none, and when there is no break.

    `biomass_per_recruit` is MMB per recruit at F35%, and `mmb` the biomass whose status is judged,
    both in the stock's units; they serve a stock with no model. `weights_from` names the detector
    over whose candidates Bmsy is averaged, and `loss` prices an error in it.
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

    def __attrs_post_init__(self) -> None:
        require(self.lag is not None or not self.paired, "paired rows need a lag", "Add lag")
        require(
            self.weights_from or not self.loss,
            "a loss needs the weights of a detector",
            'Name one, as in weights_from = "breakpoint"',
        )
