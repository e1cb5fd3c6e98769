"""`crabstock fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from crabstock.console.options import (
    AtOption,
    GmacsVersionOption,
    JsonOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    stock_overrides,
)

GmacsOutOption = Annotated[
    Path | None,
    typer.Option(
        "--gmacs-out",
        metavar="DIR",
        show_default=False,
        help="For a GMACS folder: write gmacs.par, gmacs.pin, gmacs.std and Gmacsall.out there.",
    ),
]


def command(
    stock: StockArgument,
    at: AtOption = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE.crabfit", help="Save the fit to this file.")
    ] = None,
    without_data: Annotated[
        bool, typer.Option("--without-data", help="Leave the observations out of the saved fit.")
    ] = False,
    settings: SetOption = None,
    weight_unit: WeightUnitOption = None,
    gmacs_version: GmacsVersionOption = None,
    gmacs_out: GmacsOutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a stock, with standard errors and catch advice."""
    import attrs

    from crabstock.analyses.advice.advising import advise
    from crabstock.analyses.fit.printing import print_summary
    from crabstock.analyses.fit.summary import summarise
    from crabstock.assessment.saved import SUFFIX, save_fit
    from crabstock.assessment.without_data import without_observations
    from crabstock.console import output
    from crabstock.definition.overwriting import input_files, protect_inputs
    from crabstock.errors import InputError
    from crabstock.estimation.fit_chapter import likelihood_table
    from crabstock.sources import assess, load_stock

    if (save and save.suffix != SUFFIX) or (without_data and not save):
        raise InputError(f"a fit is saved to a {SUFFIX} file", f"Use --save NAME{SUFFIX}", "--save")
    overrides = stock_overrides(settings, weight_unit)
    definition = None
    if save or gmacs_out:
        definition = load_stock(stock, overrides, gmacs_version=gmacs_version)
        protect_inputs([save] if save else [], [*input_files(definition), at])
        if gmacs_out:
            from crabstock.gmacs.writing.preflight import check_before_fit

            check_before_fit(definition, gmacs_out, at)
    if definition and at is None:
        assessment = assess(definition, uncertainty=True, progress=output.progress)
    else:  # a .par file is read with its folder
        how: dict[str, Any] = {"gmacs_version": gmacs_version, "progress": output.progress}
        assessment = assess(stock, overrides, at=at, uncertainty=True, **how)
    output.warn_of(assessment)
    if not (assessment.stock.advice or assessment.stock.original_run):
        assessment.require_fit("crabstock fit")
    if save:
        save_fit(without_observations(assessment) if without_data else assessment, save)
    advice = advise(assessment) if assessment.stock.advice else None
    output.warn(advice.warnings if advice else ())
    if gmacs_out:
        from crabstock.gmacs.writing import write_results

        write_results(assessment, gmacs_out)
        output.progress(f"GMACS's files are in {gmacs_out}")
    if as_json:
        output.print_json(summarise(assessment, advice))
    else:
        print_summary(assessment, advice)
        if assessment.fit:
            table = likelihood_table({"Value": assessment.fit})
            output.print_blocks([attrs.evolve(table, digits={"Value": 4})])
