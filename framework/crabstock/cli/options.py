"""Arguments and options that commands share."""

from typing import Annotated, Any

import typer

from crabstock.errors import InputError

StockArgument = Annotated[
    str,
    typer.Argument(
        metavar="STOCK",
        show_default=False,
        help="A bundled stock, a definition, a saved fit, a GMACS folder or a table of estimates. "
        "STOCK@SCENARIO picks a scenario.",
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


def stock_overrides(settings: list[str] | None, weight_unit: str | None = None) -> dict[str, Any]:
    """`--set` keys of the definition, with `--weight-unit` among them."""
    return parse_settings([*(settings or []), *[f"units.weight={weight_unit}"] * bool(weight_unit)])


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """`--set` values as a nested table. A value is read as TOML if it can be, else as text."""
    from crabstock import limits

    table: dict[str, Any] = {}
    for setting in settings or []:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise InputError(f"'{setting}' is not KEY=VALUE", "Write it like lag=7", "--set")
        *parents, leaf = key.split(".")
        limits.NESTING.check(len(parents), "--set")
        inner = table
        for parent in parents:
            inner = inner.setdefault(parent, {})
            if not isinstance(inner, dict):
                raise InputError(f"'{parent}' is set twice", "Keep one of them", "--set")
        inner[leaf] = _value(text)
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
