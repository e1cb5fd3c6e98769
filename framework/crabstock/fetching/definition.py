"""The definition that is written beside a fetched model."""

import re
import textwrap
from pathlib import Path

import tomlkit

from crabstock.definition.loading import DEFINITION, read_stock
from crabstock.definition.public_models import PublicModel
from crabstock.files import read_file
from crabstock.plugins.kinds import STOCK
from crabstock.plugins.registry import registry

INPUTS = "gmacs"
"""The subfolder that holds the authors' files."""
_FROM_THE_INPUTS = ("advice",)
_LINE_LENGTH = 98


def definition_files(model: PublicModel) -> dict[str, bytes]:
    """The definition and its tables, by file name.

    It is the catalogue's definition, with the credit, and with the analyses of any bundled fit.
    """
    text = _text(model.path / DEFINITION)
    keys = "\n".join(
        [
            f"title = {tomlkit.string(model.title).as_string()}",
            f"source = {_wrapped(model.source)}",
            f'gmacs = "{INPUTS}"',
        ]
    )
    text = re.sub(r"(?m)^name = .*$", lambda line: f"{line[0]}\n{keys}", text, count=1)
    tables = {}
    if model.bundled_fit:
        folder = registry().find(STOCK, model.bundled_fit)
        text += "\n" + _tables_of(
            folder / DEFINITION, but=[*tomlkit.parse(text), *_FROM_THE_INPUTS]
        )
        bundled = read_stock(folder)
        names = {file.name for file in bundled.inputs} - {DEFINITION, bundled.saved_fit}
        tables = {name: read_file(folder / name) for name in sorted(names)}
    return {DEFINITION: text.encode(), **tables}


def _tables_of(definition: Path, but: list[str]) -> str:
    """A definition's tables with their comments, and without its opening keys."""
    document = tomlkit.parse(_text(definition))
    for key in list(document):
        if key in but or not isinstance(document[key], dict):
            del document[key]
    return re.sub(r"\A(#.*\n|\n)*", "", document.as_string())


def _text(path: Path) -> str:
    return read_file(path).decode().replace("\r\n", "\n")


def _wrapped(text: str) -> str:
    """A TOML string over several lines."""
    escaped = " ".join(tomlkit.string(text).as_string()[1:-1].split())
    lines = textwrap.wrap(escaped, _LINE_LENGTH, break_long_words=False, break_on_hyphens=False)
    return '"""\\\n' + " \\\n".join(lines) + '"""'
