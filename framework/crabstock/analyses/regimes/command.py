"""`crabstock regimes`: one detector on a stock or a table."""

from pathlib import Path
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

CovariateTableOption = Annotated[
    Path | None,
    typer.Option(
        "--covariate-table",
        metavar="FILE",
        show_default=False,
        help="Environmental series, past and future: a table with year and a column for each.",
    ),
]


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
    covariate_table: CovariateTableOption = None,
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
    allows for the search among years. With --covariate-table, --set covariates.NAME=LAG ranks an
    environmental series against the breaks.
    """
    from crabstock import sources
    from crabstock.analyses.regimes import covariates, wording
    from crabstock.analyses.regimes.detecting import KIND, detect_regimes, method_named
    from crabstock.console import output

    options = parse_settings(settings)
    definition = sources.load_stock(
        stock, stock_overrides([], weight_unit, missing), gmacs_version=gmacs_version
    )
    method = method_named(KIND, detector, definition.regimes.detectors, options)
    if covariate_table:
        definition = covariates.with_covariate_table(definition, covariate_table)
        method = covariates.trying_covariates(method, definition)
    method.create(KIND, f"detector '{detector}'")  # a mistake should not wait for a fit
    if definition.model:
        covariates.require_covariates(method, definition)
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
    is_untested = detection.breaks and not (detection.bootstrap or detection.ranking)
    if is_untested and method.name == "breakpoint":
        output.say("For a p-value that allows for it, add --set bootstrap=999.")
    output.print_blocks(console_tables(detection, assessment.stock.units, every_row))
