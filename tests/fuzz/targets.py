"""Each parser as a function of bytes, which returns only after a result or a located error.

Bytes are the input itself, or else choose edits to a sound input, which get further into a parser.
"""

import contextlib
import functools
import io
import json
import re
import shutil
import tempfile
import tomllib
import warnings
import zipfile
from pathlib import Path

import attrs
import numpy as np

import crabstock
from crabstock.analyses.fit.summary import summarise
from crabstock.assessment.estimates import COLUMNS, estimates_from_table
from crabstock.checking.echo import check_stock
from crabstock.console.options import parse_settings
from crabstock.definition.loading import parse_stock, stock_to_data
from crabstock.definition.row_files import columns_of, rows_from_table
from crabstock.definition.rows import CatchRow, CompositionRow
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.plugins.registry import registry
from crabstock.tables.reader import parse_table
from crabstock.validation.structuring import structure
from support import made_up

GMACS = Path(__file__).resolve().parents[3] / "shared" / "reference" / "gmacs"
WORDS = [
    *["0", "1", "2", "3", "-1", "0.5", "7", "99", "1990", "2100", "1e9", "-1e9", "1e-320", "1e308"],
    *["inf", "nan", "9" * 400, "x", "all", "female", "1990-", "pot", "true", "", "#", "1 1"],
]
VALUES = [
    *[0, 1, -1, 2, 0.5, 1990, 10**9, 10**400, 1e308, 1e-320, float("inf"), float("nan"), True],
    *["", "x", "all", "female", "1990-", "1-9998", "pot", "\0", "catch.csv", "."],
    *[[], [0], [1, 0], [[]], [[1]], ["x"], [{}], {}, {"x": 1}, {"name": "x"}, {"start": 1}],
    *[{"1": {}}, {"9" * 5000: 1}, {"name": 1}, {"name": []}],
]
REMOVED = object()


class Choices:
    def __init__(self, data):
        self._bytes = io.BytesIO(data)

    def of(self, items):
        return items[int.from_bytes(self._bytes.read(1 + (len(items) > 64)), "little") % len(items)]

    def edits(self):
        return range(self.of([1, 1, 2, 3]))


@contextlib.contextmanager
def located_error_allowed():
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an absurd value may overflow
            yield
    except crabstock.InputError as error:
        if not error.where:
            raise AssertionError(f"this error has no place: {error}") from error


def years(data):
    with located_error_allowed():
        read = structure(data.decode("utf-8", "replace"), Years, "years")
        assert Years.from_shorthand(str(read)).among(range(3000)) == read.among(range(3000))


def table(data):
    with located_error_allowed():
        estimates_from_table(parse_table(data, "t.csv", COLUMNS), Stock(name="t"))
    for row in (CatchRow, CompositionRow):
        with located_error_allowed():
            rows_from_table(parse_table(data, "t.csv", columns_of(row)), row)


def workbook(data):
    table(_edited_zip(_workbook(), Choices(data)))


def toml(data):
    def read(name):
        return (data if name == "stock.toml" else b"year,value\n2000,1\n2001,2"), name

    with located_error_allowed():
        parse_stock(read)


def definition(data):
    choose = Choices(data)
    make, folder = choose.of(definitions())
    tree = make()
    for _ in choose.edits():
        _edit_tree(tree, choose)
    with located_error_allowed():
        check_stock(crabstock.stock_from_data(tree, folder))


def settings(data):
    choose = Choices(data)
    stock = _stock(choose.of(["smbkc", "tanner"]))
    keys = [".".join(map(_as_set, path)) for path in _paths(stock_to_data(stock))]
    texts = [
        f"{choose.of(keys)}{choose.of(['', '', '.1', '.name', '.start', '.'])}={value}"
        for value in (
            choose.of([*WORDS, "[]", "{}", "[1,2]", "2001-01-01", "[" * 999])
            for _ in choose.edits()
        )
    ]
    with located_error_allowed():
        parse_settings([data.decode("utf-8", "replace")])
    with located_error_allowed():
        check_stock(crabstock.load_stock(stock, parse_settings(texts)))


def gmacs(data):
    choose = Choices(data)
    source = GMACS / choose.of(["smbkc-2024", "smbkc-2024-v32", "nsrkc", "aigkc-east"])
    inputs = sorted(p for p in source.iterdir() if p.suffix in (".dat", ".ctl", ".prj"))
    victim = choose.of([*inputs, *source.glob("*.ctl"), source / "gmacs.par"])
    text = re.sub("#.*", "", victim.read_text("latin-1"))
    lines = [line.split() for line in text.splitlines() if line.split()]
    for _ in choose.edits():
        words = choose.of(lines)
        words[choose.of(range(len(words)))] = choose.of(WORDS)
    with tempfile.TemporaryDirectory() as folder, located_error_allowed():
        for path in inputs:
            shutil.copyfile(path, Path(folder, path.name))
        edited = Path(folder, victim.name.replace(".par", ".pin"))
        edited.write_text("\n".join(map(" ".join, lines)), "latin-1")
        check_stock(crabstock.load_stock(folder))


