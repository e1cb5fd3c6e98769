"""The bundled stock definitions, one in each folder."""

from pathlib import Path

from crabstock.api import Register, hookimpl


@hookimpl
def crabstock_register(register: Register) -> None:
    for definition in sorted(Path(__file__).parent.glob("*/stock.toml")):
        register("stock", definition.parent.name, definition.parent)
