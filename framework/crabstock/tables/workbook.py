"""An xlsx workbook, as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Sequence
from itertools import islice
from operator import itemgetter
from typing import Any

from crabstock.errors import InputError
from crabstock.tables.layout import Grid, Row, likeness
from crabstock.tables.numbers import cell_from_value
from crabstock.validation import limits

_LAST_ROW = 2**20
Sheet = dict[int, list[Any]]
"""The rows that have cells, by number."""


def read_workbook(content: bytes, source: str, expected: Sequence[str]) -> Grid:
    """Read the one visible sheet that has the expected columns."""
    sheets = _sheets(content, source, computed=True)
    filled = {title: _filled(rows, source) for title, rows in sheets.items()}
    matches = {title: likeness(rows, expected)[0] for title, rows in filled.items() if rows}
    best = [title for title, count in matches.items() if count == max(matches.values())]
    if not best:
        return Grid(source, [])
    if len(best) > 1:
        problem = f"more than one sheet could be the table: {', '.join(best)}"
        raise InputError(problem, "Hide or delete the others, or save that one as CSV", source)
    place = f"{source}, sheet '{best[0]}', row"
    if any(None in row for row in sheets[best[0]].values()):
        formulas = _sheets(content, source, computed=False)[best[0]]
        for number, values in sheets[best[0]].items():
            written = formulas[number]
            if any(v is None and w is not None for v, w in zip(values, written, strict=False)):
                remedy = "Open the workbook in Excel and save it, so that it holds the results"
                raise InputError("a formula has no saved value", remedy, f"{place} {number}")
    return Grid(place, filled[best[0]])


def _sheets(content: bytes, source: str, computed: bool) -> dict[str, Sheet]:
    import openpyxl

    sheets = {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.UNPACKED_WORKBOOK_BYTES.check(unpacked, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheets[sheet.title] = _rows(sheet, f"{source}, sheet '{sheet.title}'")
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        problem = f"cannot read this as an xlsx workbook ({error})"
        raise InputError(problem, "Save it again as xlsx or CSV", source) from None
    return sheets


def _rows(sheet: Any, where: str) -> Sheet:
    sheet.reset_dimensions()  # some programs write the wrong extent
    every, rows, cells = iter(sheet.iter_rows()), Sheet(), 0
    for number, row in filter(itemgetter(1), enumerate(islice(every, _LAST_ROW), 1)):
        cells += len(row)
        limits.TABLE_CELLS.check(cells, where)
        rows[number] = list(map(_value, row))
    if next(every, None) is not None:
        raise ValueError("it has more rows than a sheet can")
    return rows


def _value(cell: Any) -> Any:
    """Tell a formula whose result is empty text from one that was never calculated."""
    return "" if cell.value is None and cell.data_type == "str" else cell.value


def _filled(rows: Sheet, source: str) -> list[Row]:
    cells = ((number, [*map(cell_from_value, row)]) for number, row in rows.items())
    filled = [(number, row) for number, row in cells if any(row)]
    width = max((len(row) for _, row in filled), default=0)
    limits.TABLE_ROWS.check(len(filled), source)
    limits.TABLE_CELLS.check(len(filled) * width, source)
    return [(number, row + [""] * (width - len(row))) for number, row in filled]
