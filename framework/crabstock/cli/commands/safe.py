"""`crabstock safe`."""

from pathlib import Path
from typing import Annotated

import typer

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    AtOption,
    FigureFormatOption,
    GmacsVersionOption,
    JsonOption,
    MissingOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    stock_overrides,
)


def command(
    stock: StockArgument,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The project's folder. By default, NAME-safe."),
    ] = None,
    figure_formats: FigureFormatOption = None,
    at: AtOption = None,
    settings: SetOption = None,
    weight_unit: WeightUnitOption = None,
    missing: MissingOption = None,
    gmacs_version: GmacsVersionOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write the SAFE chapter as a Quarto project, keeping your prose."""
    from crabstock.console import output
    from crabstock.safe.writing import write_safe

    with batch_from(workers, scheduler, fresh) as batch:
        chapter = write_safe(
            stock,
            stock_overrides(settings, weight_unit, missing),
            out=out,
            figure_formats=figure_formats or (),
            at=at,
            gmacs_version=gmacs_version,
            batch=batch,
            progress=output.progress,
        )
    output.warn_of(chapter.assessment)
    output.warn(chapter.warnings)
    if as_json:
        output.print_json(chapter.summary)
        return
    if chapter.missing:
        output.say("Not in the chapter", "bold")
        for sentence in chapter.missing:
            output.say(f"  {sentence}")
    count = len(chapter.unwritten)
    output.say(f"Prompts still to write: {count}" if count else "Every prompt is written.", "bold")
    for path in chapter.unwritten:
        output.say(f"  {path}")
    output.say(f"\nThe chapter is {chapter.index}. For Word, run in its folder:")
    output.say("  quarto render --to docx")
