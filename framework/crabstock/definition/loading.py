"""Reading a definition's TOML and tables, and applying its scenarios."""

import hashlib
import typing
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import attrs

from crabstock.definition.cutting import CUT_NOTE, LATER_DATA_NOTE, Cut, last_year_of_data
from crabstock.definition.model import Model
from crabstock.definition.overrides import nested, overridden_definition
from crabstock.definition.parameter_overrides import split_by_name, with_parameters
from crabstock.definition.row_files import columns_of, rows_from_table, series_from_table
from crabstock.definition.rows import Row
from crabstock.definition.stock import FORMAT, InputFile, OriginalRun, Stock
from crabstock.definition.toml import read_toml
from crabstock.errors import InputError, located, nearest, unknown
from crabstock.plugins.registry import registry
from crabstock.storage.files import read_file
from crabstock.tables.headings import YEAR_NAMES, with_year
from crabstock.tables.reader import parse_table, table_from_frame
from crabstock.validation import limits
from crabstock.validation.structuring import (
    converter,
    key_names,
    option_fields,
    structure,
    unstructure,
)

DEFINITION = "stock.toml"
Reader = Callable[[str], tuple[bytes, str]]
"""From a file's name to its content, and how errors should name it."""

MODEL_KEYS = [field.name for field in option_fields(Model)]
_FOLDER_KEYS = ("gmacs", "gmacs_version")
WITHOUT_FOLDER = (
    *_FOLDER_KEYS,
    *("name", "description", "scenario", "scenarios", "compare_with", "estimates", "saved_fit"),
)
_ALONE: dict[str, Any] = {"scenarios": {}, "compare_with": ()}
_reading: ContextVar[tuple[Reader, list[str]]] = ContextVar("reading")
"""While a definition is built: how to read its tables, and what was assumed in reading them."""


def definition_keys() -> list[str]:
    """List the keys at the top of a definition, with those of the installed analyses."""
    return [*(key for key in key_names(Stock) if key != "model"), *MODEL_KEYS]


def read_stock(path: Path) -> Stock:
    """Read a definition, given its TOML file or the folder that holds its stock.toml."""
    path = path / DEFINITION if path.is_dir() else path
    return attrs.evolve(parse_stock(files_in(path.parent), path.name), path=path)


def parse_stock(read: Reader, name: str = DEFINITION) -> Stock:
    """Build a stock from the TOML file `name` and its tables, all of which `read` supplies."""
    content, where = read(name)
    data = read_toml(content, where)
    require_format(data.pop("format", None), where)
    file = InputFile(name, hashlib.sha256(content).hexdigest(), path=Path(where).absolute())
    return _build(data, read, where, (file,))


def require_format(version: object, where: str) -> None:
    """Refuse a definition whose key `format` is absent, or newer than this crabstock."""
    if type(version) is not int or version < 1:
        problem = "the format is not stated" if version is None else f"the format is {version!r}"
        raise InputError(problem, f"Start the file with format = {FORMAT}, without quotes", where)
    if version > FORMAT:
        problem = f"this definition has format {version}, and this crabstock reads up to {FORMAT}"
        raise InputError(problem, "Upgrade crabstock", where)


def stock_from_data(data: Mapping[str, Any], folder: Path | str = ".") -> Stock:
    """Build a stock from the keys of a definition.

    Parameters
    ----------
    data
        The keys, as in a stock.toml. A table may be a file's name or a pandas DataFrame.
    folder
        Where the names of files start from.

    Returns
    -------
    Stock
        The definition, which `assess` takes.

    Raises
    ------
    InputError
        If a key, a value or a table has a fault.
    """
    data = {key: value for key, value in data.items() if key != "format"}
    for key in ("estimates", "saved_fit"):  # these are read later, when the folder is forgotten
        if isinstance(data.get(key), str):
            data[key] = str(Path(folder, data[key]))
    if isinstance(data.get("gmacs"), str):  # so that it is found wherever the stock is written
        data["gmacs"] = str(Path(folder, data["gmacs"]).absolute())
    stock = _build(data, files_in(Path(folder)), "the definition", ())
    # With a GMACS folder, every file is read later.
    return attrs.evolve(stock, path=Path(folder, DEFINITION)) if stock.gmacs else stock


