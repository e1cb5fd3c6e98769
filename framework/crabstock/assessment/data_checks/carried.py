"""Inputs that `crabstock update` carried forward, and that nobody has replaced or confirmed."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from crabstock.assessment.data_checks.findings import Finding, file_and_line
from crabstock.definition.model import Model


def carried_findings(model: Model, source: str) -> Iterator[Finding]:
    """Find marked rows that still have the values of the year from which they were copied."""
    curves = {key: getattr(model.population, key) for key in ("weight", "mature", "legal")}
    curves |= {"molting": model.molting, "maturing": model.maturing}
    for name, fleet in model.fleets.items():
        curves |= {f"{name} {key}": getattr(fleet, key) for key in ("selectivity", "retention")}
    tables: dict[str, Sequence[Any]] = {"seasons": model.seasons.table}
    tables |= {key: [row for c in entries for row in c.table] for key, entries in curves.items()}
    for name in dict.fromkeys(row.covariate for row in model.data.covariates):
        tables[f"covariate {name}"] = [r for r in model.data.covariates if r.covariate == name]
    for subject, rows in tables.items():
        marked = [row for row in rows if row.carried_from and row.year]
        for year in sorted({row.year for row in marked}):
            of_year = [row for row in marked if row.year == year]
            repeats = [row for row in of_year if _is_repeat(row, rows)]
            # The seasons' shares sum to 1, so a change to some is a new value for all.
            if repeats and (subject != "seasons" or repeats == of_year):
                yield Finding(
                    kind="carried-forward",
                    subject=subject,
                    year=year,
                    where=file_and_line(repeats[0].origin) or source,
                    problem=f"the {subject} of {year} "
                    f"{'are' if subject == 'seasons' else 'is'} only carried forward from "
                    f"{repeats[0].carried_from}",
                )


def _is_repeat(row: Any, rows: Sequence[Any]) -> bool:
    """Say whether a row is as it was copied. Without its source, it is taken to be."""
    sources = [other for other in rows if other.year == row.carried_from]
    return not sources or attrs.evolve(row, year=row.carried_from) in sources
