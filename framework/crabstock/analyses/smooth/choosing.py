"""Which of a stock's indices, or of a table's series, is smoothed."""

import itertools
from collections.abc import Sequence

from crabstock.analyses.smooth.reading import LABELS, Value
from crabstock.analyses.smooth.settings import SmoothSettings
from crabstock.definition.labels import group_name
from crabstock.definition.years import Years
from crabstock.errors import InputError, first_few, unknown
from crabstock.tables.formatting import listed

_SEXES, _MATURITIES = ("male", "all", "female"), ("mature", "all", "immature")
_MOST_NAMED = 8


def choose(
    values: Sequence[Value], settings: SmoothSettings, may_guess: bool
) -> tuple[list[Value], list[str]]:
    """Give one index's values in order of year, and any doubts about the choice.

    Unless it `may_guess`, the settings must leave only one. A table's series may be strata, of
    which none stands for the stock.
    """
    candidates = _candidates(_matching(values, settings), is_joined=bool(settings.series))
    warnings = []
    if len(candidates) > 1:
        if not may_guess:
            raise _ambiguous(candidates)
        best = min(map(_preference, candidates))
        equals = [rows for rows in candidates if _preference(rows) == best]
        candidates = sorted(equals, key=lambda rows: (len(rows), rows[-1].year), reverse=True)
        if len(candidates) > 1:
            warnings.append(
                f"The index with the most years, {described(candidates[0])}, is smoothed. To "
                f"smooth another, or to join the eras of one survey, set series: the stock also "
                f"has {_listing(candidates[1:])}."
            )
    rows = candidates[0]
    if absent := [name for name in settings.series if all(row.series != name for row in rows)]:
        problem = f"the series {listed(settings.series)} do not measure the same crab"
        raise InputError(problem, f"Join series of one sex, maturity and unit; remove {absent[0]}")
    if carried := [row.year for row in rows if row.is_carried]:
        warnings.append(f"The index of {Years.of(carried)} was carried forward, and is left out.")
        rows = [row for row in rows if not row.is_carried]
    _refuse_repeats(rows)
    if len({row.catchability or row.series for row in rows}) > 1:
        warnings.append(
            "The index joins series that may differ in catchability. The smoother allows for no "
            "such difference, and takes it for a change in biomass."
        )
    return rows, warnings


def crab_of(row: Value) -> str:
    """Name the crab that an index counts, such as "mature males", unless it is all of them."""
    is_known = row.sex in _SEXES and row.maturity in _MATURITIES
    if is_known:
        return (
            group_name(row.sex, row.maturity) if row.sex != "all" or row.maturity != "all" else ""
        )
    return " ".join(word for word in (row.maturity, row.sex) if word != "all")


def series_of(rows: Sequence[Value]) -> list[str]:
    """List the names of the series that some values come from."""
    return [name for name in dict.fromkeys(row.series for row in rows) if name]


def described(rows: Sequence[Value]) -> str:
    """Give an index's name, crab and years."""
    details = ", ".join(filter(None, [crab_of(rows[0]), f"{rows[0].year}-{rows[-1].year}"]))
    return f"{' + '.join(series_of(rows))} ({details})".strip()


def _matching(values: Sequence[Value], settings: SmoothSettings) -> Sequence[Value]:
    for key in LABELS:
        setting = getattr(settings, key)
        if setting not in (None, ()):
            wanted = setting if key == "series" else [str(setting)]
            present = dict.fromkeys(filter(None, (getattr(row, key) for row in values)))
            for name in wanted:
                if name not in present:
                    raise unknown(key, name, present)
            values = [row for row in values if getattr(row, key) in wanted]
    return values


def _candidates(values: Sequence[Value], is_joined: bool) -> list[list[Value]]:
    groups: dict[tuple[str, ...], list[Value]] = {}
    for row in sorted(values, key=lambda row: row.year):
        key = ("" if is_joined else row.series, row.sex, row.maturity, row.measure)
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def _preference(rows: Sequence[Value]) -> tuple[int, ...]:
    """Rank an index: the lowest is nearest to a survey of mature male biomass."""
    row = rows[0]
    crab = _SEXES.index(row.sex), _MATURITIES.index(row.maturity)
    return row.is_fishery, row.measure != "biomass", *crab


def _ambiguous(candidates: Sequence[Sequence[Value]]) -> InputError:
    keys = [key for key in LABELS[:-1] if len({getattr(r[0], key) for r in candidates}) > 1]
    problem = f"the table has more than one survey: {_listing(candidates)}"
    return InputError(
        problem, f"Set {listed(keys)} to choose one. If all are one survey, remove that column"
    )


def _refuse_repeats(rows: Sequence[Value]) -> None:
    for before, row in itertools.pairwise(rows):
        if before.year == row.year:
            remedy = "Keep one row for each year"
            if before.series != row.series:
                remedy = f"{before.series} and {row.series} overlap, so set series to one of them"
            elif before.season != row.season:
                seasons = dict.fromkeys(row.season for row in rows)
                remedy = f"Set season to one of: {', '.join(seasons)}"
            raise InputError(
                f"the survey has more than one value in {row.year}", remedy, row.origin
            )


def _listing(candidates: Sequence[Sequence[Value]]) -> str:
    return first_few([described(rows) for rows in candidates], _MOST_NAMED)