def stock_to_data(stock: Stock) -> dict[str, Any]:
    """Give the keys of the stock's definition, with its tables as lists of rows."""
    data = unstructure(stock)
    merged: dict[str, Any] = {}
    for key, value in data.items():
        merged.update(value if key == "model" else {key: value})
    return {**merged, **stock.additions}


def on_folder(definition: Stock, folder: Stock) -> Stock:
    """Lay a definition's keys over the GMACS folder that it names.

    Parameters
    ----------
    definition
        A stock with the key `gmacs`.
    folder
        The stock that its folder gives.

    Returns
    -------
    Stock
        It has the folder's model, and no longer needs the folder. Tables merge key by key, as a
        scenario's do, and it has the notes and input files of both.
    """
    keys = {k: v for k, v in stock_to_data(definition).items() if k not in _FOLDER_KEYS}
    keys["name"] = definition.name or folder.name
    base = attrs.evolve(
        folder, notes=(), path=definition.path, inputs=(*definition.inputs, *folder.inputs)
    )
    stock = with_overrides(base, keys, definition.where)
    return attrs.evolve(stock, notes=tuple(dict.fromkeys((*folder.notes, *stock.notes))))


def with_overrides(stock: Stock, overrides: Mapping[str, Any], where: str = "") -> Stock:
    """Copy a stock with some keys changed, as in a scenario.

    A key at the top may be dotted, and may be the reported name of a parameter. An earlier
    `last_year` cuts the model.
    """
    overrides, where = nested(overrides), where or stock.where
    if "last_year" not in overrides or stock.gmacs:
        return _overridden(stock, overrides, where)
    if stock.model is None:
        if "first_year" in overrides:
            return _overridden(stock, overrides, where)
        if "survey" in stock.tables:
            problem = "last_year cuts a model, and this stock is a survey alone"
            raise InputError(problem, "Set survey.last_year to the year of the advice", where)
        problem = "last_year cuts a model and its data, and this stock has only results"
        raise InputError(problem, "Set it on the definition or GMACS folder behind them", where)
    last = (
        _overridden(stock, {"last_year": overrides["last_year"]}, where).require_model().last_year
    )
    if last >= stock.model.last_year:
        if last > stock.model.last_year and "data" not in overrides and cut_notes(stock):
            problem = f"this stock has been cut at {stock.model.last_year}, and has no later data"
            raise InputError(problem, "Set last_year on the whole stock", where)
        return _overridden(stock, overrides, where)
    others = {key: value for key, value in overrides.items() if key != "last_year"}
    try:
        whole = _overridden(stock, others, where)
    except InputError:  # a block may go by its name in the shorter model
        return _overridden(_cut(stock, last, others, where), others, where)
    return _cut(whole, last, others, where)


def without_later_data(stock: Stock) -> Stock:
    """Cut a model whose data run past its `last_year`, with a warning that says so."""
    if stock.model is None or last_year_of_data(stock.model) == stock.model.last_year:
        return stock
    return _cut(stock, stock.model.last_year, None, stock.where)


def with_data(stock: Stock, data: Mapping[str, Any]) -> Stock:
    """Build a stock from all of its keys anew, keeping the record of where it came from."""
    rebuilt = _build(data, _reader_of(stock), stock.where, stock.inputs)
    return attrs.evolve(rebuilt, path=stock.path, original_run=stock.original_run)


def cut_notes(stock: Stock) -> list[str]:
    """List the notes that say that its model was cut."""
    return [note for note in stock.notes if note.startswith((CUT_NOTE, LATER_DATA_NOTE))]


