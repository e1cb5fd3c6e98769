"""`crabstock fit`."""

from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    AtOption,
    FigureFormatOption,
    GmacsVersionOption,
    JsonOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    require_out,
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
SearchOption = Annotated[
    bool,
    typer.Option(
        "--search",
        help="Search for the best optimum, and explain the others. --set search.max_refits=N "
        "limits it, and --at gives it a start.",
    ),
]
SeedOption = Annotated[
    int | None, typer.Option(metavar="N", show_default=False, help="The search's seed (0).")
]
SearchOutOption = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Write the search's page, tables, figures and best fit there."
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
    search: SearchOption = False,
    seed: SeedOption = None,
    out: SearchOutOption = None,
    figure_formats: FigureFormatOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    as_json: JsonOption = False,
) -> None:
    """Fit a stock, with standard errors and catch advice."""
    import attrs

    from crabstock.analyses.advice.advising import advise
    from crabstock.analyses.fit.printing import print_summary
    from crabstock.analyses.fit.summary import summarise
    from crabstock.api.analysis import Context
    from crabstock.assessment.saved import FILE_NAME, SUFFIX, save_fit
    from crabstock.assessment.without_data import without_observations
    from crabstock.console import output
    from crabstock.definition.overwriting import input_files, protect_inputs
    from crabstock.errors import InputError, MissingInformationError
    from crabstock.estimation.fit_chapter import likelihood_table
    from crabstock.plugins.analyses import named
    from crabstock.report.warnings import merged
    from crabstock.sources import assess, load_stock
    from crabstock.sources.batched import needs_fit
    from crabstock.storage.folders import staged_folder

    if (save and save.suffix != SUFFIX) or (without_data and not save):
        raise InputError(f"a fit is saved to a {SUFFIX} file", f"Use --save NAME{SUFFIX}", "--save")
    require_out(out, figure_formats)
    overrides, definition, searching = stock_overrides(settings, weight_unit), None, None
    if at is None or save or gmacs_out or search or out or seed is not None:
        definition = load_stock(stock, overrides, gmacs_version=gmacs_version)
        if search or (at is None and "search" in definition.tables and needs_fit(definition)):
            searching = named("search").settings_of(
                definition, {} if seed is None else {"seed": seed}
            )
            definition = definition.with_settings(search=searching)
        elif out or seed is not None:
            remedy = "Add --search" + ", or write the report with crabstock run" * bool(out)
            raise InputError("this option is for a search", remedy, "--out" if out else "--seed")
        if definition.fallback and definition.model:  # so that a fault does not wait for the fit
            with suppress(MissingInformationError):
                named("fallback").settings_of(definition, {})
        written = [save] if save else []
        if out:
            from crabstock.report.page import PAGE, result_paths

            written += [*result_paths(out), out / FILE_NAME]
        protect_inputs(written, [*input_files(definition), at])
        if gmacs_out:
            from crabstock.gmacs.writing.preflight import check_before_fit

            check_before_fit(definition, gmacs_out, at)
    drafting = staged_folder(out) if out else nullcontext()
    with batch_from(workers, scheduler, fresh) as batch, drafting as draft:
        how: dict[str, Any] = {"uncertainty": True, "batch": batch, "progress": output.progress}
        if definition and at is None:
            assessment = assess(definition, **how)
        else:  # a .par file is read with its folder
            assessment = assess(stock, overrides, at=at, gmacs_version=gmacs_version, **how)
        context, found = Context(batch=batch, progress=output.progress), None
        if searching:
            from crabstock.analyses.search.searching import explain, searched

            assessment = searched(assessment, searching, context)
        output.warn_of(assessment)
        if not (assessment.stock.advice or assessment.stock.original_run):
            assessment.require_fit("crabstock fit")
        kept = without_observations(assessment) if without_data else assessment
        if save:
            save_fit(kept, save)
        advice = advise(assessment) if assessment.stock.advice else None
        output.warn(advice.warnings if advice else ())
        if gmacs_out:
            from crabstock.gmacs.writing import write_results

            write_results(assessment, gmacs_out)
            output.progress(f"GMACS's files are in {gmacs_out}")
        summary = summarise(assessment, advice) if as_json or draft else {}
        if searching:
            found = explain(assessment, context)
            output.warn(found.warnings)
            summary |= {key: found.summary()[key] for key in ("warnings", "optima")}
        fallback = None
        if assessment.stock.fallback:
            from crabstock.analyses.fallback.advising import listed_fallback

            fallback, warnings = listed_fallback(assessment)
            output.warn(warnings)
            summary["fallback"] = fallback and fallback.summary()
            summary["warnings"] = list(merged(summary.get("warnings", ()), warnings))
        if draft and found:
            from crabstock.console.standard import write_result

            save_fit(kept, draft / FILE_NAME)
            write_result(draft, assessment.stock, found, summary, figure_formats)
    if as_json:
        output.print_json(summary)
    else:
        print_summary(assessment, advice, found, fallback)
        if assessment.fit:
            table = likelihood_table({"Value": assessment.fit})
            output.print_blocks([attrs.evolve(table, digits={"Value": 4})])
    if out:
        output.progress(f"The page is {out / PAGE}")
