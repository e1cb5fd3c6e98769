"""`crabstock update`: next year's definition."""

from pathlib import Path
from typing import Annotated

import typer

from crabstock.console.options import (
    GmacsVersionOption,
    JsonOption,
    SetOption,
    WeightUnitOption,
    stock_overrides,
)


def command(
    stock: Annotated[
        str,
        typer.Argument(
            metavar="STOCK",
            show_default=False,
            help="A bundled stock, a definition, a GMACS folder or a saved fit with its data. "
            "With STOCK@SCENARIO, last year's advice is that scenario's.",
        ),
    ],
    to: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="The year of the new last fishery; by default the next."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write the definition; by default NAME-YEAR."),
    ] = None,
    fit: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Take last year's advice from this saved fit or .par file, instead of refitting.",
        ),
    ] = None,
    no_history: Annotated[
        bool, typer.Option("--no-history", help="Add no advice to the history, and fit nothing.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Replace files of the same names in DIR.")
    ] = False,
    settings: SetOption = None,
    weight_unit: WeightUnitOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write next year's definition, and list what moved and which rows are needed."""
    from crabstock.console import output
    from crabstock.updating.updating import update_stock
    from crabstock.validation.checks import require

    require(not (fit and no_history), "--fit has no use with --no-history", "Give one of them")
    update = update_stock(
        stock,
        to,
        out,
        stock_overrides(settings, weight_unit),
        fit=fit or not no_history,
        force=force,
        gmacs_version=gmacs_version,
        progress=output.progress,
    )
    if update.assessment:
        output.warn_of(update.assessment)
    output.warn(update.warnings)
    if as_json:
        output.print_json(update.summary())
    else:
        output.print_blocks(update.chapter().blocks)
