"""`crabstock convert`: a GMACS folder as a definition."""

import math
from pathlib import Path
from typing import Annotated

import typer

from crabstock.console.options import (
    GmacsVersionOption,
    JsonOption,
    WeightUnitOption,
    stock_overrides,
)

_SAME_OBJECTIVE = 1e-10  # relative


def command(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="GMACS_FOLDER",
            show_default=False,
            help="A GMACS folder, its run file, or a definition that stands on one.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", show_default=False, help="Where to write the definition.")
    ],
    at: Annotated[
        Path | None,
        typer.Option(metavar="FILE.par", help="Take the starting values from this file."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace files of the same names in DIR.")
    ] = False,
    weight_unit: WeightUnitOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a GMACS folder as a TOML and CSV definition with the same objective."""
    import attrs

    from crabstock import gmacs
    from crabstock.analyses.advice.handling_mortality import handling_warnings_before_fit
    from crabstock.analyses.fit.summary import summarise_run
    from crabstock.console import output
    from crabstock.definition.loading import DEFINITION, cut_notes
    from crabstock.definition.overwriting import input_files, protect_inputs
    from crabstock.definition.tidying import tidied
    from crabstock.definition.writing import changed_files, stock_files, write_stock
    from crabstock.errors import InputError
    from crabstock.gmacs.translation import FolderNote
    from crabstock.sources import assess, load_gmacs, load_stock

    original = load_gmacs(folder, at=at, gmacs_version=gmacs_version)
    if gmacs.is_folder(out):
        problem = "a definition here would hide this GMACS folder from crabstock"
        raise InputError(problem, "Give --out a folder of its own", str(out))
    protect_inputs([out / DEFINITION], input_files(original))
    of_folder = [note for note in original.notes if isinstance(note, FolderNote)]
    original = load_stock(original, stock_overrides(None, weight_unit))
    run = original.original_run
    remarked = [*of_folder, *cut_notes(original)]
    stock = attrs.evolve(original, notes=tuple(n for n in original.notes if n not in remarked))
    evaluated = assess(original, optimise=False)
    fit = evaluated.require_fit("crabstock convert")
    short = tidied(stock)
    objective = assess(short, optimise=False).require_fit("crabstock convert").objective
    if math.isclose(objective, fit.objective, rel_tol=_SAME_OBJECTIVE):
        stock = short
    else:  # the start is so steep that every digit counts
        stock, objective = tidied(stock, shorten=False), fit.objective
    remarks = [f"{stock.title}, converted from GMACS.", *([run.statement] if run else [])]
    remarks += remarked
    remarks.append('In a period, "last" is last_year, so the period follows when a year is added.')
    if stock.notes:
        remarks.append("Every result shows the notes below. Remove one when it no longer holds.")
    files = stock_files(stock, remarks, wide=True)
    changed = changed_files(out, files)
    protect_inputs(changed, input_files(original))
    if not force and (present := next(filter(Path.is_file, changed), None)):
        remedy = "Choose another folder, or add --force to replace it"
        raise InputError("this file would be overwritten", remedy, str(present))
    definition = write_stock(stock, out, remarks, wide=True)
    output.warn([*original.notes, *evaluated.data_warnings, *fit.notes])
    output.warn(handling_warnings_before_fit(evaluated))
    if as_json:
        summary = {"definition": str(definition), "files": list(files), "objective": objective}
        about = {"source": stock.source, **summarise_run(run)}
        output.print_json({**summary, **about})
        return
    output.say(f"{stock.source.rstrip('.')}.")
    if run:
        output.say(run.statement)
    output.say(f"Wrote {definition} and {len(files) - 1} tables: {', '.join(list(files)[1:])}.")
    output.say(f"It estimates {len(fit.estimated)} parameters.")
    output.say(f"The objective at their starting values is {fit.objective:.5f}.")
