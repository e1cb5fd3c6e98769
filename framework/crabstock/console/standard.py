"""The command that an analysis gets unless it brings its own."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    FigureFormatOption,
    GmacsVersionOption,
    JsonOption,
    MissingOption,
    OutOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    require_out,
    stock_overrides,
)

if TYPE_CHECKING:
    from crabstock.api.analysis import Analysis, Result
    from crabstock.batch import Batch
    from crabstock.definition.stock import Stock


def standard_command(analysis: "Analysis") -> Callable[..., None]:
    """Make the function that typer calls for `crabstock NAME STOCK`."""

    def command(
        stock: StockArgument,
        settings: SetOption = None,
        out: OutOption = None,
        figure_formats: FigureFormatOption = None,
        workers: WorkersOption = None,
        scheduler: SchedulerOption = None,
        fresh: FreshOption = False,
        weight_unit: WeightUnitOption = None,
        missing: MissingOption = None,
        gmacs_version: GmacsVersionOption = None,
        as_json: JsonOption = False,
    ) -> None:
        from crabstock.sources import load_stock

        options, overrides = split_options(
            analysis, stock_overrides(settings, weight_unit, missing)
        )
        definition = load_stock(stock, overrides, gmacs_version=gmacs_version)
        batching = batch_from(workers, scheduler, fresh)
        run_and_show(
            analysis,
            definition,
            options,
            batching,
            out=out,
            figure_formats=figure_formats,
            as_json=as_json,
        )

    summary = inspect.cleandoc(type(analysis).__doc__ or analysis.name).partition("\n\n")[0]
    command.__doc__ = f"{summary}\n\n--set takes one of its own settings, or a key of the stock."
    return command


def split_options(
    analysis: "Analysis", given: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part the keys of `--set` into the analysis's settings and the definition's keys."""
    import attrs

    from crabstock.definition.loading import definition_keys
    from crabstock.validation.structuring import key_names

    names = key_names(analysis.settings) if attrs.has(analysis.settings) else []
    of_stock = {*definition_keys()} - {*names}
    overrides = {key: value for key, value in given.items() if key in of_stock}
    return {key: value for key, value in given.items() if key not in of_stock}, overrides


def run_and_show(
    analysis: "Analysis",
    definition: "Stock",
    options: Mapping[str, Any],
    batching: "AbstractContextManager[Batch]",
    *,
    out: Path | None = None,
    figure_formats: list[str] | None = None,
    as_json: bool = False,
    labels: Mapping[str, Any] | None = None,
) -> None:
    """Assess a stock, run an analysis on it, and print the result; with `out`, write its page too.

    `options` override the stock's settings for the analysis. `labels` open the JSON object.
    """
    from crabstock.api.analysis import Context
    from crabstock.console import output
    from crabstock.definition.overwriting import input_files, protect_inputs
    from crabstock.errors import located
    from crabstock.report.page import result_paths
    from crabstock.report.warnings import merged
    from crabstock.sources import assess
    from crabstock.storage.folders import staged_folder

    # A fault in the settings or in the folder's name should not wait for the end of the fit.
    require_out(out, figure_formats)
    settings = analysis.settings_of(definition, options)
    protect_inputs(result_paths(out) if out else (), input_files(definition))
    with batching as batch, staged_folder(out) if out else nullcontext() as draft:
        assessment = assess(definition, batch=batch, progress=output.progress)
        stock = assessment.stock
        output.warn_of(assessment)
        with located(stock.where):
            context = Context(batch=batch, progress=output.progress)
            result = analysis.run(assessment, assessment.dated(settings), context)
        warnings = merged(assessment.warnings, stock.units.warnings, result.warnings)
        output.warn(warnings)
        summary = {"stock": stock.label, **(labels or {}), **result.summary(), "warnings": warnings}
        if draft:
            analysis.save(result, draft)
            write_result(draft, stock, result, summary, figure_formats)
    show_result(stock, result, summary, out, as_json)


def show_result(
    stock: "Stock", result: "Result", summary: Mapping[str, Any], out: Path | None, as_json: bool
) -> None:
    """Print a result's chapter, or else its `summary` as JSON, and say where any page is."""
    from crabstock.console import output
    from crabstock.report.crab_years import with_crab_years
    from crabstock.report.page import PAGE

    if as_json:
        output.print_json(summary)
    else:
        (chapter,) = with_crab_years([result.chapter()], stock.units)
        output.say(f"{chapter.title}: {stock.title or stock.name} ({stock.label})", "bold")
        if chapter.lead:
            output.say(chapter.lead)
        output.print_blocks(chapter.blocks)
    if out:
        output.progress(f"The page is {out / PAGE}")


def write_result(
    folder: Path,
    stock: "Stock",
    result: "Result",
    summary: Mapping[str, Any],
    figure_formats: list[str] | None,
) -> None:
    """Write one result's page, tables and figures, under the `warnings` of its `summary`."""
    from crabstock.report.crab_years import with_crab_years
    from crabstock.report.page import write_page

    write_page(
        folder,
        stock.title or stock.name,
        with_crab_years(result.chapters(), stock.units),
        subtitles=stock.subtitles,
        warnings=summary["warnings"],
        summary=summary,
        figure_formats=figure_formats or (),
    )
