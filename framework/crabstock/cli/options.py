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
        limits.NESTING.check(key.count("."), "--set")
        value = _value(text)
        for name in reversed(key.split(".")):
            value = {name: value}
        table = _joined(table, value, key)
    return table


def _joined(earlier: Any, later: Any, key: str) -> Any:
    """A later value stands. Text beside keys is a plugin's name: form=ricker form.option=1."""
    if not isinstance(earlier, dict) and not isinstance(later, dict):
        return later
    earlier, later = ({"name": own} if isinstance(own, str) else own for own in (earlier, later))
    if not isinstance(earlier, dict) or not isinstance(later, dict):
        raise InputError(f"'{key}' clashes with an earlier setting", "Keep one of them", "--set")
    both = {name: _joined(earlier[name], later[name], key) for name in later if name in earlier}
    return earlier | later | both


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
