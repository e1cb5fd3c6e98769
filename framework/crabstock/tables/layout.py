"""Finding the header and the data among titles, notes and row names."""

import re
from collections import Counter
from collections.abc import Sequence

import attrs

from crabstock.errors import InputError
from crabstock.tables.numbers import looks_numeric

Row = tuple[int, list[str]]
_HEADER_WITHIN = 100
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_NOT_A_UNIT = re.compile(r"[(\[].*(%|\b(cv|sd|se|ln|log\w*|percent)\b)")
_JOINER = re.compile(r"[\s._()-]+")
_KEPT = re.compile(r"[^\s#._()-]")
_DECIMAL_COMMA = re.compile(r"\d+,\d+")


@attrs.frozen
class Grid:
    """A file's rows that are not blank. `place` and a row's number make its `where`.

    `quoted` says that every row of data starts with a quotation mark, as R's row names do.
    """

    place: str
    rows: list[Row]
    delimiter: str = ""
    quoted: bool = False
    notes: tuple[str, ...] = ()


def column_name(cell: str, expected: Sequence[str]) -> str:
    """Lower case. `Recruits CV`, `recruits.cv` and `MMB (t)` find the names that are expected."""
    name = " ".join(cell.lower().split())
    if name in expected or name.replace(".", "", 1).isdecimal():
        return name
    if _DECIMAL_COMMA.fullmatch(name):
        return name.replace(",", ".")
    bare = name.lstrip("# ")
    spellings = [bare] if _NOT_A_UNIT.search(bare) else [bare, _UNIT.sub("", bare)]
    joined = (_JOINER.sub("_", spelling).strip("_") for spelling in spellings)
    return next((found for found in (name, *joined) if found in expected), name)


def header_index(rows: list[Row], expected: Sequence[str]) -> int:
    """Find the row with the most expected names, or else the first as wide as the data."""
    top = [cells for _, cells in rows[:_HEADER_WITHIN]]
    # Most of these cells are data, and their first character shows that they are no expected name.
    initials = set(map(_initial, expected))
    matches = [_matches([c for c in cells if _initial(c) in initials], expected) for cells in top]
    if any(matches):
        # A title may be one of the names, and a comment may repeat the header.
        ranks = [
            (n, not c[0].startswith("#"), _filled(c)) for n, c in zip(matches, top, strict=True)
        ]
        return ranks.index(max(ranks))
    width = Counter(map(_filled, top[len(top) // 2 :])).most_common(1)[0][0] if top else 0
    least = min(width, max(2, width - 1))
    fitting = (i for i, c in enumerate(top) if _filled(c) >= least and not c[0].startswith("#"))
    return next(fitting, 0)


def likeness(rows: list[Row], expected: Sequence[str]) -> tuple[int, bool]:
    """How like a table these rows are: the expected names found, then regular columns."""
    if not rows:
        return 0, False
    header, *body = [cells for _, cells in rows[header_index(rows, expected) :]]
    regular = sum(len(cells) - len(header) in (0, 1) for cells in body) >= 0.8 * len(body)
    return _matches(header, expected), regular and len(header) > 1


def arrange(grid: Grid, expected: Sequence[str]) -> tuple[list[str], list[Row], list[str]]:
    """Give the columns' names, the rows cut to those columns, and notes on what was assumed."""
    at = header_index(grid.rows, expected)
    (header_number, header), notes = grid.rows[at], list(grid.notes)
    body = [
        row for row in grid.rows[at + 1 :] if row[1] != header and not _is_comment(row[1], header)
    ]
    names = [column_name(cell, expected) for cell in header]
    while body and _is_footnote(body[-1][1], body[0][1]):
        notes.append(f"{grid.place} {body.pop()[0]} is taken as a footnote and left out")
    if _has_unheaded_row_names(grid, names, body):
        names.insert(0, "")
    while names and not names[-1]:
        names.pop()
    for name, count in Counter(filter(None, names)).items():
        if count > 1:
            where = f"{grid.place} {header_number}"
            raise InputError(f"two columns are named '{name}'", "Rename or remove one", where)
    kept, width, short = [i for i, name in enumerate(names) if name], len(names), []
    rows = []
    for number, cells in body:
        if any(cells[width:]) and (grid.delimiter in (",", " ") or len(cells) > len(header)):
            raise InputError(
                f"this row has more cells than the header's {width}",
                "Name every column, and put quotes around any cell with a separator in it",
                f"{grid.place} {number}",
            )
        if len(cells) < width:
            # `update` adds the column of notes, and rows that are pasted in below will lack it.
            if names[len(cells) :] != ["note"] or grid.delimiter == " ":
                short.append(number)
            cells = cells + [""] * (width - len(cells))
        rows.append((number, cells if len(cells) == len(kept) else [cells[i] for i in kept]))
    if short and grid.delimiter == " ":
        problem = f"this row has fewer cells than the header's {width}"
        raise InputError(problem, "Write NA for each blank cell", f"{grid.place} {short[0]}")
    if short:
        notes.append(f"{grid.place} {short[0]} stops short, so its last columns are taken as blank")
    return [names[i] for i in kept], rows, notes


def _matches(cells: list[str], expected: Sequence[str]) -> int:
    return len({column_name(cell, expected) for cell in cells} & {*expected}) if expected else 0


def _initial(cell: str) -> str:
    """Give the first character that `column_name` would keep, in lower case."""
    found = _KEPT.search(cell)
    return found[0].lower()[0] if found else ""


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _is_comment(cells: list[str], header: list[str]) -> bool:
    """Tell a comment from a full row that starts with a label such as #2, or Excel's #N/A."""
    return cells[0].startswith("#") and (cells[0][1:2] in "# " or _filled(cells) < len(header) / 2)


def _is_footnote(cells: list[str], first: list[str]) -> bool:
    """Words alone, below the data. A row with a number in it is never passed over."""
    if any(map(looks_numeric, cells)) or not cells[0][:1].strip("0123456789"):
        return False
    return any(map(looks_numeric, first)) and (
        _filled(cells) == 1 or _filled(cells) < _filled(first)
    )


def _has_unheaded_row_names(grid: Grid, names: list[str], body: list[Row]) -> bool:
    """R's write.table gives its row names no heading. A decimal comma also adds a cell to a row."""
    if not body or any(len(cells) != len(names) + 1 for _, cells in body):
        return False
    is_counted = all(cells[0] == str(i) for i, (_, cells) in enumerate(body, 1))
    return any(cells[-1] for _, cells in body) and (grid.quoted or is_counted)
