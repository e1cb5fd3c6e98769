"""GMACS's files as a stream of words, each of which knows its line."""

import hashlib
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

import attrs

from crabstock.definition.stock import InputFile
from crabstock.errors import InputError
from crabstock.storage.files import read_file

T = TypeVar("T")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_CHECK = "Check this line, and the counts that come before it"


class Place(NamedTuple):
    """A line of a file, counting from 1."""

    path: Path
    line: int

    def __str__(self) -> str:
        return f"{self.path}, line {self.line}"

    def error(self, problem: str, remedy: str = _CHECK) -> InputError:
        """Make the error for a fault on this line."""
        return InputError(problem, remedy, str(self))

    def refusal(self, option: str, reason: str, remedy: str) -> InputError:
        """Make the error for an option of GMACS that crabstock does not support."""
        return self.error(f"{option} is not supported: {reason}", remedy)


@attrs.frozen
class Cell:
    """A number, with what it stands for and where."""

    value: float
    what: str
    place: Place

    def integer(self, low: int = -(10**9), high: int = 10**9) -> int:
        """Require a whole number from `low` to `high`, and give it."""
        if not self.value.is_integer():
            raise self.unexpected("a whole number")
        if not low <= self.value <= high:
            raise self.unexpected(str(low) if low == high else f"from {low} to {high}")
        return int(self.value)

    def within(self, low: float, high: float = math.inf) -> float:
        """Require a number from `low` to `high`, and give it."""
        if not low <= self.value <= high:
            raise self.unexpected(f"from {low:g} to {high:g}" if high < math.inf else f">= {low:g}")
        return self.value

    def positive(self) -> float:
        """Require a number above 0, and give it."""
        if self.value <= 0:
            raise self.unexpected("above 0")
        return self.value

    def flag(self) -> bool:
        """Require 0 or 1, and give it as False or True."""
        return bool(self.integer(0, 1))

    def choice(self, meanings: Mapping[int, T]) -> T:
        """Require one of the codes in `meanings`, and give what it means."""
        if self.value not in meanings:
            raise self.unexpected("one of " + ", ".join(map(str, meanings)))
        return meanings[int(self.value)]

    def unexpected(self, wanted: str) -> InputError:
        """Make the error for a value that is not as `wanted`."""
        return self.place.error(f"expected {self.what} ({wanted}), but found {self.value:.12g}")


class Tokens:
    """Line breaks mean nothing to GMACS. Here they only help to say where a file went wrong."""

    def __init__(self, path: Path) -> None:
        content = read_file(path)
        self.path = path
        checksum = hashlib.sha256(content).hexdigest()
        self.checksum = InputFile(path.name, checksum, path=path.absolute())
        self.lines = re.split(r"\r\n|\n|\r", decode(content).rstrip("\r\n\x1a"))
        self.rows = [line.partition("#")[0].split() for line in self.lines]
        self.rewind()

    def rewind(self) -> None:
        """Go back to the first word, to read the file in another layout."""
        self._line = self._column = 0
        self.left = sum(map(len, self.rows))
        self.place = Place(self.path, 1)
        self.ran_out = False
        self.ragged: tuple[Place, str] | None = None
        """The first row of a table that did not fill its lines: the likely cause of any error."""

    def word(self, what: str) -> str:
        """Take the next word. Here and below, `what` names it in any error."""
        if not self.left:
            self.place, self.ran_out = Place(self.path, len(self.lines)), True
            remedy = "Restore the rest of the file, or correct the counts that come before"
            raise self.place.error(f"the file ends where {what} was expected", remedy)
        while self._column == len(self.rows[self._line]):
            self._line, self._column = self._line + 1, 0
        self.place = Place(self.path, self._line + 1)
        self._column += 1
        self.left -= 1
        return self.rows[self._line][self._column - 1]

    def named(self, what: str, meanings: Mapping[str, T]) -> T:
        """Take a word that is among `meanings`, as it is or in lower case, and give its meaning."""
        word = self.word(what)
        for spelling in (word, word.lower()):
            if spelling in meanings:
                return meanings[spelling]
        raise self.place.error(f"expected {what} ({', '.join(meanings)}), but found '{word[:40]}'")

    def cell(self, what: str) -> Cell:
        """Take the next word, which must be a finite number."""
        word = self.word(what)
        if len(word) > 400 or not _NUMBER.fullmatch(word) or not abs(float(word)) < 1e100:
            raise self.place.error(f"expected {what} (a number), but found '{word[:40]}'")
        return Cell(float(word), what, self.place)

    def count(self, what: str, low: int = 0, high: int = 1_000_000) -> int:
        """Take "the number of `what`", a whole number from `low` to `high`."""
        return self.cell(f"the number of {what}").integer(low, high)

    def cells(self, what: str, count: int) -> list[Cell]:
        """Take `count` numbers, on however many lines."""
        return [self.cell(what) for _ in range(count)]

    def row(self, table: str, *columns: str, then: int = 0) -> list[Cell]:
        """One row of a table: the named columns, and `then` values by size class."""
        names = [f"the {name} in {table}" for name in columns]
        names += [f"a value by size class in {table}"] * then
        first = self.cell(names[0])
        on_line, starts_line = len(self.rows[self._line]), self._column == 1
        try:
            cells = [first, *map(self.cell, names[1:])]
        except InputError:
            if on_line != len(names) and (self.left or self.place != first.place):
                self._note_ragged(first.place, on_line, table, len(names))
            raise
        fills_lines = starts_line and self._column == len(self.rows[self._line])
        if not fills_lines and (self.place != first.place or on_line % len(names)):
            self._note_ragged(first.place, on_line, table, len(names))
        return cells

    def end_mark(self, mark: int = 9999, what: str = "the end-of-file mark") -> None:
        """Take the number that ends a file or a table, which shows that the counts were right."""
        self.cell(what).integer(mark, mark)

    def explain(self, error: InputError) -> InputError:
        """Move an error back to the row at which the file stopped making sense."""
        if self.ragged is None:
            return error
        place, problem = self.ragged
        later = "" if error.where == str(place) else f" to {error.where.rpartition(', ')[2]}"
        return place.error(f"{problem}. Reading on{later}: {error.problem}", error.remedy)

    def _note_ragged(self, place: Place, found: int, table: str, wanted: int) -> None:
        problem = f"expected a row of {wanted} values in {table}, but this line has {found}"
        self.ragged = self.ragged or (place, problem)


def decode(content: bytes) -> str:
    """Read bytes as UTF-16 if they are so marked, else as UTF-8, else as Latin-1."""
    try:
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        return content.decode("latin-1")


def unit_label(word: str) -> str:
    """Give a unit as a definition holds it: with spaces, and empty if GMACS has "unknown"."""
    return "" if word.lower() == "unknown" else word.replace("_", " ")


def find_file(folder: Path, name: str) -> Path | None:
    """Find the file that Windows would open: letter case and the kind of slash do not matter."""
    path = folder
    try:
        for part in Path(name.replace("\\", "/")).parts:
            path = path / _as_spelt_in(path, part)
        return path if path.is_file() else None
    except (OSError, ValueError):
        return None


def _as_spelt_in(folder: Path, name: str) -> str:
    """Even where any case opens the file, so that every system records the same name."""
    try:
        alike = sorted(p.name for p in folder.iterdir() if p.name.lower() == name.lower())
    except OSError:  # a folder may let us through, and not let us list it
        return name
    return alike[0] if alike and name not in alike else name
