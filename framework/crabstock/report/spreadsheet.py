"""Tables as CSV and xlsx files that a spreadsheet opens safely."""

import io
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from crabstock.tables.formatting import format_cell
from crabstock.tables.marks import STARTS_A_FORMULA, for_excel

if TYPE_CHECKING:
    import pandas as pd

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDEST = 70


def csv_bytes(frame: "pd.DataFrame") -> bytes:
    """At full precision."""
    import numpy as np
    import pandas as pd

    # DataFrame.map would turn a year into 2018.0 in a column that has decimals or blanks.
    cells = frame.astype(object).to_numpy(copy=True)
    for column, kind in zip(cells.T, frame.dtypes, strict=True):
        if kind.kind not in "fiub":
            column[:] = np.fromiter(map(_as_text, column), object, len(column))
    safe = pd.DataFrame(cells, columns=list(map(_as_text, frame.columns)), dtype=object)
    return for_excel(safe.to_csv(index=False, lineterminator="\r\n"))


def xlsx_bytes(
    sheets: Mapping[str, "pd.DataFrame"], comments: Mapping[tuple[int, int], str] | None = None
) -> bytes:
    """At full precision. `comments` go on the first sheet, by the frame's row and column."""
    from openpyxl import Workbook
    from openpyxl.comments import Comment

    book = Workbook()
    book.remove(book.active)
    for name, frame in sheets.items():
        _fill(book.create_sheet(name), frame)
    for (row, column), text in (comments or {}).items():
        comment = Comment(_NOT_IN_XML.sub(" ", text), "crabstock", height=140, width=360)
        book.worksheets[0].cell(row + 2, column + 1).comment = comment
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(sheet: Any, frame: "pd.DataFrame") -> None:
    from openpyxl.styles import Alignment, Font

    for column, (name, values) in enumerate(frame.items(), 1):
        cells = [str(name), *values.tolist()]
        is_text = all(isinstance(value, str) or not format_cell(value) for value in cells)
        alignment = Alignment("left" if is_text else "right", "top", wrap_text=True)
        for row, value in enumerate(cells, 1):
            cell = sheet.cell(row, column)
            cell.alignment = alignment
            if isinstance(value, str | bool) and value != "":
                cell.value = _NOT_IN_XML.sub(" ", format_cell(value))
                cell.data_type = "s"  # or openpyxl would make "=..." a formula, and "#N/A" an error
                cell.quotePrefix = cell.value.startswith(STARTS_A_FORMULA)
            elif format_cell(value):
                cell.value = value
                cell.number_format = _number_format(value)
        heading = sheet.cell(1, column)
        heading.font = Font(bold=True)
        width = min(max(len(format_cell(value)) for value in cells) + 3, _WIDEST)
        sheet.column_dimensions[heading.column_letter].width = width
    sheet.freeze_panes = "A2"


def _number_format(value: Any) -> str:
    """Four significant figures are shown. A whole number may be a year, so it has no comma."""
    if not isinstance(value, float) or not 1e-4 <= abs(value) < 1e12:
        return "General"
    return f"#,##0.{'0' * (3 - math.floor(math.log10(abs(value))))}".rstrip(".")


def _as_text(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(STARTS_A_FORMULA)
    return f"'{cell}" if is_formula else cell
