"""The definition that is written beside a fetched model."""

import re
import textwrap
from pathlib import Path

import tomlkit

from crabstock.definition.loading import DEFINITION, read_stock
from crabstock.definition.public_models import PublicModel
from crabstock.plugins.kinds import STOCK
from crabstock.plugins.registry import registry
from crabstock.storage.files import read_file

INPUTS = "gmacs"
"""The subfolder that holds the authors' files."""
_FROM_THE_INPUTS = ("advice",)
_LINE_LENGTH = 98


def definition_files(model: PublicModel) -> dict[str, bytes]:
    """Make the definition and its tables, by file name.

    It is the catalogue's definition, with the credit, and any bundled fit's notes and analyses.
    """
    text, tables = _text(model.path / DEFINITION), {}
    keys = {"title": _quoted(model.title), "source": _quoted(model.source), "gmacs": f'"{INPUTS}"'}
    if model.bundled_fit:
        folder = registry().find(STOCK, model.bundled_fit)
        bundled, stated = read_stock(folder), list(tomlkit.parse(text))
        text += "\n" + _tables_of(folder / DEFINITION, but=[*stated, *_FROM_THE_INPUTS])
        if bundled.notes and "notes" not in stated:
            keys["notes"] = "[\n" + "".join(f"{_quoted(note)},\n" for note in bundled.notes) + "]"
        names = {file.name for file in bundled.inputs} - {DEFINITION, bundled.saved_fit}
        tables = {name: read_file(folder / name) for name in sorted(names)}
    lines = "".join(f"\n{key} = {value}" for key, value in keys.items())
    text = re.sub(r"(?m)^name *=.*$", lambda line: line[0] + lines, text, count=1)
    return {DEFINITION: text.encode(), **tables}


def _tables_of(definition: Path, but: list[str]) -> str:
    """Give a definition's tables with their comments, and without its opening keys."""
    document = tomlkit.parse(_text(definition))
    for key in list(document):
        if key in but or not isinstance(document[key], dict):
            del document[key]
    return re.sub(r"\A(#.*\n|\n)*", "", document.as_string())


def _text(path: Path) -> str:
    return read_file(path).decode().replace("\r\n", "\n")


def _quoted(text: str) -> str:
    """Write a TOML string, over several lines if it is long."""
    escaped = " ".join(tomlkit.string(text).as_string()[1:-1].split())
    lines = textwrap.wrap(escaped, _LINE_LENGTH, break_long_words=False, break_on_hyphens=False)
    return '"""\\\n' + " \\\n".join(lines) + '"""' if lines[1:] else f'"{escaped}"'
