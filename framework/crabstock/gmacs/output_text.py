"""The lines of a Gmacsall.out, found by labels whose spelling differs between versions."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from crabstock.errors import InputError

_NOT_LABELS = re.compile(r"\s*(?:-?[\d.]|male\s|female\s|$)")
_SEPARATORS = re.compile(r"[\s_#-]+")
# What the C++ libraries of Linux, macOS and Windows print for NaN and infinity, and R for neither.
_NOT_A_NUMBER = re.compile(r"[-+]?(?:nan\S*|inf|na|1\.#\S+)", re.IGNORECASE)
_REMEDY = "Copy the file again, or let GMACS run to its end"


class OutputText:
    """Lines are numbered from 0 here, and from 1 in errors.

    A label is the text before a line's first colon, in lower case, with single spaces in place of
    underscores, hyphens and hashes: `--Size_composition: list` has the label `size composition`.
    """

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
        self._labels: dict[str, list[int]] = {}
        for row, line in enumerate(self.lines):
            if not _NOT_LABELS.match(line):
                label = _SEPARATORS.sub(" ", line[:100].partition(":")[0]).strip().lower()
                self._labels.setdefault(label, []).append(row)

    def find(self, *labels: str, after: int = -1) -> int | None:
        """Find the first line after line `after` that has one of these labels."""
        rows = (row for label in labels for row in self._labels.get(label, ()) if row > after)
        return min(rows, default=None)

    def find_start(self, start: str) -> int | None:
        """Find the first line whose label starts with `start`."""
        return self.find(*(label for label in self._labels if label.startswith(start)))

    def text_of(self, *labels: str) -> str:
        """Read what follows the colon of the first line with one of these labels."""
        row = self.find(*labels)
        return "" if row is None else self.lines[row].partition(":")[2].strip()

    def values(self, row: int) -> tuple[float, ...]:
        """Read the numbers that follow the colon on a line."""
        return self.numbers(self.lines[row].rpartition(":")[2].split(), row)

    def vector(self, label: str, after: int = -1) -> tuple[float, ...]:
        """Read the numbers on the line below a label, or none if the label is absent."""
        row = self.find(label, after=after)
        return () if row is None else self.numbers(self.line(row + 1).split(), row + 1)

    def line(self, row: int) -> str:
        """Give a line, or raise an InputError if the file ends before it."""
        if row >= len(self.lines):
            raise self.ends_early("its last values")
        return self.lines[row]

    def table(self, header: int) -> Iterator[tuple[int, str]]:
        """Yield the rows below a header, as far as an end mark, a rule or the next heading."""
        for row in range(header + 1, len(self.lines)):
            line = self.lines[row].strip()
            if line.startswith((">", "#", "--")):
                return
            if line:
                yield row, line

    def numbers(self, words: list[str], row: int) -> tuple[float, ...]:
        """Parse words as numbers, with NaN for one that is not finite or is marked as missing."""
        values = []
        for word in words:
            try:
                value = math.nan if _NOT_A_NUMBER.fullmatch(word) else float(word)
            except ValueError:
                raise self.damaged(f"expected a number, but found '{word[:40]}'", row) from None
            values.append(value if math.isfinite(value) else math.nan)
        return tuple(values)

    def damaged(self, problem: str, row: int) -> InputError:
        """Make the error for a fault on a line."""
        return InputError(problem, _REMEDY, f"{self.path}, line {row + 1}")

    def ends_early(self, expected: str) -> InputError:
        """Make the error for a file that stops before what was `expected`."""
        last = len(self.lines) - 1 - (len(self.lines) > 1 and not self.lines[-1])
        return self.damaged(f"this GMACS output is cut short: it ends before {expected}", last)


def above_zero(value: float) -> float | None:
    """Give None for the 0 that GMACS prints in place of what it never computed."""
    return value if value > 0 else None
