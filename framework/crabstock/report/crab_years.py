"""Showing model years as crab years, such as 2025/26, on the axes and in the tables of chapters."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol

import attrs

from crabstock.report.content import Block, Canvas, Chapter, Figure, Table

_HEADINGS = (
    "Year",
    "year",
    "Crab year",
    "First year",
    "Last year",
    "Recruitment year",
    "Year to rebuild by",
)
"""What a column of model years is headed, if not with the stock's own word for a year."""


class YearUnits(Protocol):
    """The part of a stock's `Units` that says how its years are written."""

    @property
    def year(self) -> str:
        """The label of an axis or a column of model years."""

    @property
    def split_year(self) -> bool:
        """Whether a model year runs into the next calendar year."""

    def year_label(self, year: int) -> str:
        """Write a model year."""


def with_crab_years(chapters: Iterable[Chapter], units: YearUnits | None) -> list[Chapter]:
    """Give the chapters with crab years, if the stock has them. No CSV file changes."""
    return [
        chapter
        if chapter.calendar_years
        else attrs.evolve(chapter, blocks=[in_crab_years(block, units) for block in chapter.blocks])
        for chapter in chapters
    ]


def in_crab_years(block: Block, units: YearUnits | None) -> Block:
    """Give one block with crab years, if the stock has them."""
    if units is None or not units.split_year:
        return block
    if isinstance(block, Table):
        years = dict.fromkeys((units.year, *_HEADINGS), units.year_label)
        return attrs.evolve(block, year_labels={**years, **block.year_labels})
    if isinstance(block, Figure):
        return attrs.evolve(block, draw=partial(_draw, block.draw, units))
    return block


def _draw(draw: Callable[[Canvas], None], units: YearUnits, figure: Canvas) -> None:
    from crabstock.report.year_ticks import label_crab_years

    draw(figure)
    label_crab_years(figure, (units.year, *_HEADINGS), units.year_label)
