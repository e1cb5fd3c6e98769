"""Comparing stocks, and writing the page, the CSV file and the workbook."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from crabstock import __version__
from crabstock.analyses.advice.currency import status_label
from crabstock.analyses.comparison.chapter import chapters
from crabstock.analyses.comparison.choices import Choices, added_analyses, projection_for
from crabstock.analyses.comparison.entries import Entry, Settings, fit_entries, open_entries
from crabstock.analyses.comparison.findings import Findings, findings_of, warn_of_dates
from crabstock.analyses.comparison.quantities import NUMBERS, tonnes_in_common_unit
from crabstock.analyses.comparison.tables import Sheet
from crabstock.analyses.fit import statistics as fit_statistics
from crabstock.api.analysis import Context, Result
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.definition.overwriting import input_files, protect_inputs
from crabstock.definition.stock import Stock, Units
from crabstock.errors import unknown
from crabstock.report.content import Chapter, Frame
from crabstock.report.page import PAGE, result_paths, write_page
from crabstock.report.spreadsheet import csv_bytes, xlsx_bytes
from crabstock.sources import Source
from crabstock.storage.folders import staged_folder
from crabstock.validation.checks import require
from crabstock.validation.structuring import structure

CSV, WORKBOOK = "comparison.csv", "comparison.xlsx"


@attrs.frozen(eq=False)
class Comparison(Result):
    """Stocks side by side, as `compare` gives them.

    `plot()` draws each stock's MMB/Bmsy by year, and `figures()` lists the other figures.

    Attributes
    ----------
    sheet : Sheet
        The value, or the reason for the blank, of each quantity for each stock.
    """

    sheet: Sheet

    @property
    def has_failures(self) -> bool:
        """Whether any fit failed, or did not converge."""
        return any(entry.has_failed for entry in self.sheet.entries)

    @property
    def warnings(self) -> list[str]:
        """Those on the comparison as a whole, and then each stock's, after its name."""
        return [*self._cautions, *(f"{who}: {text}" for who, text in self.sheet.warnings().values)]

    @property
    def _cautions(self) -> list[str]:
        failed = [
            f"{entry.name}: {entry.failure or 'the fit did not converge; do not use its numbers'}."
            for entry in self.sheet.entries
            if entry.has_failed
        ]
        fits = self.sheet.fits()
        return [*failed, *(fit_statistics.likelihood_cautions(fits) if fits else ())]

    def table(self) -> Frame:
        """Give the table of comparison.csv.

        Returns
        -------
        pandas.DataFrame
            A row for each stock, in the units of its headings. A blank is None, and the column
            "Why blank" has the reasons.
        """
        return self.sheet.by_stock()

    def summary(self) -> dict[str, Any]:
        """Give what `--json` prints.

        Returns
        -------
        dict
            Each of its `rows` has a stock's quantities in that stock's own units, with `common`
            (converted), `analyses` (the values of added analyses) and `blanks` (the reasons).
        """
        return {
            "version": __version__,
            "common_units": {"weight": self.sheet.choices.unit, "numbers": NUMBERS},
            "rows": [self._row(findings) for findings in self.sheet.columns],
            "warnings": self.warnings,
        }

    def headline(self) -> str:
        """Give each stock's MMB/Bmsy, with its year."""
        sheet, parts = self.sheet, []
        for name, findings in zip(sheet.names, sheet.columns, strict=True):
            status = findings.values.get("current_status")
            year = sheet.dated(findings, findings.values.get("current_year"))
            parts.append(f"{name} unknown" if status is None else f"{name} {status:.2f} ({year})")
        return f"{status_label('MMB/Bmsy', sheet.currencies)} of {', '.join(parts)}"

    def chapter(self) -> Chapter:
        """Give the main table, its notes, and the figure of status."""
        return self.chapters()[0]

    def chapters(self) -> list[Chapter]:
        """List all the chapters of the page."""
        return chapters(self.sheet)

    def write(self, folder: Path | str, *, figure_formats: Sequence[str] = ()) -> Path:
        """Write the page, its tables and figures, the CSV file and the workbook.

        Parameters
        ----------
        folder : Path or str
            The folder of results.
        figure_formats : sequence of str, optional
            "svg", "pdf" or both, in which to write every figure too.

        Returns
        -------
        Path
            The page.

        Raises
        ------
        InputError
            If the results would replace an input.
        """
        stocks = [entry.stock for entry in self.sheet.entries]
        protect_inputs(result_paths(Path(folder)), (p for s in stocks for p in input_files(s)))
        with staged_folder(Path(folder)) as draft:
            self.write_into(draft, figure_formats=figure_formats)
        return Path(folder) / PAGE

    def write_into(self, folder: Path, *, figure_formats: Sequence[str] = ()) -> None:
        """Write what `write` does, into a folder that is already staged.

        Parameters
        ----------
        folder : Path
            It must exist. Nothing in it is protected.
        figure_formats : sequence of str, optional
            "svg", "pdf" or both, in which to write every figure too.
        """
        sheet = self.sheet
        about: dict[str, Any] = {"subtitles": [", ".join(sheet.names)], "warnings": self.warnings}
        about |= {"summary": self.summary(), "figure_formats": figure_formats}
        write_page(folder, "Comparison", self._dated(self.chapters()), **about)
        (folder / CSV).write_bytes(csv_bytes(self.table()))
        fits = dict(zip(("Likelihoods", "Residuals"), sheet.fit_tables(), strict=False))
        notes = sheet.warnings()
        for warning in self._cautions:
            notes.loc[len(notes)] = ["", warning]
        sheets = {
            "Comparison": sheet.frame(),
            "Blanks": sheet.blanks().frame,
            "Methods": sheet.methods(),
            "Warnings": notes,
            **{name: table.frame for name, table in fits.items()},
            "Series": sheet.series(),
            "Stocks": sheet.stocks(),
        }
        comments = {
            (row, column): f"Blank because {reason}."
            for row, (_, cells) in enumerate(sheet.rows)
            for column, (_, reason) in enumerate(cells, 2)
            if reason
        }
        (folder / WORKBOOK).write_bytes(xlsx_bytes(sheets, comments))

    def _year_units(self) -> Units | None:
        """Show crab years only if every stock has them."""
        units = [entry.stock.units for entry in self.sheet.entries]
        return units[0] if all(of_stock.split_year for of_stock in units) else None

    def _row(self, findings: Findings) -> dict[str, Any]:
        stock, assessment, advice = findings.entry.stock, findings.entry.assessment, findings.advice
        fit, rows = assessment.fit if assessment else None, self.sheet.quantities
        cells = {row.key: findings.in_common_units(row) for row in rows}
        statistics = fit_statistics.series_statistics(assessment) if assessment else {}
        return {
            "stock": findings.entry.name,
            "title": stock.title,
            "scenario": stock.scenario,
            "units": {key: getattr(stock.units, key) for key in ("weight", "numbers", "confirmed")},
            **{
                row.key: findings.values.get(row.key)
                for row in rows
                if row.topic not in self.sheet.added
            },
            "analyses": {name: findings.added.get(name) for name in self.sheet.added},
            "provisional": findings.detection and findings.detection.provisional,
            "tier": advice and advice.tier,
            "level": advice and advice.level,
            "blanks": {key: why for key, (_, why) in cells.items() if key not in findings.values},
            "common": {row.key: cells[row.key][0] for row in rows if row.measure},
            "not_converted": {
                k: why for k, why in findings.factors.items() if isinstance(why, str)
            },
            "objective": fit and fit.objective,
            "likelihood": fit and fit.likelihood,
            "converged": False if findings.entry.failure else fit and fit.converged,
            "sdnr": {name: series["SDNR"] for name, series in statistics.items()},
            "methods": findings.methods,
            "warnings": list(dict.fromkeys(findings.warnings)),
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
    """Set stocks or scenarios side by side in common units, as `crabstock compare` does.

    An analysis that a stock cannot support leaves a blank with the reason. A plugin's analysis
    that any of the stocks lists is run on them all.

    Parameters
    ----------
    stocks : iterable or Mapping
        Anything that `assess` takes, or Assessments. A mapping names the columns.
    settings : Mapping, optional
        Options of the methods, or keys of the definitions, for every stock.
    own_settings : Mapping, optional
        The same for one stock, by its name.
    at : Mapping, optional
        A file of parameters to use in place of a stock's fit, by its name.
    batch : Batch, optional
        Where the fits and other jobs run.
    progress : callable, optional
        Is given a line of text at each step.
    out : Path or str, optional
        The folder in which the results are to be written. It is refused before any fit if they
        would replace an input there. `Comparison.write` does the writing.
    **choices
        Any of `detector`, `averager`, `rule`, `period`, `projections`, `start`, `loss_years`,
        `skip`, `analyses` and `unit`, which work as the command's options do.

    Returns
    -------
    Comparison
        A fit that fails is a column of blanks, and sets `has_failures`.

    Raises
    ------
    InputError
        If a stock or an option has a fault.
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
    added = added_analyses([entry.stock for entry in entries], chosen)
    if out is not None:
        read = [path for entry in entries for path in input_files(entry.stock)]
        protect_inputs(result_paths(Path(out)), [*read, *(at or {}).values()])
    context = Context(batch=batch, progress=progress)
    columns = [findings_of(entry, chosen, added, context) for entry in fit_entries(entries, batch)]
    warn_of_dates(columns)
    return Comparison(Sheet(columns, chosen, [analysis.name for analysis in added]))


def _named(stocks: Iterable[Source | Assessment]) -> dict[str, Source | Assessment]:
    named: dict[str, Source | Assessment] = {}
    for given in [stocks] if isinstance(stocks, str) else stocks:
        source = given.stock if isinstance(given, Assessment) else given
        name = source.label if isinstance(source, Stock) else str(source)
        require(name not in named, f"{name} is given twice", "Give each stock once")
        named[name] = given
    return named


def _check_projections(entries: list[Entry], choices: Choices) -> None:
    """Refuse a mistake in the options before any fit, rather than give a row of blanks."""
    listed = dict.fromkeys(name for entry in entries for name in entry.stock.projections)
    for name in choices.projections:
        if name not in listed:
            raise unknown("projection", name, listed)
    for entry in entries:
        if not choices.projections or set(choices.projections) & set(entry.stock.projections):
            projection_for(entry.stock, entry.methods, choices).sampler.create("sampler")
