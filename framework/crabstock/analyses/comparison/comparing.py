"""Comparing stocks, and writing the page, the CSV file and the workbook."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from crabstock import __version__
from crabstock.analyses.comparison.choices import Choices, projection_for
from crabstock.analyses.comparison.entries import Entry, Settings, fit_entries, open_entries
from crabstock.analyses.comparison.figures import overlays
from crabstock.analyses.comparison.findings import Findings, findings_of
from crabstock.analyses.comparison.quantities import NUMBERS, quantities, tonnes_in_common_unit
from crabstock.analyses.comparison.tables import Sheet
from crabstock.analyses.fit import statistics as fit_statistics
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.definition.overwriting import input_files, protect_inputs
from crabstock.definition.stock import Stock
from crabstock.errors import unknown
from crabstock.report.content import Block, Chapter, Table, Text
from crabstock.report.page import PAGE, result_paths, write_page
from crabstock.report.spreadsheet import csv_bytes, xlsx_bytes
from crabstock.sources import Source
from crabstock.storage.folders import staged_folder
from crabstock.storage.reuse import reuse_summary
from crabstock.tables.formatting import to_json
from crabstock.validation.checks import require
from crabstock.validation.structuring import structure

if TYPE_CHECKING:
    import pandas as pd

CSV, WORKBOOK = "comparison.csv", "comparison.xlsx"


@attrs.frozen(eq=False)
class Comparison:
    sheet: Sheet

    @property
    def has_failures(self) -> bool:
        """Whether any fit failed, or did not converge."""
        return any(own.entry.has_failed for own in self.sheet.found)

    @property
    def warnings(self) -> list[str]:
        """Those on the comparison as a whole, and then each stock's own, after its name."""
        own = [f"{who}: {text}" for who, text in self.sheet.warnings().values]
        return [*self._cautions, *own]

    @property
    def _cautions(self) -> list[str]:
        failed = [
            f"{own.name}: {own.failure or 'the fit did not converge; do not use its numbers'}."
            for own in (found.entry for found in self.sheet.found)
            if own.has_failed
        ]
        fits = self.sheet.fits()
        return [*failed, *(fit_statistics.likelihood_cautions(fits) if fits else ())]

    def table(self) -> "pd.DataFrame":
        """A row for each stock, in common units."""
        return self.sheet.by_stock()

    def summary(self) -> dict[str, Any]:
        return {
            "version": __version__,
            "common_units": {"weight": self.sheet.choices.unit, "numbers": NUMBERS},
            "rows": [self._row(own) for own in self.sheet.found],
            "warnings": self.warnings,
        }

    def write(self, folder: Path | str) -> Path:
        """Write the page, its tables and figures, the CSV file and the workbook; give the page."""
        stocks = [own.entry.stock for own in self.sheet.found]
        protect_inputs(result_paths(Path(folder)), (p for s in stocks for p in input_files(s)))
        with staged_folder(Path(folder)) as draft:
            self.write_into(draft)
        return Path(folder) / PAGE

    def write_into(self, folder: Path) -> None:
        """As `write`, into a folder that is already staged."""
        sheet = self.sheet
        write_page(
            folder,
            "Comparison",
            self._chapters(),
            subtitles=[", ".join(sheet.names)],
            warnings=self.warnings,
        )
        (folder / CSV).write_bytes(csv_bytes(self.table()))
        summary = self.summary() | reuse_summary()
        (folder / "summary.json").write_text(to_json(summary) + "\n", encoding="utf-8")
        fits = dict(zip(("Likelihoods", "Residuals"), sheet.fit_tables(), strict=False))
        notes = sheet.warnings()
        for warning in self._cautions:
            notes.loc[len(notes)] = ["", warning]
        sheets = {
            "Comparison": sheet.frame(),
            "Blanks": sheet.blanks(),
            "Methods": sheet.methods(),
            "Warnings": notes,
            **{name: table.frame for name, table in fits.items()},
            "Series": sheet.series(),
            "Stocks": sheet.stocks(),
        }
        comments = {
            (row, column): f"Blank because {reason}."
            for row, (_, _, cells) in enumerate(sheet.rows)
            for column, (_, reason) in enumerate(cells, 2)
            if reason
        }
        (folder / WORKBOOK).write_bytes(xlsx_bytes(sheets, comments))

    def _chapters(self) -> list[Chapter]:
        sheet = self.sheet
        caption = (
            "The stocks in common units. A number in brackets is the reason for a blank, and a "
            "question mark shows a provisional break."
        )
        overview = [
            Table("side-by-side", caption, sheet.frame(marked=True)),
            Table("blanks", "The reasons for the blanks.", sheet.blanks()),
            Table("warnings", "Each stock's warnings.", sheet.warnings(), folded=True),
        ]
        series = Table("series", "MMB and recruits by year.", sheet.series(), folded=True)
        about = (
            Table("methods", "How each figure was worked out.", sheet.methods()),
            Table("stocks", "The stocks.", sheet.stocks()),
        )
        return [
            Chapter("Side by side", tuple(table for table in overview if len(table.frame))),
            Chapter("Series", (*overlays(sheet), series)),
            Chapter("Likelihoods", tuple(self._fit_blocks())),
            Chapter("Methods and sources", about),
        ]

    def _fit_blocks(self) -> list[Block]:
        fits = self.sheet.fits()
        cautions = fit_statistics.likelihood_cautions(fits) if fits else []
        texts = [f"Warning: {caution}" for caution in cautions]
        if absent := [name for name in self.sheet.names if name not in fits]:
            texts.append(f"Left out, for want of a fit with its observations: {', '.join(absent)}.")
        return [*map(Text, texts), *self.sheet.fit_tables()]

    def _row(self, own: Findings) -> dict[str, Any]:
        stock, assessment, advice = own.entry.stock, own.entry.assessment, own.advice
        fit, rows = assessment.fit if assessment else None, quantities(self.sheet.choices)
        converted = {row.key: own.in_common_units(row) for row in rows if row.measure}
        statistics = fit_statistics.series_statistics(assessment) if assessment else {}
        return {
            "stock": own.entry.name,
            "title": stock.title,
            "scenario": stock.scenario,
            "units": {key: getattr(stock.units, key) for key in ("weight", "numbers", "confirmed")},
            **{row.key: own.values.get(row.key) for row in rows},
            "provisional": own.detection and own.detection.provisional,
            "tier": advice and advice.tier,
            "level": advice and advice.level,
            "blanks": own.blanks,
            "common": {key: value for key, (value, _) in converted.items()},
            "not_converted": {k: why for k, why in own.factors.items() if isinstance(why, str)},
            "objective": fit and fit.objective,
            "likelihood": fit and fit.likelihood,
            "converged": False if own.entry.failure else fit and fit.converged,
            "sdnr": {name: found["SDNR"] for name, found in statistics.items()},
            "methods": own.methods,
            "warnings": list(dict.fromkeys(own.warnings)),
        }


