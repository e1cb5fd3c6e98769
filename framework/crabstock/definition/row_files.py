"""Rows to and from tables.

A row's `sizes` and `values` are the columns `size` and `value`, with a line for each size. A
table may instead have a column for each size, headed by that size.
"""

import csv
import io
import re
import typing
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any, Literal, TypeVar

import attrs

from crabstock.definition.faults import UNREADABLE, Guard, unchecked
from crabstock.definition.rows import CARRIED_FORWARD, Row
from crabstock.errors import InputError, located, nearest, unknown
from crabstock.tables.marks import for_excel, marked
from crabstock.tables.numbers import looks_numeric
from crabstock.tables.reader import Record, Table
from crabstock.validation.checks import require
from crabstock.validation.structuring import option_fields

R = TypeVar("R", bound=Row)
_BY_SIZE = ("sizes", "values")
_TOTALS = ("total", "totals", "grand total", "sum")
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "source")
_CARRIED = re.compile(rf"{CARRIED_FORWARD} (\d{{4}})", re.IGNORECASE)


def columns_of(cls: type[Row]) -> list[str]:
    """List the columns that a table of these rows may have."""
    keys = [field.name for field in option_fields(cls)]
    return [name for name in keys if name not in _BY_SIZE] + ["size", "value"] * ("sizes" in keys)


def rows_from_table(table: Table, cls: type[R], guard: Guard = nullcontext) -> tuple[R, ...]:
    """Read a table's rows. Under a `guard` that records faults, a faulty cell is unreadable."""
    fields = [field for field in option_fields(cls) if field.name not in _BY_SIZE]
    by_size = len(fields) < len(option_fields(cls))
    wide = {c: float(c) for c in table.columns if by_size and _is_size(c)}
    required = [field.name for field in fields if field.default is attrs.NOTHING]
    required += ["size", "value"] * (by_size and not wide)
    known = [field.name for field in fields] if wide else columns_of(cls)
    strange = [column for column in table.columns if column not in (*known, *wide, *REMARKS)]
    absent = [column for column in required if column not in table.columns]
    meant = {column: nearest(column, known) for column in strange}
    for column in absent:
        with guard():
            table.require([column])
    for column in strange:
        with guard():
            if meant[column] not in absent:
                raise unknown("column", column, [*known, "note"], table.source)
    if not table.records:
        remedy = "Add them below the header, or take the table out of the definition"
        raise InputError("the table has no rows", remedy, table.source)
    if {"size", "value"} & set(absent):
        return UNREADABLE
    _refuse_a_total(table, [field.name for field in fields if field.type is str])
    readers = [(f.name, _reader(f)) for f in fields if f.name in table.columns]
    lost = [name for name in (*absent, *meant.values()) if name and name not in table.columns]
    grouped: dict[Any, tuple[Record, dict[str, Any], dict[float, float]]] = {}
    for number, record in enumerate(_without_replaced(table)):
        cells = dict.fromkeys(lost, UNREADABLE)
        for name, read in readers:
            cells[name] = UNREADABLE
            with guard():
                cells[name] = read(record)
        key: Any = number
        if by_size and not wide:
            key = tuple(None if cell is UNREADABLE else cell for cell in cells.values())
        _, of_row, profile = grouped.setdefault(key, (record, cells, {}))
        if carried_from := _carried_from(record):
            of_row["carried_from"] = carried_from
        for column, size in wide.items():
            profile[size] = UNREADABLE
            with guard():
                if (value := record.number(column)) is None:
                    del profile[size]
                else:
                    profile[size] = value
        if by_size and not wide:
            with guard():
                _add_size(profile, record)
    rows = []
    for record, cells, profile in grouped.values():
        if by_size:
            sizes = tuple(sorted(profile))
            cells.update(sizes=sizes, values=tuple(profile[size] for size in sizes))
        rows.append(_row(cls, cells, record.where, guard))
    return tuple(rows)


def series_from_table(table: Table, cls: type[R], key: str, notes: list[str]) -> tuple[R, ...]:
    """Read yearly series: a row for each value, named in the column `key`, or a column each."""
    if key in table.columns:
        return rows_from_table(table, cls)
    require(table.records, "the table has no rows", "Add them below the header", table.source)
    rows = []
    for name in numeric_columns(table, "year", notes):
        for record in table.records:
            if (year := record.year()) is None:
                raise InputError("this row has no year", "Fill it in, or remove it", record.where)
            cells = {key: name, "year": year, "value": record.number(name)}
            rows.append(_row(cls, cells, record.where, nullcontext))
    return tuple(rows)


def numeric_columns(table: Table, key: str, notes: list[str]) -> list[str]:
    """Skip a column of words alone, as a remark. One word among numbers is an error when read."""
    names = []
    for name in table.columns:
        cells = [text for record in table.records if (text := record.text(name))]
        if name != key and cells and not any(map(looks_numeric, cells)):
            notes.append(f"{table.source}: the column {name} has no numbers, and is left out")
        elif name != key:
            names.append(name)
    require(names, "the table has no column of numbers", f"Add one beside {key}", table.source)
    return names


