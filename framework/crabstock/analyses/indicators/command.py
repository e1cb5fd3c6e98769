from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crabstock.console.options import JsonOption, MissingOption, SetOption, parse_settings

if TYPE_CHECKING:
    from crabstock.analyses.indicators.profile import Profile
    from crabstock.definition.stock import Stock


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
    from crabstock.report.page import result_paths
    from crabstock.report.warnings import merged

    options = (parse_settings(settings), good or [], detectors or [], rank, reverse or [])
    definition, assessment = with_flags(load(stock, missing or []), *options), None
    listed = definition.indicators.indicators.values() if definition.indicators else ()
    protect_inputs(result_paths(out) if out else (), input_files(definition))
    is_saved = definition.saved_fit or (definition.path and definition.path.suffix == SUFFIX)
    if is_saved or any(own.fit or (own.observed and not definition.model) for own in listed):
        assessment = sources.assess(definition, progress=output.progress)
        output.warn_of(assessment)
        definition = assessment.stock
    profile = profile_indicators(assessment or definition)
    warnings = list(merged(assessment.warnings if assessment else (), profile.warnings))
    output.warn(warnings)
    page = _write(profile, definition, warnings, out) if out else None
    if as_json:
        output.print_json({"stock": definition.label, **profile.summary()})
    else:
        output.say(definition.title or definition.label, "bold")
        _print(profile)
    if page:
        output.progress(f"The page is {page}")


def _print(profile: "Profile") -> None:
    from crabstock.analyses.indicators import wording
    from crabstock.console.output import print_rows, say

    def show(title: str, rows: wording.Headed) -> None:
        if rows:
            print_rows(title, list(rows[0]), [list(row.values()) for row in rows])

    if profile.indicators:
        show("Indicators", wording.score_rows(profile))
        say(wording.METHOD)
        show("Regime shifts", wording.regime_rows(profile))
    if profile.panel:
        show(f"Metrics of {profile.panel.stock}", wording.metric_rows(profile.panel))
        say(wording.RANKS)


def _write(profile: "Profile", stock: "Stock", warnings: list[str], folder: Path) -> Path:
    from crabstock.analyses.indicators.chapter import chapter_of
    from crabstock.report.page import PAGE, write_page
    from crabstock.storage.folders import staged_folder

    with staged_folder(folder) as draft:
        chapters = [chapter_of(profile, stock.units.year)]
        title = stock.title or stock.label
        write_page(draft, title, chapters, subtitles=[stock.source], warnings=warnings)
    return folder / PAGE
