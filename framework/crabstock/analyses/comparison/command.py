"""The flags of `crabstock compare`, and what it prints."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import FigureFormatOption, JsonOption, parse_settings
from crabstock.errors import unknown

if TYPE_CHECKING:
    from crabstock.analyses.comparison.comparing import Comparison

_STOCKS_ABREAST = 3  # so that no number is folded on a narrow console


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, show_default=False, help=text)


def command(
    stocks: Annotated[
        list[str],
        typer.Argument(
            metavar="STOCK...",
            show_default=False,
            help="Bundled stocks, definitions, saved fits, GMACS folders and tables of estimates. "
            "STOCK@SCENARIO picks a scenario.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder of results.")] = Path(
        "comparison-results"
    ),
    detector: Annotated[
        str | None, _option("--detector", "NAME", "One regime detector for all.")
    ] = None,
    averager: Annotated[
        str | None, _option("--averager", "NAME", "One recruitment averager for all.")
    ] = None,
    rule: Annotated[
        str | None,
        _option(
            "--rule",
            "NAME",
            "One rule for all: a tier for the advice, or a catch rule to fish while rebuilding.",
        ),
    ] = None,
    period: Annotated[
        str | None, _option("--period", "YEARS", "One period for Bmsy, such as 1996- .")
    ] = None,
    projections: Annotated[
        list[str] | None,
        _option(
            "--projection",
            "NAME",
            "A projection that the stocks list. May be repeated: each runs the first that it has. "
            "By default all resample the years of Bmsy, with no directed fishing.",
        ),
    ] = None,
    start: Annotated[
        str | None,
        _option(
            "--start",
            "best-fit|normal|posterior",
            "The projections' parameters. The posterior is slow, and its draws are saved.",
        ),
    ] = None,
    loss_years: Annotated[
        list[int] | None,
        _option("--loss-year", "YEAR", "A year of the losses to acidification. May be repeated."),
    ] = None,
    skip: Annotated[
        list[str] | None,
        _option(
            "--skip",
            "TOPIC",
            "Leave out regimes, rebuilding, acidification or a plugin's analysis. May be repeated.",
        ),
    ] = None,
    analyses: Annotated[
        list[str] | None,
        _option(
            "--analysis", "NAME", "Add the rows of an analysis or diagnostic. May be repeated."
        ),
    ] = None,
    unit: Annotated[
        str | None, _option("--unit", "UNIT", 'The common weight: t (default), "million lb"...')
    ] = None,
    weight_units: Annotated[
        list[str] | None,
        _option("--weight-unit", "STOCK=UNIT", "Confirm or correct one stock's label of biomass."),
    ] = None,
    at: Annotated[
        list[str] | None,
        _option("--at", "STOCK=FILE", "Use these parameters, such as a gmacs.par, and do not fit."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        _option("--set", "[STOCK:]KEY=VALUE", "An option of a method, or a key of a definition."),
    ] = None,
    figure_formats: FigureFormatOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    as_json: JsonOption = False,
) -> None:
    """Set stocks or scenarios side by side, as a page, a CSV file and a workbook.

    For example: crabstock compare smbkc bbrkc tanner --detector stars --set cutoff=8
    """
    from crabstock.analyses.comparison.comparing import CSV, WORKBOOK, compare
    from crabstock.console import output
    from crabstock.console.record import NOT_CONVERGED
    from crabstock.report.page import PAGE
    from crabstock.storage.folders import staged_folder

    methods = {"detector": detector, "averager": averager, "rule": rule, "period": period}
    rest = {"projections": projections, "start": start, "loss_years": loss_years, "skip": skip}
    given = methods | rest | {"analyses": analyses, "unit": unit}
    choices: dict[str, Any] = {key: value for key, value in given.items() if value}
    shared, by_stock = _sorted_settings(settings or [], stocks)
    for name, label in _by_stock("--weight-unit", weight_units or [], stocks).items():
        by_stock.setdefault(name, []).append(f"units.weight={label}")
    with staged_folder(out) as draft, batch_from(workers, scheduler, fresh) as batch:
        comparison = compare(
            stocks,
            parse_settings(shared),
            own_settings={name: parse_settings(texts) for name, texts in by_stock.items()},
            at=_by_stock("--at", at or [], stocks),
            batch=batch,
            progress=output.progress,
            out=out,
            **choices,
        )
        comparison.write_into(draft, figure_formats=figure_formats or ())
    output.warn(comparison.warnings)
    where = f"The page is {out / PAGE}, with {CSV} and {WORKBOOK} beside it."
    if as_json:
        output.print_json(comparison.summary())
        output.progress(where)
    else:
        _print(comparison)
        output.say(f"\n{where}")
    if comparison.has_failures:
        raise typer.Exit(NOT_CONVERGED)


def _print(comparison: "Comparison") -> None:
    from crabstock.console.output import print_blocks, say
    from crabstock.report.content import Table
    from crabstock.report.tabulating import in_parts

    sheet = comparison.sheet
    main = sheet.side_by_side()
    print_blocks(in_parts(Table(main.name, main.caption, main.annotated), 2, _STOCKS_ABREAST))
    say()
    for note, who, reason in zip(*(cells for _, cells, _ in sheet.blanks().shown()), strict=True):
        say(f"{note} {who}: {reason}")
    for topic, who, method in sheet.methods().values:
        if topic in ("Status", "Rebuilding", *sheet.added):
            say(f"{topic} of {who}: {method}")


def _sorted_settings(texts: list[str], stocks: list[str]) -> tuple[list[str], dict[str, list[str]]]:
    """Part those for all from those that start with a stock's name, which may hold a colon."""
    shared, by_stock = [], dict[str, list[str]]()
    for text in texts:
        if name := _leading(text, ":", stocks):
            by_stock.setdefault(name, []).append(text[len(name) + 1 :])
        elif ":" in (key := text.partition("=")[0]):
            raise unknown("stock of this comparison", key.rpartition(":")[0], stocks, "--set")
        else:
            shared.append(text)
    return shared, by_stock


def _by_stock(flag: str, texts: list[str], stocks: list[str]) -> dict[str, str]:
    values = {}
    for text in texts:
        name = _leading(text, "=", stocks)
        if name is None:
            error = unknown("stock", text.partition("=")[0], stocks, flag)
            error.problem = f"'{text}' does not start with one of the stocks and an equals sign"
            raise error
        values[name] = text[len(name) + 1 :]
    return values


def _leading(text: str, separator: str, stocks: list[str]) -> str | None:
    return max((s for s in stocks if text.startswith(s + separator)), key=len, default=None)
