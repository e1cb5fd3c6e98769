"""`crabstock smooth`."""

from typing import Annotated, Any

import typer

from crabstock.console.options import (
    FigureFormatOption,
    GmacsVersionOption,
    JsonOption,
    MissingOption,
    OutOption,
    SetOption,
    WeightUnitOption,
    option,
    require_out,
    stock_overrides,
)


def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="TABLE_OR_STOCK",
            show_default=False,
            help="A table with the columns year, biomass and cv; or a bundled stock, a definition, "
            "a saved fit or a GMACS folder.",
        ),
    ],
    series: Annotated[
        list[str] | None,
        option("NAME", "The index to smooth. Repeat it to join the eras of one survey."),
    ] = None,
    sex: Annotated[str | None, option("male|female|all", "Take the rows of this sex.")] = None,
    zeros: Annotated[
        str | None,
        option("missing|small|replace|tweedie", "What to do with a biomass of 0."),
    ] = None,
    first_year: Annotated[int | None, option("YEAR", "The first year to estimate.")] = None,
    last_year: Annotated[int | None, option("YEAR", "The last year to estimate.")] = None,
    settings: SetOption = None,
    out: OutOption = None,
    figure_formats: FigureFormatOption = None,
    weight_unit: WeightUnitOption = None,
    missing: MissingOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Smooth a survey's biomass with a random walk.

    No assessment model is fitted. --set takes a key of the stock, or one of the smoother's, such as
    penalty=1.5, 'prior=[-2.3, 1]', process_sd=0.2 or 'replacements.2023=[50, 1.5]'.
    """
    from crabstock.analyses.smooth.smoothing import opened, smooth_stock
    from crabstock.assessment.assessment import Assessment
    from crabstock.console import output
    from crabstock.console.standard import show_result, split_options, write_result
    from crabstock.definition.overwriting import input_files, protect_inputs
    from crabstock.plugins.analyses import named
    from crabstock.report.page import result_paths
    from crabstock.storage.folders import staged_folder

    require_out(out, figure_formats)
    analysis = named("smooth")
    options, overrides = split_options(analysis, stock_overrides(settings, weight_unit, missing))
    flags: dict[str, Any] = {"series": series, "sex": sex, "zeros": zeros}
    flags |= {"first_year": first_year, "last_year": last_year}
    options |= {key: value for key, value in flags.items() if value is not None}
    given = opened(source, overrides, gmacs_version)
    stock = given.stock if isinstance(given, Assessment) else given
    protect_inputs(result_paths(out) if out else (), input_files(stock))
    result = smooth_stock(given, analysis.settings_of(stock, options))
    if isinstance(given, Assessment):
        output.warn_of(given)
    output.warn(result.warnings)
    summary = {"stock": stock.label, **result.summary()}
    if out:
        with staged_folder(out) as draft:
            write_result(draft, stock, result, summary, figure_formats)
    show_result(stock, result, summary, out, as_json)
