"""What an update moved, what it kept, and what the author has still to add."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.report.content import Chapter
from crabstock.report.result import Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class Decision:
    """What an update did with one key or table, and why.

    Attributes
    ----------
    key : str
        The key of the definition, or the name of a table's file.
    old, new : str
        Its value before and after. They are equal if it was kept.
    reason : str
        Why it was judged so.
    review : bool
        Whether the author may well have meant otherwise.
    """

    key: str
    old: str
    new: str
    reason: str
    review: bool = False


@attrs.frozen
class Needed:
    """Rows that the author has still to add, or to confirm.

    Attributes
    ----------
    file : str
        The table, within the new folder.
    series : str
        The series or input.
    years : tuple of int
        The years whose rows are due.
    reason : str
        Why they are expected.
    """

    file: str
    series: str
    years: tuple[int, ...]
    reason: str


@attrs.frozen(kw_only=True, eq=False)
class Update(Result):
    """A definition that was moved on to a later year. `table()` lists the rows still needed.

    Attributes
    ----------
    definition : Path
        The new stock.toml.
    old_year, last_year : int
        The model's last year, before and after.
    moved, kept : tuple of Decision
        Everything with years in it that was changed, and that was left as it was.
    needed : tuple of Needed
        The rows to add, and the inputs that were carried forward.
    warnings : tuple of str
        Doubts about the update, about the fit that gave last year's advice, and about the new
        definition as it stands.
    assessment : Assessment or None
        The fit from which last year's advice was taken, if any was.
    """

    definition: Path
    old_year: int
    last_year: int
    moved: Sequence[Decision]
    kept: Sequence[Decision]
    needed: Sequence[Needed]
    warnings: tuple[str, ...] = ()
    assessment: "Assessment | None" = None

    def summary(self) -> dict[str, Any]:
        """Give the update as plain data: the JSON of `crabstock update`."""
        return {
            "definition": str(self.definition),
            "old_year": self.old_year,
            "last_year": self.last_year,
            "moved": [attrs.asdict(decision) for decision in self.moved],
            "kept": [attrs.asdict(decision) for decision in self.kept],
            "needed": [attrs.asdict(rows) for rows in self.needed],
            "warnings": list(self.warnings),
        }

    def headline(self) -> str:
        """Say which year it reaches, and how much is left to do."""
        counts = f"{len(self.moved)} moved, {len(self.kept)} kept, {len(self.needed)} needed"
        return f"{self.definition} to {self.last_year}; {counts}"

    def chapter(self) -> Chapter:
        """Lay out the rows still needed, and what was moved and kept."""
        from crabstock.updating.chapter import chapter

        return chapter(self)
