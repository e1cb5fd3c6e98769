"""From whatever a STOCK argument names to its definition."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from crabstock import gmacs
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.saved import FILE_NAME, SUFFIX, read_fit
from crabstock.definition.loading import (
    DEFINITION,
    on_folder,
    read_stock,
    with_overrides,
    with_scenario,
    without_later_data,
)
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, located, unknown
from crabstock.gmacs.output_file import OUTPUT_NAME, is_output
from crabstock.gmacs.output_stock import find_output, read_output_stock
from crabstock.plugins.registry import registry

Source = str | Path | Stock | Assessment
"""A registered name, a definition, a saved fit, a GMACS folder or output, or a table.

NAME@SCENARIO picks a scenario. An Assessment stands for its definition.
"""


def load_stock(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    at: Path | None = None,
    gmacs_version: str | None = None,
) -> Stock:
    """Read a stock's definition, without fitting anything.

    Parameters
    ----------
    source : str, Path, Stock or Assessment
        A registered name, or the path of a definition, a saved fit, a GMACS folder, a
        Gmacsall.out or a table of estimates. `NAME@SCENARIO` picks a scenario. An Assessment
        stands for its definition.
    overrides : Mapping, optional
        Changes by dotted key, applied as a scenario's would be.
    at : Path, optional
        For a GMACS folder, or a definition that stands on one, a .par file to start from.
    gmacs_version : str, optional
        For the same, the version whose behaviour to follow, such as "2.20.34".

    Returns
    -------
    Stock
        The checked definition, with its data.

    Raises
    ------
    InputError
        If there is no such stock or scenario, or a file, key or value is wrong.
    """
    source = source.stock if isinstance(source, Assessment) else source
    if not isinstance(source, str | os.PathLike | Stock):
        remedy = "Give a name, a path, a Stock or an Assessment; stock_from_data takes a dict"
        raise InputError(f"a {type(source).__name__} is not a stock", remedy)
    if isinstance(source, Stock):
        stock = _completed(source, at, gmacs_version)
    else:
        path, scenario = locate(str(source))
        stock = _read(path, at, gmacs_version)
        stock = stock if scenario is None else with_scenario(stock, scenario)
    if overrides:
        stock = with_overrides(stock, overrides, f"{stock.where} with --set")
    return without_later_data(stock)


def load_gmacs(path: Path, *, at: Path | None = None, gmacs_version: str | None = None) -> Stock:
    """Read a GMACS folder, or a definition that stands on one, and no other kind of stock.

    Parameters
    ----------
    path
        The folder, its run file, or the definition.
    at
        A .par file from which every parameter starts.
    gmacs_version
        The version to follow, in place of the one that is found or that the definition states.

    Returns
    -------
    Stock
        The translated model, with whatever the definition adds.
    """
    if definition_in(path):
        definition = read_stock(path)
        if definition.gmacs:
            return _completed(definition, at, gmacs_version)
        if not (path.is_dir() and gmacs.is_folder(path)):
            remedy = 'Name a GMACS folder, or a definition with gmacs = "FOLDER"'
            raise InputError("this definition does not stand on a GMACS folder", remedy, str(path))
    _refuse_output(path, "Name a folder with the run's data, control and projection files")
    return gmacs.read_folder(path, at=at, version=gmacs_version)


def locate(name: str) -> tuple[Path, str | None]:
    """Find a stock's path and scenario. A registered name comes before a folder, or ./NAME."""
    base, at_sign, scenario = name.rpartition("@")
    for stock, chosen in [(name, None), (base, scenario)][: 1 + bool(at_sign)]:
        if stock in registry().names("stock"):
            return registry().find("stock", stock), chosen
        if stock and os.path.exists(stock):  # noqa: PTH110 (Path fails on a name that is too long)
            return Path(stock), chosen
    error = unknown("stock", base or name, registry().names("stock"))
    error.problem = f"there is no file, folder or registered stock called '{base or name}'"
    error.remedy += "".join(f". Note that {failure}" for failure in registry().failures)
    raise error


def definition_in(path: Path) -> Path | None:
    """Find the TOML file that `path` is or holds, if any."""
    path = path / DEFINITION if path.is_dir() else path
    return path if path.suffix.lower() == ".toml" and path.is_file() else None


def is_table(path: Path) -> bool:
    """Say whether a path is a file that is no definition, saved fit, or GMACS input or output."""
    is_ours = definition_in(path) or path.suffix == SUFFIX
    return path.is_file() and not (is_ours or is_output(path) or gmacs.is_folder(path))


def folder_of(stock: Stock) -> Path:
    """Give the folder from which the paths in a definition start."""
    return stock.path.parent if stock.path else Path()


def _read(path: Path, par: Path | None, version: str | None) -> Stock:
    if path.is_dir():
        if (path / DEFINITION).exists():
            return _read(path / DEFINITION, par, version)
        # A .par file or a version cannot be meant for a saved fit.
        is_saved = (path / FILE_NAME).exists()
        if (par or version or not is_saved) and gmacs.is_folder(path):
            return gmacs.read_folder(path, at=par, version=version)
        results = path / FILE_NAME if is_saved else find_output(path)
        if results is None:
            problem = f"this folder has no {DEFINITION}, {FILE_NAME}, gmacs.dat or {OUTPUT_NAME}"
            raise InputError(problem, "Name the folder or file of a stock", str(path))
        path = results
    if path.suffix.lower() == ".toml":
        definition = read_stock(path)
        if definition.gmacs is None:
            _refuse_gmacs_options(par, version, str(path))
        return _completed(definition, par, version)
    is_results = path.suffix == SUFFIX or is_output(path)
    if not is_results and gmacs.is_folder(path):
        return gmacs.read_folder(path, at=par, version=version)
    _refuse_gmacs_options(par, version, str(path))
    if path.suffix == SUFFIX:
        return read_fit(path).stock
    if is_results:
        return read_output_stock(path).stock
    from crabstock.assessment.estimates import table_stock

    return table_stock(path)


def _completed(stock: Stock, par: Path | None, version: str | None) -> Stock:
    """Add to a definition what it takes from the GMACS folder or output that it names."""
    if stock.gmacs is None:
        is_unread = stock.estimates and stock.original_run is None
        if is_unread and is_output(path := folder_of(stock) / str(stock.estimates)):
            return read_output_stock(path, stock).stock
        return stock
    path, where = folder_of(stock) / stock.gmacs, f"{stock.where}, key gmacs"
    if not os.path.exists(path):  # noqa: PTH110 (Path fails on a name that is too long)
        remedy = "Put it there, or correct its path, which starts from the definition's folder"
        raise InputError(f"there is no GMACS folder {path}", remedy, where)
    _refuse_output(path, "Name the output as the definition's estimates, in place of gmacs", where)
    with located(where if version or not stock.gmacs_version else f"{where}_version"):
        folder = gmacs.read_folder(path, at=par, version=version or stock.gmacs_version)
    return on_folder(stock, folder)


def _refuse_gmacs_options(par: Path | None, version: str | None, where: str) -> None:
    if par or version:
        remedy = "For a definition, give --at a saved fit or its tables/parameters.csv"
        raise InputError(".par files and GMACS versions are for GMACS folders", remedy, where)


def _refuse_output(path: Path, remedy: str, where: str = "") -> None:
    if is_output(path) or (path.is_dir() and not gmacs.is_folder(path) and find_output(path)):
        problem = f"{path.resolve().name} holds the output of GMACS, but not its inputs"
        raise InputError(problem, remedy, where or str(path))
