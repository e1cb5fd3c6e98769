"""Definitions to update, written into the current folder."""

import re
import shutil
import tomllib
from pathlib import Path

import crabstock
from crabstock import update_stock
from crabstock.plugins.registry import registry

BUNDLED = registry().find("stock", "smbkc")


TABLES = ("catch", "indices", "compositions", "seasons", "weights")


def st_matthew(*edits):
    """A copy of St Matthew, with each pattern of its TOML replaced by the text after it."""
    shutil.copytree(BUNDLED, "old")
    edit("old/stock.toml", *edits)
    return Path("old")


def tiny(*edits, more=""):
    """The small simulated stock, which ends in 2024."""
    crabstock.new_stock("tiny", out=Path("old"))
    edit("old/stock.toml", *edits, r"\Z", more)
    return Path("old")


def edit(path, *edits):
    text = Path(path).read_text()
    for pattern, replacement in zip(edits[::2], edits[1::2], strict=True):
        text, count = re.subn(pattern, replacement, text)
        assert count, pattern
    Path(path).write_text(text)


def updated(source, *arguments, **options):
    """Update without a fit, and hold the result to `crabstock check`."""
    update = update_stock(source, *arguments, **{"out": "new", "fit": False, **options})
    assert not [text for text in update.warnings if re.search("needs an edit|changes the", text)]
    return update


def keys(update):
    return tomllib.loads(update.definition.read_text("utf-8-sig"))


def later_lines(name):
    """Give a bundled table's lines, and say of each whether it came after the 2017 model."""
    lines = (BUNDLED / f"{name}.csv").read_text().splitlines(keepends=True)
    later = r"^2018|,2019,|,2018,(?!survey)"
    return [(line, bool(re.search(later, line))) for line in lines]


def remove_later_rows():
    for name in TABLES:
        kept = [line for line, is_later in later_lines(name) if not is_later]
        Path(f"old/{name}.csv").write_text("".join(kept))


def add_real_rows():
    for name in TABLES:
        has_notes = "note" in Path(f"new/{name}.csv").read_text().partition("\n")[0]
        with Path(f"new/{name}.csv").open("a") as file:
            lines = [line.strip() for line, is_later in later_lines(name) if is_later]
            file.writelines(f"{line}{',' * has_notes}\n" for line in lines)


ONLY_LAST_YEAR = ("last_year = 2018", "last_year = 2017")


EVERY_PERIOD = (*ONLY_LAST_YEAR, '"2014-2018"', '"2013-2017"', '-2018"', '-2017"')