def saved_fit(data):
    choose, content = Choices(data), bytearray(_saved_fit())
    if choose.of([True, False, False, False]):
        for _ in choose.edits():  # the zip file's directory is at its end
            content[-choose.of(range(2500))] = choose.of(range(256))
    else:
        content = _edited_zip(content, choose)
    with tempfile.TemporaryDirectory() as folder, located_error_allowed():
        Path(folder, "a.crabfit").write_bytes(content)
        saved = crabstock.assess(Path(folder, "a.crabfit"))
        summarise(saved, crabstock.advise(saved))


TARGETS = {
    target.__name__: target
    for target in (years, table, workbook, toml, definition, settings, gmacs, saved_fit)
}


def samples(name):
    """Sound inputs for a target that reads its bytes as they are."""
    smbkc, tanner = (registry().find("stock", stock) for stock in ("smbkc", "tanner"))
    tables = [tanner / "estimates.csv", smbkc / "catch.csv", smbkc / "compositions.csv"]
    return {
        "years": [b"1978-2018", b"2009-", b"1973:1978, 1980"],
        "table": [b"\n".join(path.read_bytes().splitlines()[:12]) for path in tables],
        "toml": [(tanner / "stock.toml").read_bytes()],
    }.get(name, [])


def _edit_tree(tree, choose):
    *parents, leaf = choose.of(list(_paths(tree)))
    parent = functools.reduce(lambda node, key: node[key], parents, tree)
    value = choose.of([*VALUES, REMOVED, REMOVED])
    if value is REMOVED:
        del parent[leaf]
    else:
        parent[leaf] = json.loads(json.dumps(value))


def _paths(node, path=()):
    """Of a long list, only the first few."""
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(min(len(node), 3)):
            yield (*path, key)
            yield from _paths(node[key], (*path, key))


def _as_set(key):
    return str(key + 1) if isinstance(key, int) else key


def _edited_zip(content, choose):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    central = [name for name in members if name.endswith(("fit.json", "sheet1.xml"))]
    name = choose.of([*members, *central * len(members)])
    if choose.of([True, *[False] * 9]):
        del members[name]
    else:
        members[name] = _edited_member(name, members[name], choose)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return buffer.getvalue()


def _edited_member(name, content, choose):
    if name.endswith(".json"):
        tree = json.loads(content)
        parameters = tree["fit"]["parameters"]
        later = {key: parameters.pop(key) for key in list(parameters)[2:]}
        _edit_tree(tree, choose)
        parameters.update(later)
        return json.dumps(tree).encode()
    if name.endswith(".npy"):
        array, buffer = np.load(io.BytesIO(content)), io.BytesIO()
        changes = [np.ravel, np.transpose, np.sum, np.negative, np.zeros_like, lambda a: a[None]]
        changes += [lambda a: a.astype(str), lambda a: np.atleast_1d(a)[1:], lambda a: a * np.nan]
        np.save(buffer, choose.of(changes)(array))
        return buffer.getvalue()
    pieces = re.split(rb"(\w+)", content)
    pieces[choose.of(range(1, len(pieces), 2))] = choose.of(WORDS).encode()
    return b"".join(pieces)


@functools.cache
def definitions():
    folders = [registry().find("stock", name) for name in ("smbkc", "tanner", "bbrkc")]

    def reader(folder):
        return lambda: tomllib.loads((folder / "stock.toml").read_text("utf-8"))

    found = [(reader(folder), folder) for folder in folders]
    return [*found, (made_up.definition, ".")]


@functools.cache
def _stock(name):
    return attrs.evolve(crabstock.load_stock(name), scenarios={}, compare_with=())


@functools.cache
def _saved_fit():
    with tempfile.TemporaryDirectory() as folder:
        crabstock.save_fit(crabstock.assess(made_up.stock(), optimise=False), Path(folder, "a"))
        return Path(folder, "a").read_bytes()


@functools.cache
def _workbook():
    import pandas as pd

    from crabstock.report.spreadsheet import xlsx_bytes

    return xlsx_bytes({"data": pd.DataFrame({"year": [2000, 2001], "value": [1.5, 2.5]})})