def _carried_from(record: Record) -> int | None:
    """Read the year in a note that marks its row as carried forward."""
    remarks = (record.cells[column] for column in REMARKS if column in record.cells)
    mark = _CARRIED.search(" ".join(remarks))
    return int(mark[1]) if mark else None


def _without_replaced(table: Table) -> Sequence[Record]:
    """Leave out each line that was carried forward, if the real one has been added beside it."""
    if not set(table.columns) & set(REMARKS) or not any(map(_carried_from, table.records)):
        return table.records

    def place(record: Record) -> tuple[object, ...]:
        names = [record.text(column) for column in ("covariate", "season", "sex", "maturity")]
        return record.year(), record.number("size"), *(name or "all" for name in names)

    real = {place(record) for record in table.records if not _carried_from(record)}
    return [r for r in table.records if not (_carried_from(r) and place(r) in real)]


def _row(cls: type[R], cells: dict[str, Any], where: str, guard: Guard) -> R:
    with guard(), located(where):
        return cls(**cells, origin=where)
    # The guard kept its first fault. The other cells may have more.
    row = unchecked(cls, {**cells, "origin": where})
    for field in attrs.fields(cls):
        if field.validator:
            with guard(), located(where):
                field.validator(row, field, getattr(row, field.name))
    return row


def rows_to_csv(rows: Sequence[Row], wide: bool = False) -> bytes:
    """Columns that only repeat their default are left out. If `wide`, each size has a column."""
    fields = [field for field in option_fields(type(rows[0])) if field.name not in _BY_SIZE]
    names = [f.name for f in fields if any(getattr(row, f.name) != f.default for row in rows)]
    by_size = hasattr(rows[0], "sizes")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    sizes = sorted({size for row in rows for size in getattr(row, "sizes", ())})
    headings = [_cell_text(size) for size in sizes]
    wide = wide and by_size and all(map(_is_size, headings))
    notes = ["note"] * any(row.carried_from for row in rows)
    writer.writerow(names + (headings if wide else ["size", "value"] * by_size) + notes)
    for row in rows:
        cells = [getattr(row, name) for name in names]
        tails: Any = zip(*(getattr(row, key) for key in _BY_SIZE), strict=True) if by_size else [()]
        if wide:
            tails = [map(dict(tails).get, sizes)]
        note = [row.carried_from and f"{CARRIED_FORWARD} {row.carried_from}"] * len(notes)
        writer.writerows([_cell_text(cell) for cell in (*cells, *tail, *note)] for tail in tails)
    return for_excel(text.getvalue())


def _is_size(heading: str) -> bool:
    return heading.replace(".", "", 1).isdecimal()


def _refuse_a_total(table: Table, names: list[str]) -> None:
    """Where rows have names of the author's choice, a spreadsheet's sum could pass for one."""
    *others, last = table.records
    for name in names:
        label = last.text(name) or ""
        is_alone = len(others) > 1 and all(record.text(name) != label for record in others)
        if is_alone and label.lower().rstrip(":") in _TOTALS:
            raise InputError(
                f"the row '{label}' looks like a sum", "Remove or rename it", last.where
            )


def _add_size(profile: dict[float, float], record: Record) -> None:
    size, value = record.number("size"), record.number("value")
    if size is None or value is None:
        raise InputError("size or value is blank", "Fill it in; use 0 for none", record.where)
    if value < 0:
        raise InputError(f"value is {value:g}", "It must be 0 or more", record.where)
    if profile.setdefault(size, value) is not value:
        raise InputError(f"the size {size:g} is given twice", "Remove one line", record.where)


def _reader(field: Any) -> Callable[[Record], Any]:
    name, members = field.name, typing.get_args(field.type) or (field.type,)
    choices = members if typing.get_origin(field.type) is Literal else None

    def read(record: Record) -> Any:
        value: Any
        if int in members:
            value = record.year(name) if name.endswith("year") else _whole(record, name)
        else:
            value = record.number(name) if float in members else record.text(name)
        if value is None and field.default is attrs.NOTHING and type(None) not in members:
            raise InputError(f"{name} is blank", "Fill it in", record.where)
        if value is None:
            return None if field.default is attrs.NOTHING else field.default
        if choices and value.lower() not in choices:
            raise unknown(name, value, choices, record.where)
        return value.lower() if choices else value

    return read


def _whole(record: Record, column: str) -> int | None:
    value = record.number(column)
    if value is not None and not value.is_integer():
        raise InputError(f"{column} is {value:g}", "Give a whole number", record.where)
    return None if value is None else int(value)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(float(cell))
    return marked(cell) if isinstance(cell, str) else "" if cell is None else str(cell)
