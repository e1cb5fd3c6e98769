"""The state's harvest rule for a stock, and the record of what its fishery really did."""

from collections import Counter
from typing import Literal

import attrs

from crabstock.definition.rows import Row
from crabstock.plugins.method import Method
from crabstock.validation.checks import non_negative, require


@attrs.frozen(kw_only=True)
class FisheryRow(Row):
    """A past year of the directed fishery. What is not known is blank.

    Attributes
    ----------
    year : int
        The model year.
    fishery : {"open", "closed"} or None
        Whether there was a directed fishery.
    tac, retained_catch : float or None
        In the stock's unit of weight.
    mature_females, mature_males : float or None
        The state's estimates of their abundance, in the stock's unit of numbers.
    """

    year: int
    fishery: Literal["open", "closed"] | None = None
    tac: float | None = non_negative(None)
    retained_catch: float | None = non_negative(None)
    mature_females: float | None = non_negative(None)
    mature_males: float | None = non_negative(None)

    def __attrs_post_init__(self) -> None:
        require(
            self.fishery is None or self.tac is None or (self.fishery == "open") == (self.tac > 0),
            f"the fishery of {self.year} is {self.fishery}, with a TAC of {self.tac}",
            "Correct one; the TAC of a closed fishery is 0 or blank",
        )


@attrs.frozen(kw_only=True)
class StateRuleSettings:
    """The `[state_rule]` table.

    Attributes
    ----------
    rule : Method
        The state's rule. Its options, such as its scale, hold wherever a projection names that
        rule and does not state them.
    record : tuple of FisheryRow
        What really happened, with at most one row a year.
    source : str
        Where the record comes from.
    """

    rule: Method
    record: tuple[FisheryRow, ...] = ()
    source: str = ""

    def __attrs_post_init__(self) -> None:
        for year, count in Counter(row.year for row in self.record).items():
            require(count == 1, f"the record has {count} rows for {year}", "Keep one")
