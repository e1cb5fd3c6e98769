"""Handing out the blocks of a run's chapters, so that each has exactly one place."""

import math
from collections.abc import Sequence
from fnmatch import fnmatchcase

import attrs

from crabstock.analyses.advice.units import weight_units
from crabstock.definition.stock import Units
from crabstock.report.content import Block, Figure, Heading, Table
from crabstock.report.quarto.outline import Section
from crabstock.workflow import PlacedChapter

# A page folds these tables away, and a SAFE chapter prints them. Each is an analysis and a name.
_PRINTED = (
    ("fit", "mmb-and-recruits"),
    ("fit", "abundance"),
    ("fit", "fishing-mortality"),
    ("scenarios", "models-compared"),
    ("status", "management-performance*"),
    ("status", "basis-for-the-ofl*"),
)


class Unplaced:
    """The blocks that the outline has not yet taken. Take single blocks before whole chapters."""

    def __init__(self, chapters: Sequence[PlacedChapter], units: Units) -> None:
        self._left = [
            (placed, [_for_print(block, placed.analysis, units) for block in placed.chapter.blocks])
            for placed in chapters
        ]

    def named(self, analysis: str, *patterns: str) -> list[Block]:
        """Take an analysis's tables and figures by name. A pattern may have a *."""
        taken: list[Block] = []
        for pattern in patterns:
            for blocks in self._blocks_of(analysis):
                found = [block for block in blocks if _is_named(block, pattern)]
                blocks[:] = [block for block in blocks if block not in found]
                taken += found
        return taken

    def under(self, analysis: str, heading: str | None) -> list[Block]:
        """Take what an analysis has under one of its headings, or with None before the first."""
        for blocks in self._blocks_of(analysis):
            if heading is None or Heading(heading) in blocks:
                start = 0 if heading is None else blocks.index(Heading(heading)) + 1
                ends = (i for i in range(start, len(blocks)) if isinstance(blocks[i], Heading))
                end = next(ends, len(blocks))
                taken, blocks[start:end] = blocks[start:end], []
                return taken
        return []

    def rest_of(self, analysis: str) -> list[Block]:
        """Take all that is left of an analysis, without its chapters' titles."""
        taken: list[Block] = []
        for blocks in self._blocks_of(analysis):
            taken, blocks[:] = [*taken, *blocks], []
        return taken

    def chapters(self, first: float = -math.inf, before: float = math.inf) -> list[Section]:
        """Take what is left of each chapter whose order is from `first` and below `before`."""
        taken = [pair for pair in self._left if first <= pair[0].order < before]
        self._left = [pair for pair in self._left if not first <= pair[0].order < before]
        return [
            Section(placed.chapter.title, blocks, placed.chapter.title)
            for placed, blocks in taken
            if not all(isinstance(block, Heading) for block in blocks)
        ]

    def _blocks_of(self, analysis: str) -> list[list[Block]]:
        return [blocks for placed, blocks in self._left if placed.analysis == analysis]


def _is_named(block: Block, pattern: str) -> bool:
    return isinstance(block, Table | Figure) and fnmatchcase(block.name, pattern)


def _for_print(block: Block, analysis: str, units: Units) -> Block:
    """Unfold a table that the chapter prints, tell it from its twins, and shorten a heading."""
    if not isinstance(block, Table):
        return block
    is_printed = any(analysis == owner and _is_named(block, name) for owner, name in _PRINTED)
    converted = (unit for unit in weight_units(units)[1:] if block.name.endswith(unit.suffix))
    caption = block.caption + "".join(f" Weights are in {unit.label}." for unit in converted)
    # 2025/26 needs no heading such as "Year beginning 1 July", which would crowd the page.
    labels = {**block.labels, units.year: "Year"} if units.split_year else block.labels
    folded = block.folded and not is_printed
    return attrs.evolve(block, caption=caption, labels=labels, folded=folded)