def _cut(stock: Stock, last: int, stated: Mapping[str, Any] | None, where: str) -> Stock:
    model, data = stock.require_model(), stock_to_data(attrs.evolve(stock, model=None))
    cut = Cut(model, last, last_year_of_data(model), stated)
    with located(where):
        data |= cut.of_definition({k: data[k] for k in ("advice", *stock.tables) if k in data})
        shorter = attrs.evolve(with_data(stock, data), original_run=_as_changed(stock.original_run))
    tables = {name: _cut_scenario(stock, shorter, name, stated) for name in stock.scenarios}
    lost = [name for name, table in tables.items() if table is None]
    return attrs.evolve(
        shorter,
        notes=(cut.note(lost), *shorter.notes),
        scenarios={name: table for name, table in tables.items() if table is not None},
        compare_with=tuple(name for name in stock.compare_with if name not in lost),
    )


def _cut_scenario(
    whole: Stock, shorter: Stock, name: str, stated: Mapping[str, Any] | None
) -> Mapping[str, Any] | None:
    """Find the overrides that do to the shorter stock what a scenario did to the whole one."""

    def keys_of(stock: Stock) -> dict[str, Any]:
        data = stock_to_data(stock)
        return {k: data[k] for k in (*MODEL_KEYS, "advice", *stock.tables) if k in data}

    def revised(table: Any, before: Any, after: Any) -> Any:
        if before == after:
            return table
        if not all(isinstance(part, Mapping) for part in (table, before, after)):
            return after
        return {
            key: revised(value, before.get(key), after.get(key))
            for key, value in table.items()
            if key in after or key not in before
        }

    try:
        table, scenario = nested(whole.scenarios[name]), with_scenario(whole, name)
        if "last_year" in table or stated is None:
            wanted = keys_of(without_later_data(scenario))
        else:
            wanted = keys_of(_cut(scenario, shorter.require_model().last_year, stated, whole.where))
    except InputError:
        return whole.scenarios[name]  # its fault is reported when it is used
    base, brief = keys_of(shorter), revised(table, keys_of(scenario), wanted)
    in_full = {key: value for key, value in wanted.items() if value != base.get(key)}
    in_full |= {k: v for k, v in table.items() if k in definition_keys() and k not in wanted}
    for overrides in (brief, in_full):
        with suppress(InputError):
            if keys_of(with_overrides(attrs.evolve(shorter, **_ALONE), overrides)) == wanted:
                return overrides
    return None


def _reader_of(stock: Stock) -> Reader:
    return files_in(stock.path.parent if stock.path else Path())


def _as_changed(run: OriginalRun | None) -> OriginalRun | None:
    if run is None:
        return None
    statement = f"Changed from a model that was read as {run.program} {run.version}."
    return attrs.evolve(run, statement=statement, objective=None, reproduced=None)


def _overridden(stock: Stock, overrides: dict[str, Any], where: str) -> Stock:
    units = overrides.get("units")
    if isinstance(units, Mapping) and "weight" in units:
        overrides = {**overrides, "units": {"confirmed": True, **units}}
    run = stock.original_run
    for key in _FOLDER_KEYS:
        if key in overrides:
            remedy = "Give another folder a definition of its own. For a version, use "
            problem = f"a scenario or --set cannot change {key}"
            raise InputError(problem, remedy + "--gmacs-version or the top of the file", where)
    by_name, overrides = split_by_name(stock.model, overrides, definition_keys(), where)
    # A model that is left alone keeps its record of the lines that each part came from.
    keeps_model = stock.model is not None and not any(key in MODEL_KEYS for key in overrides)
    base = stock_to_data(attrs.evolve(stock, model=None) if keeps_model else stock)
    merged = {key: overridden_definition(base.get(key), overrides[key], where) for key in overrides}
    changed = _build({**base, **merged}, _reader_of(stock), where, stock.inputs)
    if model := stock.model if keeps_model else changed.model:
        with located(where):
            changed = attrs.evolve(changed, model=with_parameters(model, by_name, where))
    if run and (by_name or not keeps_model) and changed.model != stock.model:
        run = _as_changed(run)
    return attrs.evolve(changed, path=stock.path, original_run=run)


