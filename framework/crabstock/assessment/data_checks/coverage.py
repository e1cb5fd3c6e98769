"""Years that lack the data which the years before them have."""

from collections.abc import Iterator

import numpy as np

from crabstock.assessment.data_checks.findings import Finding, number
from crabstock.assessment.data_checks.values import place_of, series_of
from crabstock.definition.model import Model
from crabstock.definition.years import Years
from crabstock.model.history import History

_USUAL_RUN = 3
_LONGEST_GAP = 2


def coverage_findings(model: Model, source: str) -> Iterator[Finding]:
    """Find a last year without data, without a fleet's usual catch, or without an index."""
    data, last = model.data, model.last_year
    years = {row.year for row in (*data.catch, *data.indices, *data.compositions)}
    if not years:
        return
    if max(years) < last:
        yield Finding(
            kind="no-data",
            year=last,
            where=f"{source}, key last_year",
            problem=f"last_year is {last}, but the data end in {max(years)}. The model has no data "
            f"for {Years.between(max(years) + 1, last)}, and takes every fishery as closed",
        )
        return
    yield from _missing_catches(model)
    if data.indices and (latest := max(data.indices, key=lambda row: row.year)).year < last:
        yield Finding(
            kind="no-index",
            year=last,
            where=place_of(latest),
            problem=f"the last index of abundance is that of '{latest.series}' in {latest.year}, "
            f"but the model's last year is {last}",
        )


def unfished_findings(model: Model, history: History) -> Iterator[Finding]:
    """Find compositions of a fishery's catch in a year and season when it has no F."""
    axes = history.axes
    for row in model.data.compositions:
        series = model.compositions[row.series]
        if not (model.fleets[row.fleet].fishing and row.sample_size and row.year in model.years):
            continue
        f = history.f[row.year - model.first_year][..., axes.pick_sexes(row.sex)].any(axis=-1)
        then, fleet = f[axes.seasons.index(row.season)], axes.fleet_index(row.fleet)
        if then[fleet] or (series.of == "start" and f[:, fleet].any()):
            continue
        problem = (
            f"the {row.year} composition of '{row.series}' is coded to the fleet '{row.fleet}' in "
            f"season {row.season}, when these crab have no F from that fleet"
        )
        if others := ", ".join(np.compress(then, axes.fleets)):
            problem += f" (fishing then: {others})"
        yield Finding(
            kind="unfished",
            subject=row.series,
            year=row.year,
            where=place_of(row),
            problem=problem + ", so the model predicts none for it" * series.includes_f,
        )


def _missing_catches(model: Model) -> Iterator[Finding]:
    last = model.last_year
    fished = {(row.fleet, row.year) for row in model.data.catch if row.catch != 0}
    closed = {(row.fleet, row.year) for row in model.data.catch} - fished
    named = set()
    every = series_of(model.data.catch, ("series", "fleet"))
    for rows in sorted(every, key=lambda rows: rows[0].fate != "retained"):
        final, years = rows[-1], {row.year for row in rows if row.catch != 0}
        is_usual = years >= set(range(final.year - _USUAL_RUN + 1, final.year + 1))
        if not (is_usual and 0 < last - final.year <= _LONGEST_GAP):
            continue
        if (final.fleet, last) in closed or _has_stated_f(model, final.fleet):
            continue
        if final.fleet in named and (final.fleet, last) not in fished:
            continue
        named.add(final.fleet)
        effect = (
            "its F rests on its other series"
            if (final.fleet, last) in fished
            else "it is taken as a closure"
        )
        values = f"it was {number(final.catch)} in {final.year}" if final.catch else ""
        yield Finding(
            kind="missing-catch",
            subject=final.fleet,
            year=last,
            where=place_of(final),
            problem=f"the catch '{final.series}' of the fleet '{final.fleet}' has no row for "
            f"{Years.between(final.year + 1, last)}, so {effect}",
            values=values,
            size=float(final.fate == "retained"),
        )


def _has_stated_f(model: Model, fleet: str) -> bool:
    fishing = model.fleets[fleet].fishing
    stated = (
        [*fishing.occasions.values(), *(r.years for r in fishing.unobserved)] if fishing else []
    )
    return any(model.last_year in years for years in stated)
