"""Weights at size and natural mortality that no crab has."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from crabstock.assessment.data_checks.findings import Finding, number, rounded
from crabstock.assessment.data_checks.values import place_of
from crabstock.definition.model import Model
from crabstock.definition.rows import SizeRow
from crabstock.model.history import History

_USUAL_M = (0.03, 1.3)
_LARGEST_M = 5.0
_WEIGHT_FACTOR = 4.0


def mortality_findings(history: History, source: str) -> Iterator[Finding]:
    """Find an M that is implausible in most years, or that leaves under 1% alive in any."""
    axes = history.axes
    rates = np.median(history.conditions.natural_mortality[:-1], axis=-1)
    for i, sex in enumerate(axes.sexes):
        usual = np.median(rates[:, i], axis=0)
        worst = int(np.argmax(rates[:, i].max(axis=-1)))
        low, high = _USUAL_M
        year, rate = None, usual.max() if usual.max() > high else usual.min()
        if low <= rate <= high:
            year, rate = axes.years[worst], rates[worst, i].max()
            if rate <= _LARGEST_M:
                continue
        if not math.isnan(rate):
            when = "" if year is None else f" in {year}"
            yield Finding(
                kind="mortality",
                subject=sex,
                year=None if year is None else int(year),
                where=f"{source}, key mortality",
                problem=f"natural mortality of {rounded(rate)} a year for {sex}s{when} is "
                f"implausible: {math.exp(-max(rate, 0)):.1%} would survive a year without fishing",
            )


def weight_findings(model: Model, source: str) -> Iterator[Finding]:
    """Find weights that fall with size, or one that is unlike those of other sizes or years."""
    breaks = np.array(model.population.size_breaks)
    sizes = (breaks[:-1] + breaks[1:]) / 2
    for curve in model.population.weight:
        rows: Sequence[SizeRow] = curve.table
        places = [place_of(row) for row in rows]
        if len(curve.known) > 1:
            rows = [SizeRow(sex=curve.sex, sizes=tuple(sizes), values=curve.known)]
            places = [f"{source}, key population.weight"]
        # Weight over size cubed is nearly the same for every class and year.
        condition = [np.array(r.values[: len(sizes)]) / sizes[: len(r.values)] ** 3 for r in rows]
        known = np.concatenate([np.zeros(0), *condition])
        if not (known > 0).any():
            continue
        typical = float(np.median(known[known > 0]))
        for row, place, condition_factors in zip(rows, places, condition, strict=True):
            yield from _weights_of_row(row, place, condition_factors / typical)


def _weights_of_row(row: SizeRow, place: str, ratios: np.ndarray) -> Iterator[Finding]:
    given = np.flatnonzero(ratios > 0)
    if not len(given):
        return
    weights, distances = np.array(row.values)[given], np.abs(np.log(ratios[given]))
    whose = " ".join(str(word) for word in (row.year, row.sex) if word not in (None, "all"))
    subject, whose = "" if row.sex == "all" else row.sex, f"{whose} " * bool(whose)
    if len(weights) > 1 and (np.diff(weights) <= 0).all() and weights[0] > weights[-1]:
        yield Finding(
            kind="reversed",
            subject=f"weight {subject}",
            year=row.year,
            where=place,
            problem=f"the {whose}weights fall with size, from {number(weights[0])} to "
            f"{number(weights[-1])}",
        )
    elif distances.max() > math.log(_WEIGHT_FACTOR) and np.ptp(weights) > 0:
        worst = given[np.argmax(distances)]
        yield Finding(
            kind="weight",
            subject=subject,
            year=row.year,
            where=place,
            problem=f"the {whose}weight at size {row.sizes[worst]:g} is {number(row.values[worst])}"
            f", where the other weights suggest {rounded(row.values[worst] / ratios[worst])}",
            size=float(distances.max()),
        )
