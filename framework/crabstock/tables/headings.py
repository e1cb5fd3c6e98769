"""The headings that other programs give to the columns that crabstock reads."""

import re
from collections.abc import Sequence

import attrs

from crabstock.errors import InputError
from crabstock.tables.layout import column_name
from crabstock.tables.reader import Record, Table

# From ICES's stock assessment graphs, SAM, r4ss and gmacsr.
_MMB = ("ssb", "spawnbio", "spawn_bio", "spawning_biomass", "spawning_stock_biomass")
_RECRUITS = ("rec", "recruit", "recruitment", "recr", "r", "recruit_male", "recruits_male")
_SURVEYED = ("index", "survey_biomass", "mmb", "mature_male_biomass", "abundance", "cpue")


def _errors_of(names: Sequence[str]) -> tuple[str, ...]:
    forms = ("{}_cv", "cv_{}", "sd_log_{}")
    return tuple(form.format(name) for name in names for form in forms)


YEAR_NAMES = ("yr", "years", "crab_year", "fishing_year", "date")
USUAL_NAMES = {
    "year": YEAR_NAMES,
    "mmb": (*_MMB, "stocksize", "stock_size", "mature_male_biomass"),
    "recruits": (*_RECRUITS, "recruit_0", "pred_recr"),
    "mmb_cv": _errors_of(("mmb", *_MMB)),
    "recruits_cv": _errors_of(("recruits", *_RECRUITS)),
    "biomass": _SURVEYED,
    "cv": tuple(form.format(n) for n in ("biomass", *_SURVEYED) for form in ("{}_cv", "cv_{}")),
    "series": ("survey", "strata", "stratum"),
}
_ISO_DATE = re.compile(r"(\d{4})-\d\d-\d\d(?:[ T].*)?")


def stand_in(table: Table, column: str) -> tuple[str | None, list[str]]:
    """Find the heading under which a table has a column that it lacks by name.

    Parameters
    ----------
    table
        The table.
    column
        One of the keys of USUAL_NAMES.

    Returns
    -------
    heading : str or None
        None if the table has the column itself, nothing like it, or more than one candidate.
    notes : list of str
        Why none was chosen, if there were several.
    """
    usual = USUAL_NAMES[column]
    candidates = [name for name in table.columns if column_name(name, usual) in usual]
    if len(candidates) > 1 and "date" in candidates:
        candidates.remove("date")
    if column in table.columns or not candidates:
        return None, []
    if len(candidates) > 1:
        names = " and ".join(candidates)
        return None, [f"{table.source}: {names} could each be {column}; rename the one to use"]
    return candidates[0], []


def with_year(table: Table) -> Table:
    """Give the table a column `year`, which may be headed Yr or hold dates like 2001-07-01."""
    heading, _ = stand_in(table, "year")
    if heading is None:
        table.require(["year"])
        return table
    records, note = [], f"{table.source}: the column {heading} is read as year"
    dates: dict[str, str] = {}
    for record in table.records:
        cells = {name: cell for name, cell in record.cells.items() if name != heading}
        cells["year"] = record.cells[heading]
        if heading == "date":
            cells["year"] = _year_of(record, dates)
        records.append(attrs.evolve(record, cells=cells))
    columns = tuple("year" if name == heading else name for name in table.columns)
    return attrs.evolve(table, columns=columns, records=tuple(records), notes=(*table.notes, note))


def _year_of(record: Record, earlier: dict[str, str]) -> str:
    date = record.cells["date"]
    match = _ISO_DATE.fullmatch(date)
    if match and earlier.setdefault(match[1], date) != date:
        problem = f"the table has more than one date in {match[1]}"
        raise InputError(problem, "Give one value a year, such as the mean", record.where)
    return match[1] if match else date
