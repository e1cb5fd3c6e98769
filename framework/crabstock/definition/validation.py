"""Checks of a model's tables against the rest of its definition."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import nullcontext

import attrs

from crabstock.definition.faults import UNREADABLE, Guard
from crabstock.definition.model import Model
from crabstock.definition.rows import CatchRow, CompositionRow, Observation, OgiveRow, Row
from crabstock.errors import InputError, unknown
from crabstock.validation.checks import require

# Beside the series, the objective has components with these names.
RESERVED = ("recruitment", "priors", "growth_data", "f_penalty", "m_penalty")
_MEASUREMENTS = (
    "catch",
    "index",
    "cv",
    "effort",
    "sample_size",
    "sizes",
    "values",
    "value",
    "share",
    "proportion",
    "extra_cv",
)
_Section = tuple[str, Sequence[Observation], Mapping[str, object]]


def validate_data(model: Model, source: str, guard: Guard = nullcontext) -> list[str]:
    """Raise at the first fault, unless the `guard` records it. Return warnings about the rest."""
    data = model.data
    tables: list[_Section] = [
        ("catches", data.catch, model.catches),
        ("indices", data.indices, model.indices),
        ("compositions", data.compositions, model.compositions),
    ]
    taken = [*RESERVED, *["ogive_data"] * (data.ogives is UNREADABLE or bool(data.ogives))]
    for section, rows, series in tables:
        with guard():
            for name in series:
                where = f"{source}, key {section}.{name}"
                problem = f"the name '{name}' is already in use"
                require(name not in taken, problem, "Rename it", where)
                taken.append(name)
        with guard():
            for row in rows:
                where = row.origin or f"{source}, the {row.year} row of '{row.series}'"
                with guard():
                    if row.series not in series:
                        raise unknown(f"series in [{section}]:", row.series, series, where)
                _check_observation(model, row, where, guard)
    with guard():
        for ogive in data.ogives:
            where = ogive.origin or f"{source}, the {ogive.year} row of the ogives"
            _check_observation(model, ogive, where, guard)
    for table in (data.catch, data.indices, data.compositions, data.covariates, data.ogives):
        with guard():
            _require_distinct(table, source, guard)
    with guard():
        _require_same_sizes(data.compositions, source, guard)
    curves = [*model.population.weight, *model.population.mature, *model.population.legal]
    curves += [*model.molting, *model.maturing]
    curves += [c for fleet in model.fleets.values() for c in (*fleet.selectivity, *fleet.retention)]
    for other in (model.seasons.table, *(curve.table for curve in curves)):
        _require_distinct(other, source, guard)
    return [*_zero_catches_while_fishing(data.catch), *_series_without_rows(tables)]


def _check_observation(model: Model, row: Observation | OgiveRow, where: str, guard: Guard) -> None:
    is_catch = isinstance(row, CatchRow)
    with guard():
        if row.fleet not in model.fleets:
            raise unknown("fleet", row.fleet, model.fleets, where)
        require(
            not is_catch or model.fleets[row.fleet].fishing,
            f"the fleet '{row.fleet}' has a catch but does not fish",
            f"Add a [fleets.{row.fleet}.fishing] table",
            where,
        )
    with guard():
        if row.season not in model.seasons.names:
            raise unknown("season", row.season, model.seasons.names, where)
    with guard():
        if row.year in model.years:
            return
        first_season, next_year = model.seasons.names[0], model.last_year + 1
        may_open = row.season == first_season or row.season not in model.seasons.names
        also = "" if is_catch else f", or the season '{first_season}' of {next_year}"
        require(
            row.year == next_year and may_open and not is_catch,
            f"the year {row.year} is outside the model",
            f"Use {model.first_year}-{model.last_year}{also}; or change first_year or last_year",
            where,
        )


def _require_distinct(rows: Sequence[Row], source: str, guard: Guard) -> None:
    first_with: dict[Hashable, Row] = {}
    keys = [f.name for f in attrs.fields(type(rows[0])) if f.eq] if rows else []
    for row in rows:
        with guard():
            key = tuple(getattr(row, k) for k in keys if k not in _MEASUREMENTS)
            if (first := first_with.setdefault(key, row)) is not row:
                problem = f"this row repeats {first.origin or first}"
                remedy = "Remove one, or put it in another series"
                raise InputError(problem, remedy, row.origin or source)


def _require_same_sizes(rows: Sequence[CompositionRow], source: str, guard: Guard) -> None:
    """Refuse a row that lacks a size, as its last class would silently take all larger crab."""
    longest = {(r.series, r.sex): r.sizes for r in sorted(rows, key=lambda r: len(r.sizes))}
    for row in rows:
        sizes = longest[row.series, row.sex]
        if len(row.sizes) < len(sizes):
            missing = ", ".join(f"{size:g}" for size in sizes if size not in row.sizes)
            with guard():
                raise InputError(
                    f"the {row.year} composition of '{row.series}' lacks the size {missing}",
                    "Give it the sizes of the series' other rows; use 0 for none",
                    row.origin or source,
                )


def _series_without_rows(tables: Sequence[_Section]) -> list[str]:
    """Warn of each series without rows, unless none has any, as in a fit saved without data."""
    named = ("series", "catchability", "extra_cv")
    in_use = {getattr(row, key, "") for _, rows, _ in tables for row in rows for key in named}
    return [
        f"The series '{name}' in [{section}] has no rows, so nothing is fitted to it."
        for section, _, series in tables
        for name in series
        if in_use and name not in in_use
    ]


def _zero_catches_while_fishing(rows: Sequence[CatchRow]) -> list[str]:
    fishing = {(row.fleet, row.year, row.season) for row in rows if row.catch != 0}
    return [
        f"The {row.year} catch of 0 in '{row.series}' is not fitted: other rows say that "
        f"'{row.fleet}' fished then, and a lognormal catch cannot be 0."
        for row in rows
        if row.catch == 0 and (row.fleet, row.year, row.season) in fishing
    ]
