"""The one reader of tables: CSV, TSV and xlsx, as Excel, R and people save them."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from crabstock.errors import InputError
from crabstock.storage.files import read_file
from crabstock.tables.layout import Grid, arrange
from crabstock.tables.marks import unmarked
from crabstock.tables.numbers import (
    MISSING,
    NumberReader,
    cell_from_value,
    looks_numeric,
    read_year,
)
from crabstock.tables.text import read_text
from crabstock.tables.workbook import read_workbook
from crabstock.validation import limits

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@attrs.frozen
class Record:
    """One row. A blank cell, NA, or a column that is absent, reads as None."""

    where: str
    cells: Mapping[str, str]
    _numbers: NumberReader = attrs.field(factory=NumberReader, eq=False, repr=False)

    def text(self, column: str) -> str | None:
        text = self.cells.get(column)
        return unmarked(str(text)) if text else None

    def number(self, column: str) -> float | None:
        text = self.cells.get(column)
        return self._numbers.read(text, column, self.where) if text else None

    def year(self, column: str = "year") -> int | None:
        text = self.cells.get(column)
        if not text:
            return None
        if len(text) == 4 and text.isdecimal():
            return int(text)
        if (first := read_year(text, column, self.where)) is not None:
            return first
        value = self._numbers.read(text, column, self.where) if looks_numeric(text) else math.nan
        if not value.is_integer() or abs(value) > 1e6:
            raise InputError(f"{column} is '{text}'", "Give a year, or remove the row", self.where)
        return int(value)


@attrs.frozen
class Table:
    """Column names are in lower case. `notes` say what was assumed, for the user to see."""

    source: str
    columns: tuple[str, ...]
    records: tuple[Record, ...]
    notes: tuple[str, ...] = ()

    def require(self, columns: Sequence[str]) -> None:
        for column in columns:
            if column not in self.columns:
                remedy = f"Add it; the columns found are {', '.join(self.columns)}"
                raise InputError(f"the column '{column}' is missing", remedy, self.source)


def read_table(path: Path, expected: Sequence[str] = ()) -> Table:
    """Read a file. `expected` names columns by which the header can be recognised."""
    content = read_file(path, "Check the file's name and that it is in this folder")
    return parse_table(content, str(path), expected)


def parse_table(content: bytes, source: str, expected: Sequence[str] = ()) -> Table:
    """Read the bytes of a file whose name is `source`. The bytes decide its format."""
    limits.FILE_BYTES.check(len(content), source)
    if content.startswith(_OLD_EXCEL):
        problem = "this is an old-style (.xls) or password-protected workbook"
        raise InputError(problem, "Save it as xlsx or CSV, without a password", source)
    read = read_workbook if content.startswith(_ZIP) else read_text
    return _table(source, read(content, source, expected), expected)


def table_from_frame(frame: Any, source: str = "the data frame") -> Table:
    """A pandas DataFrame as a Table. An index with a name counts as a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    header = [str(column).strip() for column in frame.columns]
    rows = [(n, list(map(cell_from_value, row))) for n, row in enumerate(values, 1)]
    rows = [row for row in [(0, header), *rows] if any(row[1])]
    return _table(source, Grid(f"{source}, row", rows), [name.lower() for name in header])


def _table(source: str, grid: Grid, expected: Sequence[str]) -> Table:
    if not grid.rows:
        raise InputError("the table is empty", "Give it a header and rows", source)
    limits.TABLE_CELLS.check(len(grid.rows) * max(len(cells) for _, cells in grid.rows), source)
    columns, rows, notes = arrange(grid, expected)
    every: list[Mapping[str, str]] = []
    numbers, records = NumberReader(every, grid.delimiter), []
    for number, row in rows:
        cells = ["" if len(cell) < 5 and cell.lower() in MISSING else cell for cell in row]
        if any(cells):
            every.append(dict(zip(columns, cells, strict=True)))
            records.append(Record(f"{grid.place} {number}", every[-1], numbers))
    return Table(source, tuple(columns), tuple(records), tuple(notes))
