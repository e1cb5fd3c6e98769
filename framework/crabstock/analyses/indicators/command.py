"""`crabstock indicators`: the profile of a stock, or of a table of series or metrics."""

from pathlib import Path
from typing import Annotated, Any

import typer

from crabstock.console.options import (
    FigureFormatOption,
    JsonOption,
    MissingOption,
    SetOption,
    parse_settings,
    require_out,
)


def _repeated(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, show_default=False, help=f"{text} May be repeated.")


def command(
    stock: Annotated[
        str,
        typer.Argument(
            metavar="STOCK_OR_TABLE",
            show_default=False,
            help="A stock that lists indicators; a table with a year column and one for each "
            "series; or a table with a stock column and one for each metric.",
        ),
    ],
    good: Annotated[
        list[str] | None,
        _repeated("--good", "NAME=high|low", "The direction that is good for an indicator."),
    ] = None,
    detectors: Annotated[
        list[str] | None,
        _repeated("--detector", "NAME", "Run this regime detector on every indicator."),
    ] = None,
    rank: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="In a table of metrics, the stock to rank."),
    ] = None,
    reverse: Annotated[
        list[str] | None,
        _repeated("--reverse", "METRIC", "A metric in which a low value is the vulnerability."),
    ] = None,
    settings: SetOption = None,
    missing: MissingOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a page, tables and figures here.")
    ] = None,
    figure_formats: FigureFormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Trend, mean and traffic light of each indicator, and a stock's metric panel.

    --set takes a key of the definition's [indicators] table, such as window=8, year=2018 or
    series.NAME.gaps=zero, or an option of the detectors, such as cutoff=5.
    """
    from crabstock import sources
    from crabstock.analyses.indicators.arguments import load, with_flags
    from crabstock.analyses.indicators.profile import profile_indicators
    from crabstock.assessment.saved import SUFFIX
    from crabstock.console import output
    from crabstock.definition.overwriting import input_files, protect_inputs
    from crabstock.report.page import PAGE, result_paths, write_page
    from crabstock.report.warnings import merged
    from crabstock.storage.folders import staged_folder

    require_out(out, figure_formats)
    options = (parse_settings(settings), good or [], detectors or [], rank, reverse or [])
    definition, assessment = with_flags(load(stock, missing or []), *options), None
    listed = definition.indicators.indicators.values() if definition.indicators else ()
    protect_inputs(result_paths(out) if out else (), input_files(definition))
    is_saved = definition.saved_fit or (definition.path and definition.path.suffix == SUFFIX)
    if is_saved or any(
        series.fit or (series.observed and not definition.model) for series in listed
    ):
        assessment = sources.assess(definition, progress=output.progress)
        output.warn_of(assessment)
        definition = assessment.stock
    profile = profile_indicators(assessment or definition)
    warnings = list(merged(assessment.warnings if assessment else (), profile.warnings))
    output.warn(warnings)
    title = definition.title or definition.label
    if out:
        with staged_folder(out) as draft:
            about: dict[str, Any] = {"subtitles": [definition.source], "warnings": warnings}
            write_page(
                draft, title, profile.chapters(), figure_formats=figure_formats or (), **about
            )
    if as_json:
        output.print_json({"stock": definition.label, **profile.summary()})
    else:
        output.say(title, "bold")
        output.print_blocks(profile.chapter().blocks)
    if out:
        output.progress(f"The page is {out / PAGE}")