def compare(
    stocks: Iterable[Source | Assessment] | Mapping[str, Source | Assessment],
    settings: Settings | None = None,
    *,
    own_settings: Mapping[str, Settings] | None = None,
    at: Mapping[str, Path | str] | None = None,
    batch: Batch | None = None,
    progress: Callable[[str], None] = lambda message: None,
    out: Path | str | None = None,
    **choices: Any,
) -> Comparison:
    """What `crabstock compare` does. The keyword `choices` are the fields of Choices.

    `settings` are options of the methods, or keys of the definitions, for every stock.
    `own_settings` are for one stock, and `at` gives parameters in place of its fit; both are keyed
    by the stock's name. `out` is the folder in which the results are to be written: it is refused
    before any fit if they would replace an input there.
    """
    sources = dict(stocks) if isinstance(stocks, Mapping) else _named(stocks)
    require(sources, "there is nothing to compare", "Name at least one stock")
    for name in (*(own_settings or {}), *(at or {})):
        if name not in sources:
            raise unknown("stock of this comparison", name, sources)
    chosen = structure(choices, Choices, "the options")
    tonnes_in_common_unit(chosen)
    entries = open_entries(sources, chosen, settings or {}, own_settings or {}, at or {}, progress)
    _check_projections(entries, chosen)
    if out is not None:
        read = [path for entry in entries for path in input_files(entry.stock)]
        protect_inputs(result_paths(Path(out)), [*read, *(at or {}).values()])
    found = [findings_of(own, chosen, batch, progress) for own in fit_entries(entries, batch)]
    return Comparison(Sheet(found, chosen))


def _named(stocks: Iterable[Source | Assessment]) -> dict[str, Source | Assessment]:
    named: dict[str, Source | Assessment] = {}
    for own in [stocks] if isinstance(stocks, str) else stocks:
        source = own.stock if isinstance(own, Assessment) else own
        name = source.label if isinstance(source, Stock) else str(source)
        require(name not in named, f"{name} is given twice", "Give each stock once")
        named[name] = own
    return named


def _check_projections(entries: list[Entry], choices: Choices) -> None:
    """A mistake in the options is an error, before any fit, and not a row of blanks."""
    listed = dict.fromkeys(name for entry in entries for name in entry.stock.projections)
    for name in choices.projections:
        if name not in listed:
            raise unknown("projection", name, listed)
    for entry in entries:
        if not choices.projections or set(choices.projections) & set(entry.stock.projections):
            projection_for(entry.stock, entry.methods, choices).sampler.create("sampler")
