"""`crabstock recruitment`: average recruitment and the advice, by period."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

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

if TYPE_CHECKING:
    from crabstock.report.content import Block

_AVERAGERS_ABREAST = 3


def command(
    stock: StockArgument,
    periods: Annotated[
        list[str] | None,
        typer.Option(
            "--period",
            metavar="NAME",
            show_default=False,
            help="A period in the definition, or years such as 1996-2018. May be repeated.",
        ),
    ] = None,
    averagers: Annotated[
        list[str] | None,
        typer.Option(
            "--averager",
            metavar="NAME",
            show_default=False,
            help="standard, variance, covariance, process-error, a plugin, or a name in the "
            "definition. May be repeated; the first sets Bmsy.",
        ),
    ] = None,
    start_years: Annotated[
        bool, typer.Option("--start-years", help="Also average from every start year.")
    ] = False,
    settings: SetOption = None,
    weight_unit: WeightUnitOption = None,
    missing: MissingOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Mean recruitment by period, with the Bmsy, status and OFL that each period gives.

    --set takes a key of the definition's [regimes] table, such as weights_from=breakpoint, or an
    option of the averagers, such as scale=log.
    """
    from crabstock import sources
    from crabstock.analyses.recruitment.settings import recruitment_settings
    from crabstock.analyses.recruitment.study import study_recruitment
    from crabstock.console import output

    definition = sources.load_stock(
        stock, stock_overrides([], weight_unit, missing), gmacs_version=gmacs_version
    )
    flags = {"period": periods or (), "averager": averagers or (), "start_years": start_years}
    chosen = recruitment_settings(definition, flags | parse_settings(settings))
    assessment = sources.assess(definition, progress=output.progress)
    output.warn_of(assessment)
    study = study_recruitment(assessment, chosen)
    output.warn(study.warnings)
    if as_json:
        output.print_json({"stock": definition.label, **study.summary()})
    else:
        output.say(definition.title or definition.label, "bold")
        output.print_blocks(part for block in study.chapter().blocks for part in _narrowed(block))


def _narrowed(block: "Block") -> "Iterator[Block]":
    """Split a table of averages, so that no number is folded on a narrow console."""
    from crabstock.report.content import Table

    if not (isinstance(block, Table) and block.name.startswith("recruitment-by")):
        yield block
        return
    columns, width = list(block.frame)[2:], 2 * _AVERAGERS_ABREAST
    for start in range(0, len(columns), width):
        shown = columns[start : start + width]
        labels = {**block.labels, **dict.fromkeys(shown[1::2], "CV")}
        yield Table(block.name, block.caption, block.frame[["period", *shown]], labels=labels)
