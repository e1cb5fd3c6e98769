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

_R_MISSING_INTEGER = -(2**31)  # how reticulate hands over an NA in a column of integers
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@attrs.frozen
class Record:
    """One row of a table. A blank cell, NA, or a column that is absent, reads as None.

    Attributes
    ----------
    where : str
        Its file and line, for an error message.
    cells : Mapping
        The text of each cell, by column.
    """

    where: str
    cells: Mapping[str, str]
    _numbers: NumberReader = attrs.field(factory=NumberReader, eq=False, repr=False)

    def text(self, column: str) -> str | None:
        """Read a column as text, without any apostrophe that kept it from being a formula."""
        text = self.cells.get(column)
        return unmarked(str(text)) if text else None

    def number(self, column: str) -> float | None:
        """Read a column as a number in the table's decimal convention, or raise an InputError."""
        text = self.cells.get(column)
        return self._numbers.read(text, column, self.where) if text else None

    def year(self, column: str = "year") -> int | None:
        """Read a column as a year, with 1985/86 as 1985, or raise an InputError."""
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
    """The rows of a file, as `read_table` gives them.

    Attributes
    ----------
    source : str
        The file's name.
    columns : tuple of str
        The headings, in lower case.
    records : tuple of Record
        The rows, each with the methods `text`, `number` and `year`, which take a column.
    notes : tuple of str
        What was assumed or passed over, for the user to see.
    """

    source: str
    columns: tuple[str, ...]
    records: tuple[Record, ...]
    notes: tuple[str, ...] = ()

    def require(self, columns: Sequence[str]) -> None:
        """Check that the table has some columns.

        Parameters
        ----------
        columns : sequence of str
            Their names, in lower case.

        Raises
        ------
        InputError
            If one is missing. It lists the columns that were found.
        """
        for column in columns:
            if column not in self.columns:
                remedy = f"Add it; the columns found are {', '.join(self.columns)}"
                raise InputError(f"the column '{column}' is missing", remedy, self.source)


def read_table(path: Path | str, expected: Sequence[str] = ()) -> Table:
    """Read a CSV, TSV or xlsx file, as Excel, R or a person saved it.

    Parameters
    ----------
    path : Path or str
        The file. Its content decides its format, whatever its name.
    expected : sequence of str
        Columns, in lower case, by which the header, separator and sheet can be recognised.

    Returns
    -------
    Table
        Its cells are parsed only when they are asked for.

    Raises
    ------
    InputError
        If the file cannot be read, is empty or too large, or is not a table.
    """
    content = read_file(Path(path), "Check the file's name and that it is in this folder")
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
    """Turn a pandas DataFrame into a Table. An index with a name counts as a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    is_known = frame.notna() & ~frame.isin([_R_MISSING_INTEGER])
    values = frame.astype(object).where(is_known, "").to_numpy().tolist()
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
