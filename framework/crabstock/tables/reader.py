"""The one reader of tables."""

import csv
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from crabstock.errors import InputError


@attrs.frozen
class Record:
    """One row. A blank cell, or a column that is absent, reads as None."""

    where: str
    cells: Mapping[str, str]

    def text(self, column: str) -> str | None:
        return self.cells.get(column) or None

    def number(self, column: str) -> float | None:
        text = self.text(column)
        try:
            value = None if text is None else float(text)
        except ValueError:
            value = math.nan
        if value is not None and not math.isfinite(value):
            raise InputError(f"{column} is '{text}'", "Give a number", self.where)
        return value

    def year(self, column: str = "year") -> int | None:
        value = self.number(column)
        if value is not None and not value.is_integer():
            raise InputError(f"{column} is {value}", "Give a year", self.where)
        return None if value is None else int(value)


@attrs.frozen
class Table:
    """Column names are in lower case."""

    source: str
    columns: tuple[str, ...]
    records: tuple[Record, ...]

    def require(self, columns: Sequence[str]) -> None:
        for column in columns:
            if column not in self.columns:
                remedy = f"Add it; the columns found are {', '.join(self.columns)}"
                raise InputError(f"the column '{column}' is missing", remedy, self.source)


def read_table(path: Path, expected: Sequence[str] = ()) -> Table:
    """Read a file. `expected` names columns by which the header can be recognised."""
    try:
        return parse_table(path.read_bytes(), str(path), expected)
    except OSError as error:
        remedy = "Check the file's name and that it is in this folder"
        raise InputError(f"cannot read the file ({error.strerror})", remedy, str(path)) from None


def parse_table(content: bytes, source: str, expected: Sequence[str] = ()) -> Table:
    """Read the bytes of a file whose name is `source`."""
    header, *lines = csv.reader(content.decode("utf-8-sig").splitlines())
    return _table(source, header, [(f"{source}, line {n}", c) for n, c in enumerate(lines, 2)])


def table_from_frame(frame: Any, source: str = "the data frame") -> Table:
    """A pandas DataFrame as a Table."""
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [(f"{source}, row {n}", [str(cell) for cell in row]) for n, row in enumerate(cells, 1)]
    return _table(source, [str(column) for column in frame.columns], rows)


def _table(source: str, header: list[str], rows: list[tuple[str, list[str]]]) -> Table:
    columns = tuple(name.strip().lower() for name in header)
    records = [Record(at, dict(zip(columns, row, strict=False))) for at, row in rows if any(row)]
    return Table(source, columns, tuple(records))
