"""The bundled stock definitions, one in each folder, and the catalogue of `crabstock fetch`."""

from pathlib import Path

from crabstock.api import Register, hookimpl


@hookimpl
def crabstock_register(register: Register) -> None:
    """Register the bundled stocks and the catalogue of public models."""
    home = Path(__file__).parent
    for definition in sorted(home.glob("*/stock.toml")):
        register("stock", definition.parent.name, definition.parent)
    for listing in sorted(home.glob("public-models/*/download.toml")):
        register("public-model", listing.parent.name, listing.parent)
