"""The bytes of a delimited text file, as rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Sequence

from crabstock.errors import InputError
from crabstock.tables.layout import Grid, Row, header_index, likeness
from crabstock.tables.numbers import looks_numeric
from crabstock.validation import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "cp936", "cp949", "mac_roman"]
_DELIMITERS = (",", ";", "\t", "|", " ")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_STRAY, _NOT_ASCII = re.compile("[\udc80-\udcff]"), re.compile("[^\x00-\x7f]")
_SAMPLE_LINES = 200
_RESAVE = "Save it again as CSV UTF-8 or as xlsx"


def read_text(content: bytes, source: str, expected: Sequence[str]) -> Grid:
    """Decode a file, infer its separator, and split it into rows."""
    text, notes = _decode(content, source)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if len(_CONTROL.findall(text[:4000])) > max(10, len(text[:4000]) / 20):
        raise InputError("this is not a text table or an xlsx workbook", _RESAVE, source)
    limits.TABLE_ROWS.check(max(map(text.count, "\r\n")), source)
    limits.TABLE_CELLS.check(max(map(text.count, ",;\t|")), source)
    lines = io.StringIO(text, newline=None).readlines()
    declared = _DECLARED.match(lines[0]) if lines else None
    if declared:
        lines[0], delimiter = "\n", declared[1]
    else:
        delimiter = _delimiter(lines[:_SAMPLE_LINES], source, expected)
    rows = _split(lines, delimiter, source, True)
    first = header_index(rows, expected) + 1
    quoted = all(lines[number - 1].startswith('"') for number, _ in rows[first:])
    return Grid(f"{source}, line", rows, delimiter, quoted, notes)


def _delimiter(lines: list[str], source: str, expected: Sequence[str]) -> str:
    """Choose the mark that finds most of the expected names, and then gives regular columns.

    A note in a heading, or a title, may hold such a name between spaces or commas. So a mark that
    every row has comes before spaces, and before a mark that gives ragged rows.
    """
    splits = {mark: _split(lines, mark, source, False) for mark in _DELIMITERS}
    fits = {mark: likeness(rows, expected) for mark, rows in splits.items()}
    best = max(fits, key=fits.__getitem__)
    if best != " " and fits[best][1]:
        return best
    for mark in sorted(_DELIMITERS[:-1], key=fits.__getitem__, reverse=True):
        if fits[mark][1]:
            heading = splits[mark][header_index(splits[mark], expected)][1][0]
            if not any(map(looks_numeric, re.split(r"[\s,;|]+", heading))):
                return mark
    return best


def _decode(content: bytes, source: str) -> tuple[str, tuple[str, ...]]:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not marked and content[:400].count(0) > len(content[:400]) / 4:
        marked = (
            "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
        )
    try:
        return content.decode(marked or "utf-8"), ()
    except UnicodeDecodeError:
        if marked:
            raise InputError(f"the file is damaged {marked} text", _RESAVE, source) from None
    if mostly_utf8 := _with_stray_bytes(content, source):
        return mostly_utf8
    from charset_normalizer import from_bytes

    # Few letters cannot tell code pages apart, so the commonest one that reads sensibly stands.
    guesses = from_bytes(content, cp_isolation=_CODE_PAGES, threshold=0.5)
    least = min((match.chaos for match in guesses), default=0)
    sensible = {n for m in guesses if m.chaos <= least + 0.1 for n in m.could_be_from_charset}
    name = next((page for page in _CODE_PAGES if page in sensible), _CODE_PAGES[0])
    note = (
        f"{source} is not Unicode and was read as {name}; if letters look wrong, save it as UTF-8"
    )
    return content.decode(name, errors="replace"), (note,)


def _with_stray_bytes(content: bytes, source: str) -> tuple[str, tuple[str, ...]] | None:
    """UTF-8 text into which a few letters were pasted from a Windows file."""
    text = content.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if len(_NOT_ASCII.findall(text)) < 3 * strays:
        return None
    line = text.count("\n", 0, next(_STRAY.finditer(text)).start()) + 1
    note = f"{source}, line {line} has a letter that is not UTF-8, which was read as cp1252"
    return _STRAY.sub(lambda stray: _as_cp1252(stray[0]), text), (note,)


def _as_cp1252(stray: str) -> str:
    return stray.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _split(lines: list[str], delimiter: str, source: str, is_whole: bool) -> list[Row]:
    """Give the rows that are not blank, each with the number of its first line."""
    if delimiter == " ":
        lines = [line.strip() + "\n" for line in lines]
    # An unclosed quote would swallow the rest of the file, and this last line with it.
    reader = csv.reader([*lines, "\n"], delimiter=delimiter, skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in reader:
            if cells and is_whole and reader.line_num > len(lines):
                raise csv.Error("a quotation mark is never closed")
            cells = [cell.strip() for cell in cells]
            if any(cells):
                rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        if is_whole:
            where = f"{source}, line {number}"
            raise InputError(str(error), "Check the quotation marks from here on", where) from None
    return rows
