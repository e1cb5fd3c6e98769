"""Numbers and years as people and spreadsheets write them."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from crabstock.errors import InputError

MISSING = {"na", "n/a", "#n/a", "<na>", "nan", "null", ".", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}

_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,"}
_TO_ASCII = _FULL_WIDTH | dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}"), ord("-"))
_GROUPING = "[ '\N{RIGHT SINGLE QUOTATION MARK}\xa0\u202f\u2009]"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WRITTEN_WITH = {
    point: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:[{other}]|{_GROUPING})\d{{3}})+)(?:[{point}]\d*)?"
        rf"|[{point}]\d+){_EXPONENT}"
    )
    for point, other in (".,", ",.")
}
_PLAIN = re.compile(rf"[-+]?\d+(?:\.\d+)?{_EXPONENT}")
_SEPARATORS = re.compile(rf"[.,]|{_GROUPING}")
_SEASON = re.compile(r"(\d{4})\s*[-/\N{EN DASH}]\s*(\d{2}|\d{4})")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[-/.]\d\d?[-/.]\d{2,4}|[A-Za-z]{3}-\d\d|\d\d?-[A-Za-z]{3}"
)


class Stored(str):
    """A cell that a workbook or data frame held as a number, so that no convention applies."""


def cell_from_value(value: Any) -> str:
    """Turn a value of a workbook or data frame into text, marking a number as Stored."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        is_whole = abs(float(value)) < 1e15 and float(value).is_integer()
        return Stored(int(float(value)) if is_whole else float(value))
    return "" if value is None else str(value).strip()


def looks_numeric(text: str) -> bool:
    """Say whether the text is a number with either decimal mark."""
    return bool(_readings(text))


@attrs.define
class NumberReader:
    """Settles whether 1,234 is 1234 or 1.234, from the rest of its column or of its table."""

    rows: Sequence[Mapping[str, str]] = ()
    delimiter: str = ","
    _shown: dict[str, set[str]] = attrs.Factory(dict)
    _points: dict[tuple[str, str], str | None] = attrs.Factory(dict)

    def read(self, text: str, column: str, where: str) -> float:
        """Parse a cell of `column`, or raise an InputError if it is no number or is ambiguous."""
        if isinstance(text, Stored) or (text[-4:-3] != "." and _PLAIN.fullmatch(text)):
            values = {".": float(text)}
        else:
            values = _readings(text)
        if not values or not all(map(math.isfinite, values.values())):
            raise InputError(f"{column} is '{text}'", "Give a number, or leave it blank", where)
        if len(set(values.values())) > 1:
            key = (column, "," if "," in text else ".")
            if key not in self._points:
                self._points[key] = self._decimal_point(*key)
            if (point := self._points[key]) is None:
                raise InputError(
                    f"{column} is '{text}', which is ambiguous: it could be "
                    f"{values['.']:g} or {values[',']:g}",
                    "Save the table as comma-separated text with no thousands separators, "
                    "or as xlsx with these cells stored as numbers",
                    where,
                )
            return values[point]
        if "," in values and "." not in values and "." in self._shown_by(column):
            problem = f"{column} is '{text}', but elsewhere this column has decimal points"
            raise InputError(problem, "Use one decimal mark throughout", where)
        return next(iter(values.values()))

    def _decimal_point(self, column: str, mark: str) -> str | None:
        """Infer the decimal mark of a column in which `mark` has exactly three digits after it."""
        shown = self._shown_by(column)
        if not shown:
            shown = set().union(*map(self._shown_by, self.rows[0] if self.rows else ()))
        if len(shown) == 1:
            return next(iter(shown))
        if self.delimiter != ";":
            return "." if mark == "." or (self.delimiter == "," and not shown) else None
        # Semicolons go with decimal commas, unless 987 stands in a column with 1,234.
        has_hundreds = any(re.fullmatch(r"-?\d{3}", row[column]) for row in self.rows)
        return "," if mark == "," and not shown and not has_hundreds else None

    def _shown_by(self, column: str) -> set[str]:
        if column not in self._shown:
            self._shown[column] = _certain_points(row[column] for row in self.rows)
        return self._shown[column]


def read_year(text: str, column: str, where: str) -> int | None:
    """1985/86 is 1985. None if the text is no such label, and may be a plain number."""
    if season := _SEASON.fullmatch(text):
        if str(int(season[1]) + 1).endswith(season[2]):
            return int(season[1])
        problem = f"{column} is '{text}', which is not one year or season"
        raise InputError(problem, "Write it like 1985 or 1985/86", where)
    if _DATE.fullmatch(text):
        problem = f"{column} is the date '{text}'"
        remedy = "Give the year alone; Excel turns 2001/02 into a date unless the column is text"
        raise InputError(problem, remedy, where)
    return None


def _certain_points(cells: Iterable[str]) -> set[str]:
    """Collect the decimal marks of those cells that can be read in only one way."""
    points = set()
    for text in {cell for cell in cells if not isinstance(cell, Stored)}:
        if "," in text or ("." in text and ("." not in points or text.count(".") > 1)):
            readings = _readings(text)
            points |= set(readings) if len(readings) == 1 else set()
    return points


def _readings(text: str) -> dict[str, float]:
    """Give the value under each decimal mark with which the text is a number."""
    bare, readings = text.translate(_TO_ASCII).removesuffix("%").rstrip(), {}
    for point, pattern in _WRITTEN_WITH.items():
        if pattern.fullmatch(bare):
            whole, mark, fraction = bare.partition(point)
            value = float(_SEPARATORS.sub("", whole) + ("." if mark else "") + fraction)
            readings[point] = value / 100 if text.endswith("%") else value
    return readings
