"""The comparison's tables."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from crabstock.analyses.comparison.choices import Choices
from crabstock.analyses.comparison.findings import Findings
from crabstock.analyses.comparison.quantities import Quantity, quantities
from crabstock.analyses.fit import statistics as fit_statistics
from crabstock.report.content import Table
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import format_cell

if TYPE_CHECKING:
    import pandas as pd

Cell = tuple[Any, str]
"""A value, or else None and the reason."""


class Sheet:
    """A row for each quantity and a column for each stock, in common units.

    Where a stock's weights or numbers cannot be converted, further rows give them as they are.
    """

    def __init__(self, found: Sequence[Findings], choices: Choices) -> None:
        self.found, self.choices = found, choices
        names = short_names([own.entry.name for own in found])
        self.names = [
            name + " (not converged)" * (own.entry.has_failed and not own.entry.failure)
            for name, own in zip(names, found, strict=True)
        ]
        self.rows: list[tuple[str, str, list[Cell]]] = [
            (row.topic, row.heading(choices), [_cell(own, row) for own in found])
            for row in quantities(choices)
        ]
        self.rows += self._unconverted()
        cells = (cells[i] for i in range(len(found)) for _, _, cells in self.rows)
        self.reasons = list(dict.fromkeys(reason for _, reason in cells if reason))

    def frame(self, marked: bool = False) -> "pd.DataFrame":
        """If `marked`, for reading: a blank has the number of its reason."""
        rows, previous = [], ""
        for topic, label, cells in self.rows:
            values = [self._mark(why) if why and marked else value for value, why in cells]
            rows.append(["" if marked and topic == previous else topic, label, *values])
            previous = topic
        return mixed_frame(["Topic", "Quantity", *self.names], rows)

    def by_stock(self) -> "pd.DataFrame":
        rows = []
        for i, own in enumerate(self.found):
            why = "; ".join(f"{', '.join(v)}: {k}" for k, v in self._blanks_of(i).items())
            warnings = " ".join(dict.fromkeys(own.warnings))
            rows.append([own.entry.name, *(cells[i][0] for *_, cells in self.rows), why, warnings])
        labels = [label for _, label, _ in self.rows]
        return mixed_frame(["Stock", *labels, "Why blank", "Warnings"], rows)

    def blanks(self) -> "pd.DataFrame":
        rows = [
            [
                self._mark(reason),
                ", ".join(
                    name for i, name in enumerate(self.names) if reason in self._blanks_of(i)
                ),
                f"{reason[:1].upper()}{reason[1:]}.",
            ]
            for reason in self.reasons
        ]
        return mixed_frame(["Mark", "Stock", "Why it is blank"], rows)

    def methods(self) -> "pd.DataFrame":
        rows = [
            [topic, ", ".join(names), text]
            for topic in dict.fromkeys(topic for topic, _, _ in self.rows)
            for text, names in self._grouped([[own.methods.get(topic, "")] for own in self.found])
        ]
        return mixed_frame(["Topic", "Stock", "Method"], rows)

    def warnings(self) -> "pd.DataFrame":
        grouped = self._grouped([own.warnings for own in self.found])
        return mixed_frame(["Stock", "Warning"], [[", ".join(who), text] for text, who in grouped])

    def stocks(self) -> "pd.DataFrame":
        rows = []
        for name, own in zip(self.names, self.found, strict=True):
            stock = own.entry.stock
            given = f"Given as {own.entry.name}" * (not name.startswith(own.entry.name))
            parts = (stock.title, stock.description, stock.source, given)
            about = " ".join(f"{part.rstrip('.')}." for part in parts if part)
            units = (stock.units.weight or "not stated", stock.units.numbers or "not stated")
            rows.append(
                [name, about, "; ".join(units) + " (unconfirmed)" * (not stock.units.confirmed)]
            )
        return mixed_frame(["Stock", "About", "Its own units"], rows)

    def series(self) -> "pd.DataFrame":
        """In each stock's own units, and in the common ones where they are known."""
        rows = []
        for name, own in zip(self.names, self.found, strict=True):
            if own.entry.assessment:
                table = own.entry.assessment.series.table()
                weight, numbers = (
                    math.nan if isinstance(f, str) else f for f in own.factors.values()
                )
                rows += [
                    [name, int(r.year), r.mmb * weight, r.recruits * numbers, r.mmb, r.recruits]
                    for r in table.itertuples()
                ]
        mmb = Quantity("", "", "MMB", "weight").heading(self.choices)
        recruits = Quantity("", "", "Recruits", "numbers").heading(self.choices)
        own_units = ["MMB, in its own units", "Recruits, in its own units"]
        return mixed_frame(["Stock", "Year", mmb, recruits, *own_units], rows)

    def fits(self) -> fit_statistics.Columns:
        """Those that still hold their observations; no other likelihood can be checked."""
        every = zip(self.names, (own.entry.assessment for own in self.found), strict=True)
        return {name: own for name, own in every if own and fit_statistics.known_residuals(own)}

    def fit_tables(self) -> list[Table]:
        fits = self.fits()
        if not fits:
            return []
        models = [own.stock.require_model() for own in fits.values()]
        first_alike = [
            next(i for i, other in enumerate(models) if fit_statistics.are_comparable(own, other))
            for own in models
        ]
        sets = [list(dict.fromkeys(first_alike)).index(first) + 1 for first in first_alike]
        last_rows = [["Set of data and weights", *sets]] * (len(fits) > 2)
        return [
            fit_statistics.likelihood_table(fits, last_rows),
            fit_statistics.residual_table(fits),
        ]

    def _unconverted(self) -> list[tuple[str, str, list[Cell]]]:
        rows: list[tuple[str, str, list[Cell]]] = []
        for measure in ("weight", "numbers"):
            kept = [
                row
                for row in quantities(self.choices)
                if row.measure == measure
                and any(row.key in own.values and own.in_common_units(row)[1] for own in self.found)
            ]
            if kept:
                labels = [getattr(own.entry.stock.units, measure) for own in self.found]
                cells = [(label or "not stated", "") for label in labels]
                rows.append(("Own units", f"Label of {measure}", cells))
            for row in kept:
                cells = [_cell(own, row._replace(measure=None)) for own in self.found]
                rows.append(("Own units", f"{row.label} (own units)", cells))
        return rows

    def _mark(self, reason: str) -> str:
        return f"[{self.reasons.index(reason) + 1}]"

    def _blanks_of(self, column: int) -> dict[str, list[str]]:
        blanks: dict[str, list[str]] = {}
        for _, label, cells in self.rows:
            if reason := cells[column][1]:
                blanks.setdefault(reason, []).append(label)
        return blanks

    def _grouped(self, texts: Sequence[Sequence[str]]) -> list[tuple[str, list[str]]]:
        """Each text once, with the stocks that have it."""
        names: dict[str, list[str]] = {}
        for name, own in zip(self.names, texts, strict=True):
            for text in filter(None, dict.fromkeys(own)):
                names.setdefault(text, []).append(name)
        return list(names.items())


def short_names(names: Sequence[str]) -> list[str]:
    """Each path without the folders that it does not need to be told from the others."""
    parts = [re.split(r"[/\\]+", name.rstrip("/\\")) for name in names]

    def shortest(i: int) -> str:
        for length in range(1, len(parts[i]) + 1):
            tail = parts[i][-length:]
            is_bare = len(tail) == 1 < len(parts[i]) and tail[0] in ("stock.toml", "fit.crabfit")
            if not is_bare and sum(other[-length:] == tail for other in parts) == 1:
                return "/".join(tail)
        return names[i]

    return [shortest(i) for i in range(len(names))]


def _cell(found: Findings, quantity: Quantity) -> Cell:
    value, reason = found.in_common_units(quantity)
    if quantity.key == "breaks" and found.detection:
        provisional = found.detection.provisional
        years = ", ".join(f"{year}{'?' * (year in provisional)}" for year in value)
        return f"{'brood ' * found.detection.by_brood_year}{years}" if years else "none", ""
    if value == math.inf:
        return "never" if quantity.topic != "Regimes" else "infinite", ""
    return (format_cell(value) if isinstance(value, bool) else value), reason
