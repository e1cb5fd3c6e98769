"""`crabstock run`."""

from pathlib import Path
from typing import Annotated

import typer

from crabstock.analyses.fit.command import GmacsOutOption
from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    AtOption,
    FigureFormatOption,
    GmacsVersionOption,
    JsonOption,
    MissingOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    stock_overrides,
)


def command(
    stock: StockArgument,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder of results. By default, NAME-results."),
    ] = None,
    figure_formats: FigureFormatOption = None,
    at: AtOption = None,
    settings: SetOption = None,
    weight_unit: WeightUnitOption = None,
    missing: MissingOption = None,
    gmacs_version: GmacsVersionOption = None,
    gmacs_out: GmacsOutOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run everything that a stock lists, and write the report."""
    from crabstock.analyses.fit.printing import print_summary
    from crabstock.console import output
    from crabstock.sources import load_stock
    from crabstock.workflow import run_stock

    overrides = stock_overrides(settings, weight_unit, missing)
    if gmacs_out:
        from crabstock.gmacs.writing.preflight import check_before_fit

        check_before_fit(load_stock(stock, overrides, gmacs_version=gmacs_version), gmacs_out, at)
    with batch_from(workers, scheduler, fresh) as batch:
        results = run_stock(
            stock,
            overrides,
            out=out,
            figure_formats=figure_formats or (),
            at=at,
            gmacs_version=gmacs_version,
            batch=batch,
            progress=output.progress,
        )
    output.warn_of(results.assessment)
    output.warn(results.warnings)
    if gmacs_out:
        from crabstock.gmacs.writing import write_results

        write_results(results.assessment, gmacs_out)
        output.progress(f"GMACS's files are in {gmacs_out}")
    if as_json:
        output.print_json(results.summary)
        output.progress(f"The report is {results.report}")
    else:
        print_summary(results.assessment, results.advice, None, results.analyses.get("fallback"))
        output.say(f"\nThe report is {results.report}")
