"""Adding rows to an author's table, in its own format and with its other lines as they are."""

import codecs
import csv
import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import attrs

from crabstock.definition.row_files import REMARKS, columns_of, rows_from_table
from crabstock.definition.rows import Row
from crabstock.errors import InputError
from crabstock.tables.layout import Grid, column_name, header_index
from crabstock.tables.marks import for_excel
from crabstock.tables.reader import Record, Table, parse_table
from crabstock.tables.text import read_text
from crabstock.tables.workbook import read_workbook
from crabstock.updating.document import leaves
from crabstock.updating.draft import Draft

Cells = Mapping[str, Any]
"""Values by column. The key `note` stands for whichever column holds the table's remarks."""

_ENCODINGS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


@attrs.frozen
class Edit:
    """Cells to write: in a `record`, in a new row that `copies` it, or without one in a new row."""

    cells: Cells
    record: Record | None = None
    copies: bool = False


def read_file_table(draft: Draft, name: str, cls: type[Row]) -> Table:
    """Read one of the draft's tables."""
    return parse_table(draft.tables[name], name, columns_of(cls))


def edit_table(draft: Draft, name: str, cls: type[Row], edits: Sequence[Edit]) -> str:
    """Make the edits, and give the table's name.

    If its layout or its formulas would not survive them, the values go to a new CSV file.
    """
    table, content = read_file_table(draft, name, cls), draft.tables[name]
    remarks = next((column for column in table.columns if column in REMARKS), "note")
    edits = [
        attrs.evolve(edit, cells={remarks if k == "note" else k: v for k, v in edit.cells.items()})
        for edit in edits
    ]
    columns = list(dict.fromkeys([*table.columns, *(key for e in edits for key in e.cells)]))
    plain = _as_csv(table, columns, edits, cls)
    with suppress(InputError, csv.Error, UnicodeError, IndexError):
        edit = _edited_workbook if content.startswith(b"PK") else _edited_text
        edited = edit(content, name, table, columns, edits, columns_of(cls))
        tables = (parse_table(file, name, columns_of(cls)) for file in (edited, plain))
        rows, expected = ([(r, r.carried_from) for r in rows_from_table(t, cls)] for t in tables)
        if rows == expected:
            draft.tables[name] = edited
            return name
    other = draft.free_name(str(PurePath(name).with_suffix("").as_posix()), ".csv")
    draft.tables[other] = plain
    for keys, value in list(leaves(draft.document.data)):
        if value == name:
            draft.document.set(keys, other)
    draft.warnings.append(
        f"Rows could not be added to {name} without harm to its layout or formulas. The "
        f"definition now reads its values from {other}, and {name} is only a copy."
    )
    return other


def new_table(draft: Draft, stem: str, cls: type[Row], rows: Sequence[Cells]) -> str:
    """Start a CSV file with every column of its kind, and give its name."""
    name, columns = draft.free_name(stem, ".csv"), [*columns_of(cls), "note"]
    draft.tables[name] = _as_csv(Table(name, (), ()), columns, [*map(Edit, rows)], cls)
    return name


def _as_csv(table: Table, columns: list[str], edits: Sequence[Edit], cls: type[Row]) -> bytes:
    texts = {field.name for field in attrs.fields(cls) if "int" not in str(field.type)}
    texts -= {field.name for field in attrs.fields(cls) if "float" in str(field.type)}

    def values(record: Record | None) -> dict[str, Any]:
        if record is None:
            return {}
        return {
            column: record.cells[column]
            if column in (*texts, *REMARKS, "year")
            else record.number(column)
            for column in table.columns
        }

    changed = {edit.record.where: edit.cells for edit in edits if edit.record and not edit.copies}
    rows = [{**values(record), **changed.get(record.where, {})} for record in table.records]
    rows += [{**values(e.record), **e.cells} for e in edits if e.copies or not e.record]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return for_excel(text.getvalue())


def _number(record: Record) -> int:
    """Give the number of a record's line or row."""
    return int(record.where.rpartition(" ")[2])


def _header(grid: Grid, columns: list[str], expected: list[str]) -> tuple[int, list[str]]:
    """Give the header's number, and the name of each cell in it with the new columns after."""
    number, cells = grid.rows[header_index(grid.rows, expected)]
    names = [column_name(cell, expected) for cell in cells]
    return number, names + [column for column in columns if column not in names]


def _edited_text(
    content: bytes,
    name: str,
    table: Table,
    columns: list[str],
    edits: Sequence[Edit],
    expected: list[str],
) -> bytes:
    grid, encoding = read_text(content, name, expected), _ENCODINGS.get(content[:2], "latin-1")
    text = content.decode(encoding)  # as Latin-1, any other encoding comes back byte for byte
    newline = next(mark for mark in ("\r\n", "\n", "\r") if mark in text)
    lines, mark = text.removesuffix(newline).split(newline), grid.delimiter
    top, names = _header(grid, columns, expected)
    blank, added = "NA" * (mark == " "), columns[len(table.columns) :]
    has_comma = mark != "," and any("," in lines[_number(r) - 1] for r in table.records)

    def split(record: Record) -> list[str]:
        line = lines[_number(record) - 1].strip(" ")
        return next(csv.reader([line], delimiter=mark, skipinitialspace=True))

    def written(edit: Edit) -> str:
        cells = split(edit.record) if edit.record else [blank] * len(names)
        for column, value in edit.cells.items():
            is_decimal = isinstance(value, float) and has_comma
            cells[names.index(column)] = str(value).replace(".", "," if is_decimal else ".")
        line = io.StringIO()
        csv.writer(line, delimiter=mark, lineterminator="").writerow(cells)
        return line.getvalue()

    lines[top - 1] += "".join(mark + column for column in added)
    for record in table.records:
        lines[_number(record) - 1] += (mark + blank) * (len(names) - len(split(record)))
    for edit in edits:
        if edit.record and not edit.copies:
            lines[_number(edit.record) - 1] = written(edit)
    end = _number(table.records[-1])
    lines[end:end] = [written(edit) for edit in edits if edit.copies or not edit.record]
    return newline.join([*lines, ""]).encode(encoding)


def _edited_workbook(
    content: bytes,
    name: str,
    table: Table,
    columns: list[str],
    edits: Sequence[Edit],
    expected: list[str],
) -> bytes:
    import openpyxl

    grid, book = read_workbook(content, name, expected), openpyxl.load_workbook(io.BytesIO(content))
    if any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row):
        raise InputError("the results of its formulas would be lost", "")
    sheet = next(sheet for sheet in book if grid.place == f"{name}, sheet '{sheet.title}', row")
    (top, names), end = _header(grid, columns, expected), _number(table.records[-1])
    for column in columns[len(table.columns) :]:
        sheet.cell(top, names.index(column) + 1, column)
    for edit in edits:
        if edit.record and not edit.copies:
            number = _number(edit.record)
        else:
            number = end = end + 1
            sheet.insert_rows(number)
            for cell in sheet[_number(edit.record)] if edit.record else ():
                sheet.cell(number, cell.column, cell.value)
        for column, value in edit.cells.items():
            sheet.cell(number, names.index(column) + 1, value)
    book.save(saved := io.BytesIO())
    return saved.getvalue()
