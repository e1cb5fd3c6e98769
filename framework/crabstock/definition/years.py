"""Sets of years, written as an author would."""

import numbers
import re
from collections.abc import Iterable
from typing import Self

import attrs

from crabstock.errors import InputError

_LAST = 9999
_SPAN = re.compile(r"(\d{0,4})\s*(?:(-|\N{EN DASH}|:)\s*(\d{0,4}))?")


@attrs.frozen
class Years:
    """A set of years.

    It is written `1998`, `"1978-2018"`, `"2009-"` (from 2009 on), `"-2008"` or `"1973-1978, 1980"`.
    `year in years` tests a year, and `Years()` holds them all.

    Attributes
    ----------
    spans
        The first and last year of each run.
    """

    spans: tuple[tuple[int, int], ...] = ((0, _LAST),)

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
        stated = [year for span in self.spans for year in span if year not in (0, _LAST)]
        chosen = self.among(range(first, last + 1))
        if not chosen or any(not first <= year <= last for year in stated):
            raise InputError(
                f"the years {self} are outside {what}", f"Choose years within {first}-{last}"
            )
        return chosen

    def __contains__(self, year: int) -> bool:
        return any(first <= year <= last for first, last in self.spans)

    def __str__(self) -> str:
        if self == Years():
            return "all"
        return ", ".join(_span_text(first, last) for first, last in self.spans)

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read years as an author writes them.

        Parameters
        ----------
        value
            A year, "all", or text such as "1978-2018".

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
        spans = []
        for part in str(value).split(",") if isinstance(value, str | numbers.Integral) else [""]:
            match = _SPAN.fullmatch(part.strip())
            if not match and (long := re.search(r"\d{5,}", part)):
                problem = f"cannot read {value!r} as years: {long[0]} is too large to be a year"
                raise InputError(problem, 'Write each with four digits, like "1978-2018"')
            if not match or not (match[1] or match[3]):
                raise InputError(
                    f"cannot read {value!r} as years",
                    'Write them like "1978-2018", "2009-", 1998 or "1973-1978, 1980"',
                )
            first = int(match[1] or 0)
            last = int(match[3] or _LAST) if match[2] else first
            if last < first:
                raise InputError(
                    f"the years {part.strip()} run backwards", "Give both in full, earlier first"
                )
            spans.append((first, last))
        return cls(tuple(spans))

    def to_shorthand(self) -> str:
        """Write the years as a definition would.

        Returns
        -------
        str
            Such as "1973-1978, 1980".
        """
        return str(self)


def _span_text(first: int, last: int) -> str:
    if first == last:
        return str(first)
    return f"{first}-" if last == _LAST else f"{first or ''}-{last}"
