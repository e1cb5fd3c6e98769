"""The files from which an update starts, for any kind of stock."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import attrs

from crabstock.assessment.without_data import has_observations
from crabstock.definition.loading import (
    DEFINITION,
    Reader,
    cut_notes,
    files_in,
    parse_stock,
    read_stock,
    with_overrides,
)
from crabstock.definition.overrides import nested
from crabstock.definition.public_models import refit_remedy
from crabstock.definition.stock import Stock
from crabstock.definition.writing import stock_files
from crabstock.errors import InputError, MissingInformationError
from crabstock.gmacs.translation import FolderNote
from crabstock.sources import load_stock
from crabstock.storage.files import read_file
from crabstock.updating.document import Document, Keys, leaves
from crabstock.updating.draft import Draft

_OF_RESULTS = (".crabfit", ".out", ".json")


def require_updatable(stock: Stock) -> None:
    """Refuse a stock that has no model with its data, and say what to do instead."""
    if stock.model is None:
        remedy = "Add the new year's row to its table by hand, or update the model that it is from"
        problem = "this stock has only estimates or records, and no model to update"
        raise MissingInformationError(problem, remedy, stock.where)
    if not has_observations(stock.model):
        remedy = refit_remedy(stock) or "Update the definition that it was fitted from"
        raise MissingInformationError("this stock has no data to update", remedy, stock.where)


def start_draft(
    stock: Stock, overrides: Mapping[str, Any], last_year: int, is_as_read: bool
) -> Draft:
    """Copy the author's files with `overrides` written in, or else write the stock out afresh.

    A stock that is not known to be `is_as_read` may have been changed in Python since.
    """
    old_year, comments = stock.require_model().last_year, list[str]()
    begin = partial(
        Draft, old=stock, model=stock.require_model(), old_year=old_year, last_year=last_year
    )
    path = stock.path
    if path and path.suffix.lower() == ".toml" and path.is_file():
        document = Document(read_file(path), str(path))
        comments = [comment for comment in document.comments().values() if comment.strip("-= ")]
        if "last_year" in document.data and "gmacs" not in document.data:
            written_for = max(old_year, int(document.data["last_year"]))
            draft = begin(document=document, tables={}, written_for=written_for)
            with suppress(InputError, LookupError, TypeError):
                is_same = is_as_read or _is_same(load_stock(path, overrides), stock)
                if is_same and _copied(draft, path, overrides):
                    return draft
    of_folder = [note for note in stock.notes if isinstance(note, FolderNote)]
    passed = (*of_folder, *cut_notes(stock))
    written = attrs.evolve(stock, notes=tuple(n for n in stock.notes if n not in passed))
    remarks = [f"{stock.title or stock.name}, written out by crabstock update.", *of_folder]
    remarks += [f"The old definition's comments: {' / '.join(comments)}"] * bool(comments)
    tables = stock_files(written, remarks)
    document = Document(tables.pop(DEFINITION), DEFINITION)
    draft = begin(document=document, tables=tables, written_for=old_year)
    draft.warnings.append(
        f"{stock.where} does not hold this whole model as TOML, so the model is written out in "
        "full, as a definition that stands alone."
        + " The old comments are gathered at its top."
        * bool(comments)
    )
    return draft


def _copied(draft: Draft, path: Path, overrides: Mapping[str, Any]) -> bool:
    """Take in the author's files with the overrides, and say whether they give the same stock."""
    others = {key: value for key, value in nested(overrides).items() if key != "last_year"}
    stated = read_stock(path) if cut_notes(draft.old) or others else draft.old
    expected = with_overrides(stated, others) if others else stated
    draft.model = expected.require_model()
    if "weight" in others.get("units", ()) and not stated.units.confirmed:
        others["units"] = {"confirmed": True, **others["units"]}
    for keys, value in _settings(others, draft.document.data, ()):
        draft.document.set(keys, value)
    is_whole = not others or _is_same(parse_stock(_with_text(draft, path.parent)), expected)
    _copy_tables(draft, path.parent)
    draft.document.set(("last_year",), draft.old_year)
    if passed := cut_notes(expected):  # of a cut stock that was written out
        notes = draft.document.data["notes"]
        draft.document.set(("notes",), [note for note in notes if note not in passed])
    return is_whole


def _with_text(draft: Draft, folder: Path) -> Reader:
    """Read the draft's TOML, with the tables of the old folder."""
    read, content = files_in(folder), draft.document.content()
    return lambda name: (content, name) if name == DEFINITION else read(name)


def _is_same(one: Stock, other: Stock) -> bool:
    """Compare all but the notes, as those on how a table was read name its folder."""
    return attrs.evolve(one, notes=()) == attrs.evolve(other, notes=())


def _settings(overrides: Any, data: Any, keys: Keys) -> Iterator[tuple[Keys, Any]]:
    """Give the place in the file of each value of the overrides."""
    if not (isinstance(overrides, Mapping) and isinstance(data, Mapping | list)):
        yield keys, overrides
        return
    for key, value in overrides.items():
        if isinstance(data, Mapping):
            yield from _settings(value, data.get(key), (*keys, key))
        elif key.isdecimal():
            yield from _settings(value, data[int(key) - 1], (*keys, int(key) - 1))
        else:
            yield from _settings({key: value}, data[0], (*keys, 0))


def _copy_tables(draft: Draft, folder: Path) -> None:
    """Take in every file that the definition names. One from outside its folder is moved in."""
    # A folder that is named, as one of earlier results is, stands for the file that was read in it.
    read = [PurePath(file.name) for file in draft.old.inputs if file.name != DEFINITION]
    in_folder = {path.parent: path.as_posix() for path in read if path.suffix in _OF_RESULTS}
    for keys, value in list(leaves(draft.document.data)):
        if isinstance(value, str) and keys[0] == "historical" and PurePath(value) in in_folder:
            draft.document.set(keys, in_folder[PurePath(value)])
    named = [
        (keys, value)
        for keys, value in leaves(draft.document.data)
        if isinstance(value, str)
        and keys[-1] not in ("name", "title", "description", "label")
        and os.path.isfile(folder / value)  # noqa: PTH113 (Path fails on a name that is too long)
    ]
    names: dict[str, str] = {}
    for keys, value in sorted(named, key=lambda pair: _is_outside(pair[1])):
        if value not in names:
            path = PurePath(value)
            is_moved = _is_outside(value) or value == DEFINITION
            names[value] = draft.free_name(path.stem, path.suffix) if is_moved else path.as_posix()
            draft.tables.setdefault(names[value], read_file(folder / value))
        if names[value] != value:
            draft.document.set(keys, names[value])


def _is_outside(name: str) -> bool:
    return bool(PurePath(name).anchor) or ".." in PurePath(name).parts
