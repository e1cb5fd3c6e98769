"""The author's scores beside the buffers of recent years."""

import math
from typing import Any, NamedTuple

import attrs

from crabstock.analyses.advice.of_stock import stock_advice
from crabstock.analyses.advice.specifications import RECENT_YEARS, record_of
from crabstock.analyses.risk.settings import LEVELS, RiskSettings
from crabstock.assessment.assessment import Assessment
from crabstock.definition.stock import Units
from crabstock.report.content import Chapter
from crabstock.report.result import Result
from crabstock.report.warnings import merged


class Buffer(NamedTuple):
    """A year's OFL and ABC, in the stock's unit of weight; NaN where none is recorded."""

    year: int
    ofl: float
    abc: float

    @property
    def buffer(self) -> float:
        """1 - ABC / OFL, or NaN if the OFL is 0."""
        return 1 - self.abc / self.ofl if self.ofl else math.nan


@attrs.frozen(eq=False, kw_only=True)
class RiskTable(Result):
    """The author's risk table, with the history of ABC buffers. No score changes a buffer.

    Attributes
    ----------
    settings : RiskSettings
        The author's scores and words.
    past : tuple of Buffer
        The five years before the advice, from `advice.history`. Empty without `[advice]`.
    recommended : Buffer or None
        The year of the advice.
    units : Units
        The stock's.
    inherited : tuple of str
        The warnings of the advice and its assessment.
    """

    settings: RiskSettings
    past: tuple[Buffer, ...] = ()
    recommended: Buffer | None = None
    units: Units = attrs.Factory(Units)
    inherited: tuple[str, ...] = ()

    @property
    def scored(self) -> bool:
        """Whether the author has given any category a level."""
        return any(concern.level for concern in self.settings.concerns.values())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Scores of another year, any recorded ABC above its OFL, and then the advice's."""
        label, year = self.units.year_label, self.settings.year
        doubts = [
            f"In advice.history, the ABC of {label(row.year)} is above its OFL. Check that row."
            for row in self.past
            if row.abc > row.ofl
        ]
        if year is not None and self.recommended and year != self.recommended.year:
            doubts.append(
                f"The risk table was scored for {label(year)}, and the advice is for "
                f"{label(self.recommended.year)}. Review it, and then set risk.year."
            )
        return merged(doubts, self.inherited)

    def summary(self) -> dict[str, Any]:
        """Give the `categories`, the past `buffers` by year, and the recommended `buffer`."""
        return {
            "scored": self.scored,
            "scored_for": self.settings.year,
            "year": self.recommended.year if self.recommended else None,
            "buffer": self.recommended.buffer if self.recommended else None,
            "categories": {
                key: {"level": c.level, "concern": LEVELS.get(c.level or 0), "text": c.text}
                for key, c in self.settings.concerns.items()
            },
            "buffers": {
                row.year: {"ofl": row.ofl, "abc": row.abc, "buffer": row.buffer}
                for row in self.past
            },
        }

    def headline(self) -> str:
        """Give the scores, or say that there are none."""
        if not self.scored:
            return "No risk scores were given"
        levels = self.settings.concerns.items()
        return ", ".join(f"{k.replace('_', ' ')} {c.level or 'not scored'}" for k, c in levels)

    def chapter(self) -> Chapter:
        """Lay out the scores and the buffers."""
        from crabstock.analyses.risk.chapter import chapter

        return chapter(self)


def risk_table(assessment: Assessment, settings: RiskSettings) -> RiskTable:
    """Set the author's scores beside the recorded buffers, and that of the stock's advice."""
    stock = assessment.stock
    if stock.advice is None and settings != RiskSettings():
        return RiskTable(settings=settings, units=stock.units, inherited=assessment.warnings)
    advice, past = stock_advice(assessment), []
    for year in range(advice.year - RECENT_YEARS, advice.year):
        limits = (getattr(record_of(stock, year), key, None) for key in ("ofl", "abc"))
        past.append(Buffer(year, *(math.nan if limit is None else limit for limit in limits)))
    return RiskTable(
        settings=settings,
        past=tuple(past),
        recommended=Buffer(advice.year, advice.ofl, advice.abc),
        units=stock.units,
        inherited=advice.warnings,
    )
