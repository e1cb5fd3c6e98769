"""`crabstock historical`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from crabstock.console.options import (
    FigureFormatOption,
    GmacsVersionOption,
    JsonOption,
    MissingOption,
    OutOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    stock_overrides,
)
from crabstock.errors import InputError


def command(
    stock: StockArgument,
    earlier: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LABEL=PATH",
            show_default=False,
            help="Add an earlier assessment: a saved fit, a folder of results, a Gmacsall.out or "
            "a table of estimates. May be repeated.",
        ),
    ] = None,
    settings: SetOption = None,
    out: OutOption = None,
    figure_formats: FigureFormatOption = None,
    weight_unit: WeightUnitOption = None,
    missing: MissingOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Set MMB and recruits beside those of earlier assessments.

    --set takes one of its own settings, as in assessments.2024.weight=t, or a key of the stock.
    """
    from crabstock.batch import Batch
    from crabstock.console.standard import run_and_show, split_options
    from crabstock.definition.overrides import overridden
    from crabstock.plugins.analyses import named
    from crabstock.sources import load_stock

    analysis = named("historical")
    options, overrides = split_options(analysis, stock_overrides(settings, weight_unit, missing))
    # As keys of the definition, the files count among its inputs.
    table = {"assessments": _labelled(earlier)} if earlier else {}
    table = overridden(overridden(table, overrides.pop("historical", {})), options)
    overrides |= {"historical": table} if table else {}
    definition = load_stock(stock, overrides, gmacs_version=gmacs_version)
    outlets: dict[str, Any] = {"out": out, "figure_formats": figure_formats, "as_json": as_json}
    run_and_show(analysis, definition, {}, nullcontext(Batch(workers=1)), **outlets)


def _labelled(earlier: list[str]) -> dict[str, Any]:
    assessments = {}
    for given in earlier:
        label, _, path = (part.strip() for part in given.partition("="))
        if not (label and path):
            remedy = "Write it like 2024=last-year/fit.crabfit"
            raise InputError(f"'{given}' is not LABEL=PATH", remedy, "--earlier")
        if label in assessments:
            raise InputError(f"the label '{label}' is repeated", "Give each its own", "--earlier")
        assessments[label] = {"source": str(Path(path).absolute())}
    return assessments
