"""`crabstock regimes`: one detector on a stock or a table."""

from typing import Annotated

import typer

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    GmacsVersionOption,
    JsonOption,
    MissingOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    parse_settings,
    stock_overrides,
)


def command(
    stock: StockArgument,
    detector: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="breakpoint, stars, multi-breakpoint, a plugin, or a name in the definition.",
        ),
    ] = "breakpoint",
    settings: SetOption = None,
    every_row: Annotated[
        bool, typer.Option("--all", help="Show every candidate, with its estimates.")
    ] = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    weight_unit: WeightUnitOption = None,
    missing: MissingOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Test a stock or a table for regime shifts.

    For example: --set form=beverton-holt, --set lag=7, or --set bootstrap=999 for a p-value that
    allows for the search among years.
    """
    from crabstock import sources
    from crabstock.analyses.regimes import wording
    from crabstock.analyses.regimes.detecting import KIND, detect_regimes, method_named
    from crabstock.console import output

    options = parse_settings(settings)
    definition = sources.load_stock(
        stock, stock_overrides([], weight_unit, missing), gmacs_version=gmacs_version
    )
    method = method_named(KIND, detector, definition.regimes.detectors, options)
    method.create(KIND, f"detector '{detector}'")  # a mistake should not wait for a fit
    with batch_from(workers, scheduler, fresh) as batch:
        assessment = sources.assess(definition, batch=batch, progress=output.progress)
        output.warn_of(assessment)
        detection = detect_regimes(assessment, method, batch=batch)
    output.warn(detection.warnings)
    if as_json:
        names = {"stock": definition.label, "detector": method.name}
        output.print_json(names | detection.summary())
        return
    from crabstock.analyses.regimes.chapter import console_tables  # pandas is slow to import

    output.say(definition.title or definition.label, "bold")
    output.say("\n".join(wording.findings(detection)))
    if detection.breaks and not detection.bootstrap and method.name == "breakpoint":
        output.say("For a p-value that allows for it, add --set bootstrap=999.")
    output.print_blocks(console_tables(detection, assessment.stock.units, every_row))
