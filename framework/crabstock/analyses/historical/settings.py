"""The `[historical]` table: the earlier assessments, each under its label."""

import math
import os
from collections import Counter
from collections.abc import Mapping
from typing import ClassVar, Self

import attrs

from crabstock.assessment.assessment import Assessment
from crabstock.definition.rows import Row
from crabstock.definition.stock import DoubtedLabel, Units
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.validation.checks import calendar_year, non_negative, require
from crabstock.validation.structuring import structure, unstructure

CURRENT = "This assessment"


@attrs.frozen(kw_only=True)
class EstimateRow(Row):
    """A year of an earlier assessment, in its own units. What is not known is blank.

    Attributes
    ----------
    year : int
        The model year.
    mmb, recruits : float or None
        Recruits are of all sexes, in the year in which the model adds them.
    """

    is_ongoing: ClassVar[bool] = False
    year: int = calendar_year()
    mmb: float | None = non_negative(None)
    recruits: float | None = non_negative(None)


@attrs.frozen(kw_only=True)
class Estimates:
    """What is kept of an earlier assessment. A definition gives the name of its file or folder.

    The file is read with the definition. So `write_stock` and a saved fit hold its estimates as a
    small table, need the file no longer, and never nest one year's fit within the next.

    Attributes
    ----------
    table : tuple of EstimateRow
        Its MMB and recruits.
    units : Units
        As its file states them.
    notes : tuple of str
        Those of its warnings that bear on these estimates.
    read_from : str
        Its file, and the start of that file's checksum.
    """

    table: tuple[EstimateRow, ...]
    units: Units = attrs.Factory(Units)
    notes: tuple[str, ...] = ()
    read_from: str = ""

    def __attrs_post_init__(self) -> None:
        require(
            any(row.mmb or row.recruits for row in self.table),
            "this assessment has no MMB or recruits",
            "A table needs the columns year, and mmb or recruits",
        )
        for year, count in Counter(row.year for row in self.table).items():
            require(count == 1, f"there are {count} rows for {year}", "Keep one")

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read a file or folder, or take an Assessment's estimates."""
        from crabstock.analyses.historical.reading import open_earlier, warnings_kept

        if isinstance(value, Assessment):
            assessment, read_from = value, f"{value.stock.label}, from Python"
        elif isinstance(value, str | os.PathLike) and str(value).strip():
            assessment, read_from = open_earlier(os.fspath(value))
        else:
            problem = f"expected the name of a file or folder, but found {value!r:.60}"
            raise InputError(problem, "Put it in quotes")
        series, units = assessment.series, assessment.stock.units
        rows = tuple(
            EstimateRow(year=int(year), mmb=_known(mmb), recruits=_known(recruits))
            for year, mmb, recruits in zip(series.years, series.mmb, series.recruits, strict=True)
        )
        is_belied = any(isinstance(label, DoubtedLabel) for label in (units.weight, units.numbers))
        stated = Units(
            weight=unstructure(units.weight),
            numbers=unstructure(units.numbers),
            confirmed=units.confirmed and not is_belied,
        )
        return cls(table=rows, units=stated, notes=warnings_kept(assessment), read_from=read_from)


@attrs.frozen(kw_only=True)
class EarlierAssessment:
    """An entry of `[historical.assessments]`. The name of its file will do for the whole entry.

    Attributes
    ----------
    source : Estimates
        In a definition, the name of a saved fit, a folder of results, a Gmacsall.out or its folder,
        or a table of estimates.
    weight, numbers : str or None
        The units of its MMB and recruits. They confirm or correct what its file states.
    """

    source: Estimates
    weight: str | None = None
    numbers: str | None = None

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read a bare `source`."""
        return cls(source=structure(value, Estimates))

    def unit(self, measure: str) -> tuple[str, bool]:
        """Give the label of its `weight` or `numbers`, and whether that can be relied on."""
        if given := getattr(self, measure):
            return given, True
        label = getattr(self.source.units, measure)
        return label, bool(label) and self.source.units.confirmed

    def described(self) -> str:
        """Say in a line what was read."""
        years = Years.of(row.year for row in self.source.table)
        units = {measure: unit_words(*self.unit(measure)) for measure in ("weight", "numbers")}
        parts = [self.source.read_from, str(years), *(f"{k}: {v}" for k, v in units.items())]
        return "; ".join(filter(None, parts))


@attrs.frozen(kw_only=True)
class HistoricalSettings:
    """The `[historical]` table.

    Attributes
    ----------
    assessments : Mapping[str, EarlierAssessment]
        By the label under which each is shown.
    """

    assessments: Mapping[str, EarlierAssessment]

    def __attrs_post_init__(self) -> None:
        remedy = 'Add one, as in assessments.2024 = "2024/fit.crabfit"'
        require(self.assessments, "no earlier assessment is listed", remedy)
        for label in self.assessments:
            problem = f"an earlier assessment cannot be labelled '{label}'"
            require(label.strip() not in ("", CURRENT), problem, "Label it by its year")


def unit_words(label: str, is_confirmed: bool) -> str:
    """Write a unit as "t", "t, unconfirmed" or "not stated"."""
    return (label + ", unconfirmed" * (not is_confirmed)) if label else "not stated"


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) and value >= 0 else None
