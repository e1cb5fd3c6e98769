"""A new stock: a model with simulated data, a copy of another stock, or a table's definition."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

import tomlkit

from crabstock.analyses.regimes.detecting import detect_regimes, regime_data
from crabstock.analyses.smooth.reading import read_survey_table, table_values
from crabstock.analyses.smooth.settings import SurveyRow
from crabstock.assessment.saved import SUFFIX
from crabstock.definition.loading import DEFINITION, read_stock
from crabstock.definition.row_files import rows_to_csv
from crabstock.definition.stock import FORMAT, Stock
from crabstock.errors import InputError
from crabstock.scaffold.names import check_stock_name, in_a_command, new_folder
from crabstock.scaffold.templating import TEMPLATES, template
from crabstock.sources import assess, load_stock
from crabstock.sources.definitions import is_table
from crabstock.storage.files import read_file
from crabstock.storage.folders import write_files
from crabstock.tables.reader import Table
from crabstock.validation.checks import require

Files = dict[str, bytes]
_SURVEY = "survey.csv"


def new_stock(
    name: str, source: Path | str | None = None, out: Path | str | None = None
) -> list[Path]:
    """Write a commented definition into a new folder, as `crabstock new stock` does.

    Parameters
    ----------
    name : str
        The new stock's name.
    source : Path or str, optional
        A registered stock, a definition, a saved fit, a table of estimates or a survey's table to
        start from. By default, a small model with simulated data.
    out : Path or str, optional
        The folder to make. By default, `name`.

    Returns
    -------
    list of Path
        The files, with stock.toml first.

    Raises
    ------
    InputError
        If the name is taken or unusable, or the folder exists.
    """
    check_stock_name(name)
    folder = new_folder(name, out)
    files = simulated_stock(name) if source is None else _from(name, str(source))
    write_files(folder, files)
    return [folder / file for file in files]


def simulated_stock(name: str) -> Files:
    """Give the files of the small model with simulated data, under a new name."""
    folder = TEMPLATES / "stock"
    tables = {path.name: path.read_bytes() for path in sorted(folder.glob("*.csv"))}
    return _copy(name, folder / DEFINITION, title=f"{name} (simulated data)") | tables


def _from(name: str, source: str) -> Files:
    stock = load_stock(source)
    path, base = stock.path, source.rpartition("@")[0]
    require(
        not base or Path(source).exists(),
        "a new stock starts from a whole definition, with all its scenarios",
        f"Use --from {base}",
    )
    if path is not None and path.suffix.lower() == ".toml":
        require(
            read_stock(path).gmacs is None,
            "this definition stands on a GMACS folder",
            "Use crabstock convert to make it a stock of its own, or copy both",
            source,
        )
        return _copy(name, path)
    if path is not None and path.suffix == SUFFIX:
        return _around(name, path, "saved-fit.toml", title=stock.title or name)
    if path is not None and stock.estimates:
        if is_table(path) and _is_survey(table := read_survey_table(path)):
            return _around_survey(name, table)
        return _around(name, path, "estimates.toml", **_analyses_of_table(stock))
    raise InputError("this is a GMACS folder", "Use crabstock convert to make it a stock", source)


def _copy(name: str, definition: Path, **keys: str) -> Files:
    """Copy the definition with its comments, and each file that it or its scenarios name."""
    content = read_file(definition)
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    document = tomlkit.parse(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    old, files = str(document["name"]), {DEFINITION: b""}
    for table, key in _texts(document):
        path = definition.parent / table[key]
        if path.suffix and os.path.isfile(path):  # noqa: PTH113 (Path fails on a long sentence)
            table[key] = _place(files, PurePath(table[key]), read_file(path))
    document.update(name=name, **keys)
    lines = document.as_string().splitlines(keepends=True)
    return files | {DEFINITION: "".join(_renamed(line, old, name) for line in lines).encode()}


def _texts(container: Any) -> Iterator[tuple[Any, Any]]:
    """Each text in a TOML document, as its table or list, and its key."""
    for key, value in list(
        container.items() if hasattr(container, "items") else enumerate(container)
    ):
        if isinstance(value, str):
            yield container, key
        elif isinstance(value, dict | list):
            yield from _texts(value)


def _place(files: Files, path: PurePath, content: bytes) -> str:
    """Add a file under a free name. One from outside the definition's folder moves into it."""
    path = PurePath(path.name) if path.anchor or ".." in path.parts else path
    name, copies = path.as_posix(), 1
    while files.setdefault(name, content) != content:
        copies += 1
        name = path.with_stem(f"{path.stem}-{copies}").as_posix()
    return name


def _renamed(line: str, old: str, new: str) -> str:
    """Make a command that a comment suggests run the new stock."""
    command = re.search(r"#.*?crabstock \w+ ", line)
    if command is None:
        return line
    word = rf"(?<!\S){re.escape(old)}(?![^\s@])"
    return command.string[: command.end()] + re.sub(word, in_a_command(new), line[command.end() :])


def _around(name: str, path: Path, template_name: str, **values: Any) -> Files:
    """Write a definition whose numbers are all in one file."""
    return _definition(name, path.name, template_name, **values) | {path.name: read_file(path)}


def _definition(name: str, file: str, template_name: str, **values: Any) -> Files:
    common = {"name": name, "command": in_a_command(name), "file": file, "format": FORMAT}
    return {DEFINITION: template(template_name).render(**common, **values).encode()}


def _is_survey(table: Table) -> bool:
    columns = set(table.columns)
    return {"biomass", "cv"} <= columns and not columns & {"mmb", "recruits", "value"}


def _around_survey(name: str, table: Table) -> Files:
    """Write only the survey's three columns, since a definition's table may have no others."""
    values = [value for value in table_values(table, ())[0] if not math.isnan(value.biomass)]
    require(values, "the survey has no biomass", "Fill in that column", table.source)
    rows = [
        SurveyRow(year=v.year, biomass=v.biomass, cv=None if math.isnan(v.cv) else v.cv)
        for v in values
    ]
    about = {
        "has_zeros": any(v.biomass == 0 for v in values),
        "last_year": max(v.year for v in values),
    }
    return _definition(name, _SURVEY, "survey.toml", **about) | {_SURVEY: rows_to_csv(rows)}


def _analyses_of_table(stock: Stock) -> dict[str, Any]:
    """Each detector is tried, so that one which these numbers cannot serve is left as a comment."""
    assessment = assess(stock)
    obstacles = dict.fromkeys(("breakpoint", "stars"), "")
    for detector in obstacles:
        try:
            detect_regimes(assessment, detector)
        except InputError as error:
            obstacles[detector] = " ".join(error.problem.split())
    columns = regime_data(assessment).columns
    return {"obstacles": obstacles, "columns": columns}
