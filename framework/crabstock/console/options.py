"""Arguments and options that commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from crabstock.errors import InputError

StockArgument = Annotated[
    str,
    typer.Argument(
        metavar="STOCK",
        show_default=False,
        help="A bundled stock, a definition, a saved fit, a GMACS folder, a Gmacsall.out or a "
        "table of estimates. STOCK@SCENARIO picks a scenario.",
    ),
]
AtOption = Annotated[
    Path | None,
    typer.Option(
        "--at",
        metavar="FILE",
        help="Use these parameters instead of fitting: a GMACS .par file, a saved fit, or a "
        "table with the columns parameter and value.",
    ),
]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write a page, tables and figures to this folder."),
]


def option(metavar: str, text: str, *flags: str) -> Any:
    """Make an option whose help shows no default. Without `flags`, its argument names it."""
    return typer.Option(*flags, metavar=metavar, show_default=False, help=text)


def _figure_formats(given: list[str] | None) -> list[str] | None:
    """Refuse a wrong format before any fit."""
    if given:
        from crabstock.report.style import checked_formats

        checked_formats(given)
    return given


FigureFormatOption = Annotated[
    list[str] | None,
    typer.Option(
        "--figure-format",
        metavar="svg|pdf",
        show_default=False,
        callback=_figure_formats,
        help="Write every figure in this format too. May be repeated.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", show_default=False, help="Override an option."),
]
GmacsVersionOption = Annotated[
    str | None,
    typer.Option(
        "--gmacs-version",
        metavar="VERSION",
        show_default=False,
        help="For a GMACS folder: follow this version's likelihoods, such as 2.20.17.",
    ),
]
WeightUnitOption = Annotated[
    str | None,
    typer.Option(
        "--weight-unit",
        metavar="UNIT",
        show_default=False,
        help="Correct the label of biomass, such as t or kg. No number is rescaled.",
    ),
]
MissingOption = Annotated[
    list[float] | None,
    typer.Option(
        "--missing",
        metavar="CODE",
        show_default=False,
        help="A number that stands for a missing value in a table of estimates or indicators, "
        "such as -999. May be repeated.",
    ),
]


def stock_overrides(
    settings: list[str] | None, weight_unit: str | None = None, missing: list[float] | None = None
) -> dict[str, Any]:
    """`--set` keys of the definition, with `--weight-unit` and `--missing` among them."""
    unit = [f"units.weight={weight_unit}"] * bool(weight_unit)
    return parse_settings([*(settings or []), *unit]) | ({"missing": missing} if missing else {})


def require_out(out: Path | None, figure_formats: list[str] | None) -> None:
    """Refuse `--figure-format` where no figure would be written."""
    if figure_formats and not out:
        raise InputError(
            "no figure is written without a folder", "Add --out DIR", "--figure-format"
        )


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """`--set` values as a nested table. A value is read as TOML if it can be, else as text."""
    from crabstock.definition.overrides import with_setting

    table: dict[str, Any] = {}
    for setting in settings or []:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise InputError(f"'{setting}' is not KEY=VALUE", "Write it like lag=7", "--set")
        table = with_setting(table, key, _value(text), "--set")
    return table


def _value(text: str) -> Any:
    from crabstock.definition.toml import parse_toml

    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return parse_toml(f"value = {text}", "--set")["value"]
    except InputError:
        try:
            return float(text)
        except ValueError:
            return text