def with_scenario(stock: Stock, name: str) -> Stock:
    """Give the stock under one of its scenarios. That has no scenarios of its own."""
    if name == stock.scenario:
        return stock
    if name not in stock.scenarios:
        raise unknown("scenario", name, stock.scenario_names, stock.where)
    base = attrs.evolve(stock, scenario=name, description="", **_ALONE)
    return with_overrides(base, stock.scenarios[name], f"{stock.where}, scenario {name}")


def _build(
    data: Mapping[str, Any], read: Reader, where: str, inputs: tuple[InputFile, ...]
) -> Stock:
    keys = definition_keys()
    for key in data:
        if key not in keys:
            error = unknown("key", key, keys, where)
            if isinstance(data[key], Mapping) and not nearest(key, keys):
                error.remedy += ". If it is a plugin's analysis, install that plugin"
                error.remedy += "".join(f". Note that {each}" for each in registry().failures)
            raise error
    if data.get("gmacs") is not None:
        known = {key: value for key, value in data.items() if key in WITHOUT_FOLDER}
        additions = {key: value for key, value in data.items() if key not in known}
        stock = structure({"name": "", **known}, Stock, where)
        return attrs.evolve(stock, additions=additions, inputs=inputs)
    files = {file.name: file for file in inputs}

    def read_and_record(name: str) -> tuple[bytes, str]:
        content, source = read(name)
        checksum = hashlib.sha256(content).hexdigest()
        files[name] = InputFile(name, checksum, path=Path(source).absolute())
        return content, source

    with reading_tables(read_and_record) as assumed:
        outside_model = {key: value for key, value in data.items() if key not in MODEL_KEYS}
        model = {key: value for key, value in data.items() if key in MODEL_KEYS}
        stock = structure(
            {**outside_model, "model": structure(model, Model, where) if model else None},
            Stock,
            where,
        )
    for name in filter(None, (stock.estimates, stock.saved_fit)):
        read_and_record(name)
    notes = tuple(dict.fromkeys([*stock.notes, *assumed]))
    return attrs.evolve(stock, notes=notes, inputs=tuple(files.values()))


@contextmanager
def reading_tables(read: Reader) -> Iterator[list[str]]:
    """Within this, a table's name is read by `read`. It gives the notes on what was assumed."""
    assumed: list[str] = []
    token = _reading.set((read, assumed))
    try:
        yield assumed
    finally:
        _reading.reset(token)


def read_input(name: str) -> tuple[bytes, str]:
    """Read a file that the definition being built names, which makes it one of the stock's inputs.

    It gives the content, and how errors should name the file. With no definition, the name starts
    from the current folder.
    """
    return _reading.get((files_in(Path()), []))[0](name)


def files_in(folder: Path) -> Reader:
    """Make the reader of the files that a definition in `folder` names."""

    def read(name: str) -> tuple[bytes, str]:
        path = folder / name
        limit = limits.SAVED_FIT_BYTES if path.suffix == ".crabfit" else limits.FILE_BYTES
        remedy = "Put it there, or correct its name in the definition"
        return read_file(path, remedy, limit), str(path)

    return read


def is_table(cls: Any) -> bool:
    """Whether a field of this type holds the rows of a table."""
    first = next(iter(typing.get_args(cls)), None)
    return typing.get_origin(cls) is tuple and isinstance(first, type) and issubclass(first, Row)


def _table(value: Any, cls: Any) -> tuple[Row, ...]:
    row_class = typing.get_args(cls)[0]
    if isinstance(value, list | tuple):
        return tuple(structure(row, row_class) for row in value)
    read, assumed = _reading.get((files_in(Path()), []))
    if isinstance(value, str):
        headings = [*columns_of(row_class), *(YEAR_NAMES if row_class.series_column else ())]
        table = parse_table(*read(value), headings)
    elif hasattr(value, "columns"):
        table = attrs.evolve(table_from_frame(value), notes=())
    else:
        raise InputError(f"expected a table's file name, but found {value!r}", "Put it in quotes")
    table = with_year(table) if row_class.series_column else table
    assumed += table.notes
    if row_class.series_column:
        return series_from_table(table, row_class, row_class.series_column, assumed)
    return rows_from_table(table, row_class)


converter.register_structure_hook_func(is_table, _table)
