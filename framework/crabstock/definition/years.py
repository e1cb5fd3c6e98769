"""Sets of years, written as an author would."""

import numbers
import re
from collections.abc import Iterable
from typing import Any, Self

import attrs

from crabstock.errors import InputError
from crabstock.validation.last_year import DatedText
from crabstock.validation.structuring import provenance

OPEN_END = 9999
"""The last year of a run that has no end."""
_END = r"(last(?:\s*[+-]\s*\d{1,3}(?!\d))?|\d{0,4})"
_SPAN = re.compile(rf"{_END}\s*(?:(-|\N{{EN DASH}}|:|to)\s*{_END})?")
_WINDOW = re.compile(r"last\s+([1-9]\d{0,2})(?:\s+years?)?")


@attrs.frozen
class Years:
    """A set of years.

    It is written `1998`, `"1978-2018"`, `"2009-"` (from 2009 on), `"-2008"` or `"1973-1978, 1980"`.
    `year in years` tests a year, and `Years()` holds them all.

    An end may be counted from the model's last year: `"1978-last"`, `"1982 to last-1"`, or
    `"last 5"`, which is `"last-4 to last"`. A stock fills that year in, so a plugin meets only
    calendar years, in `spans`, in every method and in `str(years)`.

    Attributes
    ----------
    spans
        The first and last year of each run.
    relative
        How it was written, if that counts from the last year; otherwise blank.
    """

    spans: tuple[tuple[int, int], ...] = ((0, OPEN_END),)
    relative: str = provenance()

    @classmethod
    def between(cls, first: int, last: int) -> Self:
        """Make one run of years.

        Parameters
        ----------
        first, last
            Both are included.

        Returns
        -------
        Years
            The run.

        Raises
        ------
        InputError
            If they run backwards.
        """
        return cls.from_shorthand(f"{first}-{last}")

    @classmethod
    def of(cls, years: Iterable[int]) -> Self:
        """Gather single years into runs.

        Parameters
        ----------
        years
            In any order.

        Returns
        -------
        Years
            Exactly those years.
        """
        spans: list[tuple[int, int]] = []
        for year in sorted({int(year) for year in years}):
            continues = bool(spans) and spans[-1][1] == year - 1
            spans.append((spans.pop()[0] if continues else year, year))
        return cls(tuple(spans))

    def among(self, years: Iterable[int]) -> list[int]:
        """Pick the years of this set from others.

        Parameters
        ----------
        years
            The candidates.

        Returns
        -------
        list of int
            In their order.
        """
        return [int(year) for year in years if year in self]

    def require_within(self, first: int, last: int, what: str = "the model's years") -> list[int]:
        """List the years. An open end stops at the limits; a stated one may not pass them.

        Parameters
        ----------
        first, last
            The limits, both included.
        what
            How an error names them.

        Returns
        -------
        list of int
            In rising order.

        Raises
        ------
        InputError
            If a stated year is outside the limits, or no year is within them.
        """
        stated = [year for span in self.spans for year in span if year not in (0, OPEN_END)]
        chosen = self.among(range(first, last + 1))
        if not chosen or any(not first <= year <= last for year in stated):
            raise InputError(
                f"the years {self} are outside {what}", f"Choose years within {first}-{last}"
            )
        return chosen

    def with_last_year(self, last_year: int) -> "Years":
        """Say which year "last" is. A stock does this for the periods that it is given.

        Parameters
        ----------
        last_year
            The model's last year.

        Returns
        -------
        Years
            In calendar years, without any run that would then start after its end.
        """
        if not self.relative:
            return self
        spans = [(a, b) for a, b in _spans(self.relative, last_year) if a <= b]
        return Years(tuple(spans), relative=DatedText.of(self.relative, last_year))

    def __contains__(self, year: int) -> bool:
        return any(first <= year <= last for first, last in self.spans)

    def __str__(self) -> str:
        if self == Years():
            return "all"
        return ", ".join(_span_text(first, last) for first, last in self.spans) or self.relative

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read years as an author writes them.

        Parameters
        ----------
        value
            A year, "all", or text such as "1978-2018" or "last 5".

        Returns
        -------
        Years
            The set.

        Raises
        ------
        InputError
            If it cannot be read as years.
        """
        if value == "all":
            return cls()
        if isinstance(value, float) and value.is_integer():  # as R gives a year
            value = int(value)
        if not (isinstance(value, str) and "last" in value):
            return cls(_spans(value, 0))
        _spans(value, OPEN_END // 2)  # to find any fault now
        years: Any = _Undated(value)
        is_dated = isinstance(value, DatedText)
        return years.with_last_year(value.last_year) if is_dated else years  # type: ignore[attr-defined]

    def to_shorthand(self) -> str:
        """Write the years as a definition would.

        Returns
        -------
        str
            Such as "1973-1978, 1980", or "1978-last".
        """
        return self.relative or str(self)


class _Undated(Years):
    """Years that count from a last year which is not known yet. They never pass for others."""

    def __init__(self, relative: str) -> None:
        object.__setattr__(self, "relative", relative)

    @property
    def spans(self) -> tuple[tuple[int, int], ...]:
        raise InputError(
            f'the years "{self}" count from a last year, which is not known here',
            "Give calendar years, or in Python call with_last_year(YEAR)",
        )

    def require_within(self, first: int, last: int, what: str = "the model's years") -> list[int]:
        return self.with_last_year(last).require_within(first, last, what)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Years) and other.relative == self.relative

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.relative)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Undated, (self.relative,)

    def __str__(self) -> str:
        return self.relative

    def __repr__(self) -> str:
        return f"Years.from_shorthand({self.relative!r})"


def _spans(value: object, last_year: int) -> tuple[tuple[int, int], ...]:
    """Read each run's first and last year."""

    def year(end: str) -> int:
        offset = "".join(end.removeprefix("last").split())
        return last_year + int(offset or 0) if end.startswith("last") else int(end)

    spans = []
    for part in str(value).split(",") if isinstance(value, str | numbers.Integral) else [""]:
        if window := _WINDOW.fullmatch(part.strip()):
            spans.append((last_year - int(window[1]) + 1, last_year))
            continue
        match = _SPAN.fullmatch(part.strip())
        if not match and (long := re.search(r"\d{5,}", part)):
            problem = f"cannot read {value!r} as years: {long[0]} is too large to be a year"
            raise InputError(problem, 'Write each with four digits, like "1978-2018"')
        if not match or not (match[1] or match[3]):
            raise InputError(
                f"cannot read {value!r} as years",
                'Write them like "1978-2018", "2009-", 1998 or "1973-1978, 1980"; or from the '
                'last year, like "1978-last", "1982 to last-1" or "last 5"',
            )
        first = year(match[1] or "0")
        last = year(match[3] or str(OPEN_END)) if match[2] else first
        # Whether "2018-last" has any years depends on the model.
        if last < first and not (match[1].isdecimal() and "last" in part):
            raise InputError(
                f"the years {part.strip()} run backwards", "Give both in full, earlier first"
            )
        spans.append((first, last))
    return tuple(spans)


def _span_text(first: int, last: int) -> str:
    if first == last:
        return str(first)
    return f"{first}-" if last == OPEN_END else f"{first or ''}-{last}"
