"""A table as Markdown that fits the width of a page, in several parts if need be."""

from collections.abc import Sequence
from typing import NamedTuple

from crabstock.report.content import Table
from crabstock.report.quarto.markdown import escaped

MOST_ROWS, MOST_PARTS = 250, 8
"""What is printed of a larger table."""

# Widths are in digits of the tables' 9-point type, of which 6.5 inches hold 104.
_PAGE, _PADDING, _WRAPPED_TEXT, _WIDEST_WORD = 104.0, 2.2, 18.0, 66.0
_BOLD = 1.1
_MOST_KEYS = 3


class Column(NamedTuple):
    """A column as readers see it, with the `least` width that it needs and the `most` it uses."""

    heading: str
    cells: Sequence[str]
    is_text: bool
    least: float
    most: float


def printed_parts(table: Table) -> tuple[list[str], bool]:
    """Give the pipe tables that print a table, and whether they hold all of it."""
    columns = [
        _measured(heading, cells[:MOST_ROWS], is_text or key in table.year_labels)
        for key, (heading, cells, is_text) in zip(table.frame, table.shown(), strict=True)
    ]
    parts = _split(columns or [_measured("", [], True)])
    is_whole = len(table.frame) <= MOST_ROWS and len(parts) <= MOST_PARTS
    return [_pipe_table(part) for part in parts[:MOST_PARTS]], is_whole


def _measured(heading: str, cells: Sequence[str], is_text: bool) -> Column:
    longest = max(map(_width, cells), default=0)
    words = [_width(word) for cell in cells for word in cell.split()]
    words += [_BOLD * _width(word) for word in heading.split()]
    least = max(min(longest, _WRAPPED_TEXT), min(max(words, default=1), _WIDEST_WORD))
    most = max(least, longest, _BOLD * _width(heading))
    return Column(heading, cells, is_text, least + _PADDING, most + _PADDING)


def _width(text: str) -> float:
    """Estimate the width of text in a face like Times."""
    return sum(
        1.8 if c in "mwMW%&@" or ord(c) > 0x2E80 else 1.4 if c.isupper() else 1 - 0.4 * narrow
        for c, narrow in ((c, c in " .,:;()/-'fijlrt") for c in text)
    )


def _split(columns: list[Column]) -> list[list[Column]]:
    """Share the columns among parts. Each starts with the columns that tell the rows apart."""
    if sum(column.least for column in columns) <= _PAGE:
        return [columns]
    count = next((n for n in range(1, _MOST_KEYS + 1) if _tell_rows_apart(columns[:n])), 1)
    keys, others = columns[:count], columns[count:]
    room = _PAGE - sum(key.least for key in keys)
    fewest = _filled(others, room)
    # The narrowest limit that needs no more parts leaves no column on its own.
    evened = (_filled(others, limit) for limit in range(1, int(room)))
    return [keys + part for part in next((p for p in evened if len(p) == len(fewest)), fewest)]


def _tell_rows_apart(columns: list[Column]) -> bool:
    rows = list(zip(*(column.cells for column in columns), strict=True))
    return len(set(rows)) == len(rows) and sum(column.least for column in columns) < _PAGE / 2


def _filled(columns: list[Column], room: float) -> list[list[Column]]:
    parts: list[list[Column]] = [[]]
    for column in columns:
        if parts[-1] and sum(placed.least for placed in parts[-1]) + column.least > room:
            parts.append([])
        parts[-1].append(column)
    return parts


def _on_left(columns: list[Column]) -> list[bool]:
    """Text stands on the left, but short text after a number would crowd it there."""
    sides: list[bool] = []
    for column in columns:
        is_short = max(map(_width, column.cells), default=0) < _WRAPPED_TEXT
        sides.append(column.is_text and not (is_short and sides[-1:] == [False]))
    return sides


def _pipe_table(columns: list[Column]) -> str:
    """Pandoc takes each column's share of the page from its dashes, if a line is long enough."""
    spare = max(0.0, _PAGE - sum(column.least for column in columns))
    wanted = sum(column.most - column.least for column in columns)
    granted = min(1.0, spare / wanted) if wanted else 0.0
    widths = [column.least + granted * (column.most - column.least) for column in columns]
    dashes = ["-" * max(2, round(2 * _PAGE * width / sum(widths)) - 1) for width in widths]
    rules = [
        f":{d}" if left else f"{d}:" for left, d in zip(_on_left(columns), dashes, strict=True)
    ]
    rows = zip(*([column.heading, *column.cells] for column in columns), strict=True)
    header, *body = (f"| {' | '.join(map(escaped, row))} |" for row in rows)
    return "\n".join([header, f"|{'|'.join(rules)}|", *body])
