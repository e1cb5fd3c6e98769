"""The comparison's tables."""

import math
import re
from collections.abc import Sequence
from functools import partial
from string import ascii_lowercase
from typing import Any

import attrs

from crabstock.analyses.advice.currency import status_label
from crabstock.analyses.comparison.choices import Choices
from crabstock.analyses.comparison.findings import Findings
from crabstock.analyses.comparison.quantities import NUMBERS, Quantity, quantities
from crabstock.analyses.fit import statistics as fit_statistics
from crabstock.report.content import Frame, Table
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import format_cell, with_unit

Cell = tuple[Any, str]
"""A value, or else None and the reason."""
_YEARS = ("current_year", "year", "fallback_year")


@attrs.frozen(eq=False)
class _AnnotatedTable(Table):
    """A table whose file has bare values, while its readers see those of `annotated`."""

    annotated: Frame = attrs.field(kw_only=True)

    def shown(self) -> list[tuple[str, list[str], bool]]:
        return Table(self.name, self.caption, self.annotated).shown()


class Sheet:
    """A row for each quantity and a column for each stock, in common units.

    Where a stock's weights or numbers cannot be converted, further rows give them as they are.
    `added` names the analyses whose rows follow the built-in topics.
    """

    def __init__(self, columns: Sequence[Findings], choices: Choices, added: Sequence[str]) -> None:
        self.columns, self.choices, self.added = columns, choices, added
        self.entries = [column.entry for column in columns]
        names = short_names([entry.name for entry in self.entries])
        self.names = [
            name + " (not converged)" * (entry.has_failed and not entry.failure)
            for name, entry in zip(names, self.entries, strict=True)
        ]
        self.currencies = [c.advice.biomass_currency for c in columns if c.advice]
        status = partial(status_label, currencies=self.currencies)
        self.quantities = [
            row._replace(label=status(row.label), shown=status(row.shown))
            for row in quantities(choices, self.entries)
        ]
        self.quantities += (row for name in added for row in self._of(name))
        units = {"weight": choices.unit, "numbers": NUMBERS, None: ""}
        self.rows = [self._row(row.with_unit(units[row.measure])) for row in self.quantities]
        self.rows += self._unconverted()
        cells = (cells[i] for i in range(len(columns)) for _, cells in self.rows)
        self.reasons = list(dict.fromkeys(reason for _, reason in cells if reason))

    def frame(self) -> Frame:
        """Give the bare values, for the workbook."""
        rows = [[row.topic, row.label, *(value for value, _ in cells)] for row, cells in self.rows]
        return mixed_frame(["Topic", "Quantity", *self.names], rows)

    def side_by_side(self) -> _AnnotatedTable:
        """Make the main table, in which readers see each estimate's year and each blank's note."""
        filed, shown, previous = [], [], ""
        for row, cells in self.rows:
            topic, previous = row.topic * (row.topic != previous), row.topic
            filed.append([topic, row.label, *(self._mark(why) if why else v for v, why in cells)])
            annotated = map(partial(self._annotated, row), self.columns, cells)
            shown.append([topic, row.shown or row.label, *annotated])
        caption = (
            "The stocks side by side. A dash is a blank, and its letter points to the reason. "
            '"Older" marks a year before the newest here, and "?" a provisional break.'
        )
        if self.added:
            caption += f" The rows of {', '.join(self.added)} are in each stock's own units."
        header = ["Topic", "Quantity", *self.names]
        return _AnnotatedTable(
            "side-by-side",
            caption,
            mixed_frame(header, filed),
            annotated=mixed_frame(header, shown),
        )

    def dated(self, column: Findings, year: int | None, key: str = "current_year") -> str:
        """Write a stock's year, and mark it if another stock's quantity `key` is later."""
        if year is None:
            return "undated"
        is_older = any(other.values.get(key, year) > year for other in self.columns)
        return column.entry.stock.units.year_label(year) + ", older" * is_older

    def by_stock(self) -> Frame:
        """Give a row for each stock, for comparison.csv."""
        rows = []
        for i, column in enumerate(self.columns):
            why = "; ".join(f"{', '.join(v)}: {k}" for k, v in self._blanks_of(i).items())
            values = [cells[i][0] for _, cells in self.rows]
            rows.append([column.entry.name, *values, why, " ".join(dict.fromkeys(column.warnings))])
        labels = [row.label for row, _ in self.rows]
        return mixed_frame(["Stock", *labels, "Why blank", "Warnings"], rows)

    def blanks(self) -> Table:
        """List the reasons for the blanks. The files number them, and readers see letters."""
        blanks = {name: self._blanks_of(i) for i, name in enumerate(self.names)}
        rows = [
            [
                self._mark(reason),
                ", ".join(name for name in blanks if reason in blanks[name]),
                f"{reason[:1].upper()}{reason[1:]}.",
            ]
            for reason in self.reasons
        ]
        labels = {"Mark": "Note"} | {self._mark(why): self._note(why) for why in self.reasons}
        frame = mixed_frame(["Mark", "Stock", "Why it is blank"], rows)
        return Table("blanks", "The reasons for the blanks.", frame, labels=labels)

    def methods(self) -> Frame:
        """Say how each topic was worked out, once for all the stocks that share a method."""
        rows = [
            [topic, ", ".join(names), text]
            for topic in dict.fromkeys(row.topic for row in self.quantities)
            for text, names in self._grouped([[c.methods.get(topic, "")] for c in self.columns])
        ]
        return mixed_frame(["Topic", "Stock", "Method"], rows)

    def warnings(self) -> Frame:
        """List each warning once, with the stocks that have it."""
        grouped = self._grouped([column.warnings for column in self.columns])
        return mixed_frame(["Stock", "Warning"], [[", ".join(who), text] for text, who in grouped])

    def stocks(self) -> Frame:
        """Say where each stock comes from, and what its units are."""
        rows = []
        for name, entry in zip(self.names, self.entries, strict=True):
            stock = entry.stock
            given = f"Given as {entry.name}" * (not name.startswith(entry.name))
            parts = (stock.title, stock.description, stock.source, given)
            about = " ".join(f"{part.rstrip('.')}." for part in parts if part)
            units = (stock.units.weight or "not stated", stock.units.numbers or "not stated")
            rows.append(
                [name, about, "; ".join(units) + " (unconfirmed)" * (not stock.units.confirmed)]
            )
        return mixed_frame(["Stock", "About", "Its own units"], rows)

    def series(self) -> Frame:
        """List MMB and recruits in each stock's own units, and in common ones where known."""
        rows = []
        for name, column in zip(self.names, self.columns, strict=True):
            if column.entry.assessment:
                table = column.entry.assessment.series.table()
                weight, numbers = (
                    math.nan if isinstance(f, str) else f for f in column.factors.values()
                )
                rows += [
                    [name, int(r.year), r.mmb * weight, r.recruits * numbers, r.mmb, r.recruits]
                    for r in table.itertuples()
                ]
        common = [with_unit("MMB", self.choices.unit), with_unit("Recruits", NUMBERS)]
        unconverted = ["MMB, in its own units", "Recruits, in its own units"]
        return mixed_frame(["Stock", "Year", *common, *unconverted], rows)

    def fits(self) -> fit_statistics.Columns:
        """Pick the fits that still hold their observations; no other likelihood can be checked."""
        every = zip(self.names, (entry.assessment for entry in self.entries), strict=True)
        return {name: fit for name, fit in every if fit and fit_statistics.known_residuals(fit)}

    def fit_tables(self) -> list[Table]:
        """Tabulate the likelihoods and the residuals of `fits`, if there are any."""
        fits = self.fits()
        if not fits:
            return []
        models = [fit.stock.require_model() for fit in fits.values()]
        first_alike = [
            [fit_statistics.are_comparable(model, other) for other in models].index(True)
            for model in models
        ]
        sets = [list(dict.fromkeys(first_alike)).index(first) + 1 for first in first_alike]
        last_rows = [["Set of data and weights", *sets]] * (len(fits) > 2)
        return [
            fit_statistics.likelihood_table(fits, last_rows),
            fit_statistics.residual_table(fits),
        ]

    def _of(self, analysis: str) -> list[Quantity]:
        """List an added analysis's rows. If no stock gave a value, one row shows the reasons."""
        summaries = [column.added.get(analysis, {}) for column in self.columns]
        rows = []
        for key in dict.fromkeys(key for summary in summaries for key in summary):
            is_number = any(type(summary.get(key)) in (int, float) for summary in summaries)
            row = Quantity(f"{analysis}.{key}", f"{analysis}: {key}", topic=analysis)
            rows.append(row.with_unit("own units" * is_number))
        return rows or [Quantity(f"{analysis}.result", f"{analysis}: result", topic=analysis)]

    def _row(self, quantity: Quantity) -> tuple[Quantity, list[Cell]]:
        return quantity, [_cell(column, quantity) for column in self.columns]

    def _unconverted(self) -> list[tuple[Quantity, list[Cell]]]:
        rows: list[tuple[Quantity, list[Cell]]] = []
        for measure in ("weight", "numbers"):
            kept = [
                row._replace(measure=None).with_unit("own units")
                for row in self.quantities
                if row.measure == measure
                and any(row.key in c.values and c.in_common_units(row)[1] for c in self.columns)
            ]
            if kept or self.added:
                labels = [getattr(entry.stock.units, measure) for entry in self.entries]
                cells = [(label or "not stated", "") for label in labels]
                rows.append((Quantity("", f"Label of {measure}", f"Unit of {measure}"), cells))
            rows += map(self._row, kept)
        return [(row._replace(topic="Own units"), cells) for row, cells in rows]

    def _annotated(self, row: Quantity, column: Findings, cell: Cell) -> Any:
        value, reason = cell
        if reason:
            return f"— {self._note(reason)}"
        if row.year_key:
            year = self.dated(column, column.values.get(row.year_key), row.year_key)
            return f"{format_cell(value)} ({year})"
        return self.dated(column, value, row.key) if row.key in _YEARS else value

    def _note(self, reason: str) -> str:
        """Letter the reasons (a) to (z), and then (aa), (bb) and so on."""
        rounds, place = divmod(self.reasons.index(reason), len(ascii_lowercase))
        return f"({ascii_lowercase[place] * (rounds + 1)})"

    def _mark(self, reason: str) -> str:
        return f"[{self.reasons.index(reason) + 1}]"

    def _blanks_of(self, column: int) -> dict[str, list[str]]:
        blanks: dict[str, list[str]] = {}
        for row, cells in self.rows:
            if reason := cells[column][1]:
                blanks.setdefault(reason, []).append(row.label)
        return blanks

    def _grouped(self, texts: Sequence[Sequence[str]]) -> list[tuple[str, list[str]]]:
        """List each text once, with the stocks that have it."""
        names: dict[str, list[str]] = {}
        for name, of_stock in zip(self.names, texts, strict=True):
            for text in filter(None, dict.fromkeys(of_stock)):
                names.setdefault(text, []).append(name)
        return list(names.items())


def short_names(names: Sequence[str]) -> list[str]:
    """Drop from each path the folders that it does not need to be told from the others."""
    parts = [re.split(r"[/\\]+", name.rstrip("/\\")) for name in names]

    def shortest(i: int) -> str:
        for length in range(1, len(parts[i]) + 1):
            tail = parts[i][-length:]
            is_bare = len(tail) == 1 < len(parts[i]) and tail[0] in ("stock.toml", "fit.crabfit")
            if not is_bare and sum(other[-length:] == tail for other in parts) == 1:
                return "/".join(tail)
        return names[i]

    return [shortest(i) for i in range(len(names))]


def _cell(column: Findings, quantity: Quantity) -> Cell:
    value, reason = column.in_common_units(quantity)
    if quantity.key == "breaks" and column.detection:
        provisional = column.detection.provisional
        years = ", ".join(f"{year}{'?' * (year in provisional)}" for year in value)
        return f"{'brood ' * column.detection.by_brood_year}{years}" if years else "none", ""
    if value == math.inf:
        return "never" if quantity.topic != "Regimes" else "infinite", ""
    return (format_cell(value) if isinstance(value, bool) else value), reason
