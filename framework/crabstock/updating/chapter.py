"""What is shown of an update."""

import re
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from crabstock.definition.years import Years
from crabstock.report.content import Block, Canvas, Chapter, Figure, Table, Text
from crabstock.report.tabulating import mixed_frame

if TYPE_CHECKING:
    from crabstock.updating.result import Decision, Update

_VALUES_SHOWN = 3
_YEARS = re.compile(r"\d{4}(-\d{4})?(, ?\d{4}(-\d{4})?)*")


def chapter(update: "Update") -> Chapter:
    """List the rows still needed, the changes, and what was left, with a timeline of the moves."""
    needed = [[n.file, n.series, str(Years.of(n.years)), n.reason] for n in update.needed]
    moved, kept = _grouped(update.moved), _grouped(update.kept)
    periods = [row for row in moved if all(_YEARS.fullmatch(text) for text in row[1:3])]
    blocks: list[Block] = [
        Text(f"Wrote {update.definition}, whose last year is {update.last_year}."),
        Table(
            "update-needed",
            "Needed: rows to add or confirm before the fit.",
            mixed_frame(["File", "Series", "Years", "Why"], needed),
        ),
        Table("update-moved", "Moved.", mixed_frame(["Key", "Was", "Now", "Why"], moved)),
        Table(
            "update-kept",
            "Kept.",
            mixed_frame(["Key", "Value", "Why"], [[key, old, why] for key, old, _, why in kept]),
        ),
        Figure(
            "update-periods",
            "The blocks and periods that moved, before and after the update.",
            partial(_draw, periods),
            (8.0, 1.2 + 0.3 * len(periods)),
        ),
    ]
    is_empty = [isinstance(block, Table) and block.frame.empty for block in blocks]
    return Chapter("Update", [b for b, empty in zip(blocks, is_empty, strict=True) if not empty])


def _grouped(decisions: Sequence["Decision"]) -> list[list[str]]:
    """Give one row to the entries of a list that were judged alike."""
    groups: dict[tuple[str, ...], list[Decision]] = {}
    for decision in decisions:
        change = (decision.old, decision.new) if decision.old != decision.new else ()
        stem = re.sub(r"\[\d+\]", "", decision.key)
        groups.setdefault((stem, decision.reason, *change), []).append(decision)
    rows = []
    for first, *others in groups.values():
        values = list(dict.fromkeys(decision.old for decision in (first, *others)))
        shown = values if len(values) <= _VALUES_SHOWN else [values[0], "...", values[-1]]
        key = first.key + f" and {len(others)} more" * bool(others)
        rows.append([key, "; ".join(shown), first.new, "REVIEW. " * first.review + first.reason])
    return rows


def _draw(periods: list[list[str]], canvas: Canvas) -> None:
    axes = canvas.subplots()
    for column, label, colour, offset in ((1, "Before", "0.7", -0.18), (2, "After", "C0", 0.18)):
        spans = [
            (position + offset, last - first + 1, first - 0.5)
            for position, row in enumerate(periods)
            for first, last in Years.from_shorthand(row[column]).spans
        ]
        heights, widths, lefts = zip(*spans, strict=True)
        axes.barh(heights, widths, 0.32, lefts, color=colour, label=label)
    axes.set_yticks(range(len(periods)), [row[0] for row in periods], parse_math=False)
    axes.invert_yaxis()
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel("Year")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
