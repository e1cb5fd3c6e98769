"""Input past a limit is refused at once, by a process that has little memory and time."""

import json
import os
import re
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

from crabstock import InputError
from crabstock.plugins.registry import registry
from crabstock.validation import limits
from support import child

HUGE = 10**9
LIMITS = {name: limit for name, limit in vars(limits).items() if isinstance(limit, limits.Limit)}
_RUN_EACH = """
import contextlib, io, json, sys, time
import openpyxl, pandas, scipy.special
from crabstock.cli.app import main
found = {}
for name, arguments in json.load(open("cases.json")).items():
    print(name, file=sys.stderr, flush=True)
    started, err = time.process_time(), io.StringIO()
    with contextlib.redirect_stderr(err), contextlib.redirect_stdout(io.StringIO()):
        try:
            main(arguments)
        except SystemExit as stop:
            found[name] = stop.code, err.getvalue(), time.process_time() - started
print(json.dumps(found))
"""


def _set(*settings):
    return ["check", "smbkc", *(f"--set={setting}" for setting in settings)]


def _fleets(count):
    return [f"fleets.f{n}.selectivity=1" for n in range(count)]


def _seasons(count):
    names = ["survey", "before_fishery", "fishery", "before_mating", "after_mating"]
    return f"seasons.names={[*names, *map(str, range(count - 5))]}"


def _sizes(count):
    return f"population.size_breaks={list(range(count + 1))}"


_LARGE_EVERY_WAY = ["first_year=1600", _sizes(200), _seasons(52), *_fleets(40)]
_SCAN = ["regimes", "--detector=breakpoint"]
CASES = {
    "a large table": ("FILE_BYTES", ["check", "large.csv"]),
    "a large table in a definition": ("FILE_BYTES", _set("data.catch={here}/large.csv")),
    "a large GMACS file": ("FILE_BYTES", ["check", "gmacs"]),
    "a large definition": ("DEFINITION_BYTES", ["check", "large.toml"]),
    "a workbook that unpacks": ("UNPACKED_WORKBOOK_BYTES", ["check", "packed.xlsx"]),
    "a saved fit that unpacks": ("SAVED_FIT_BYTES", ["check", "packed.crabfit"]),
    "rows": ("TABLE_ROWS", ["check", "rows.csv"]),
    "cells": ("TABLE_CELLS", ["check", "cells.csv"]),
    "short rows under a long header": ("TABLE_CELLS", ["check", "ragged.csv"]),
    "a far cell in a workbook": ("TABLE_CELLS", ["check", "far.xlsx"]),
    "a long key": ("NESTING", ["check", "dots.toml"]),
    "a long key in --set": ("NESTING", _set("a." * 5000 + "a=1")),
    "years with CVs": ("YEARS_WITH_CVS", ["check", "cvs.csv"]),
    "a year with a digit too many": ("SERIES_YEARS", [*_SCAN, "gap.csv"]),
    "years": ("MODEL_YEARS", _set("first_year=1")),
    "sizes": ("SIZE_CLASSES", _set(_sizes(5000))),
    "seasons": ("SEASONS", _set(_seasons(365))),
    "fleets": ("FLEETS", _set(*_fleets(100))),
    "their product": ("MODEL_CELLS", _set(*_LARGE_EVERY_WAY)),
    "parameters": ("PARAMETERS", ["fit", "parameters"]),
    "draws": ("DRAWS", ["project", "smbkc", f"--set=draws={HUGE}"]),
    "replicates": ("REPLICATES", ["project", "smbkc", f"--set=replicates={HUGE}"]),
    "runs": ("RUNS", ["project", "smbkc", "--set=draws=50000", "--set=replicates=50000"]),
    "run-years": ("RUN_YEARS", ["project", "smbkc", "--set=replicates=500", "--set=years=1000"]),
    "projected years": ("PROJECTION_YEARS", ["project", "smbkc", f"--set=years={HUGE}"]),
    "a far last year": ("PROJECTION_YEARS", ["project", "bbrkc", f"--set=last_year={HUGE}"]),
    "posterior draws": ("DRAWS", _set(f"posterior.draws={HUGE}")),
    "chains": ("CHAINS", _set("posterior.chains=1000")),
    "warm-up": ("CHAIN_STEPS", _set(f"posterior.warmup={HUGE}")),
    "gradients": ("GRADIENTS", _set(f"posterior.max_gradients={HUGE + 1}")),
    "bootstraps": ("BOOTSTRAPS", [*_SCAN, "tanner", f"--set=bootstrap={HUGE}"]),
    "scanned years": ("SCANNED_YEARS", [*_SCAN, "long.csv"]),
    "jitters": ("REFITS", ["diagnose", "smbkc", "jitter", f"--starts={HUGE}"]),
    "search": ("REFITS", ["fit", "smbkc", "--search", f"--set=search.max_refits={HUGE}"]),
    "self-tests": ("REFITS", ["diagnose", "smbkc", "selftest", f"--replicates={HUGE}"]),
    "points": ("REFITS", ["diagnose", "smbkc", "profile", "--parameter=x", f"--points={HUGE}"]),
    "peels": ("PEELS", ["diagnose", "smbkc", "retro", f"--peels={HUGE}"]),
    "workers": ("WORKERS", ["run", "smbkc", f"--workers={HUGE}"]),
}  # fmt: skip


def _write_inputs(folder):
    (folder / "gmacs").mkdir()
    for name, size in {"large.csv": 30, "gmacs/gmacs.dat": 30, "large.toml": 3}.items():
        with (folder / name).open("wb") as file:
            file.truncate(size * 10**6)
    for name, megabytes in {"packed.xlsx": 110, "packed.crabfit": 510}.items():
        with (
            zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open("fit.json", "w") as member,
        ):
            for _ in range(megabytes):
                member.write(bytes(10**6))
    texts = {
        "rows.csv": "year,value\n" + "1,1\n" * 10**6,
        "cells.csv": "year,value" + "," * 10**7,
        "ragged.csv": "year,value," + ",".join(map(str, range(2000))) + "\n1,1" * 5000,
        "gap.csv": "year,mmb,recruits\n2018,1,1\n20199,1,1\n",
        "dots.toml": "a." * 500_000 + "a = 1",
        "cvs.csv": "year,mmb,mmb_cv\n" + "".join(f"{year},1,0.1\n" for year in range(9000)),
        "long.csv": "year,mmb,recruits\n"
        + "".join(f"{y},{y},{y % 7 + 1}\n" for y in range(1, 1500)),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    book = openpyxl.Workbook()
    for row in range(1, 1000):
        book.active.cell(row, 1, 1)
    book.active.cell(1, 16_000, 1)
    book.save(folder / "far.xlsx")
    many = shutil.copytree(registry().find("stock", "smbkc"), folder / "parameters") / "stock.toml"
    drifting = "{ start = 0.5, changes = { years = '1979-2018', form = 'add', deviations = {} } },"
    fleet = f"selectivity = {{ curve = 'by-size', values = [{drifting * 3}] }}"
    fleets = "".join(f"[fleets.f{n}]\n{fleet}\n" for n in range(42))
    many.write_text(many.read_text("utf-8") + fleets, "utf-8")


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    _write_inputs(folder)
    cases = {
        name: [word.replace("{here}", str(folder)) for word in arguments]
        for name, (_, arguments) in CASES.items()
    }
    (folder / "cases.json").write_text(json.dumps(cases))
    status, out, err = child.run(child.capped(AS=1_500_000_000, CPU=60) + _RUN_EACH, cwd=folder)
    assert status == 0, err
    return json.loads(out)


@child.needs_linux
@pytest.mark.parametrize("case", CASES)
def test_too_much_is_refused_quickly_in_little_memory(case, outcomes):
    status, message, processor_seconds = outcomes[case]
    limit = LIMITS[CASES[case][0]]
    assert f"{limit.what}, and the limit is {limit.most:,}" in message
    assert status == 2
    assert "Phase" not in message
    assert processor_seconds < 5


def test_the_limit_itself_is_allowed():
    limits.DRAWS.check(limits.DRAWS.most)
    with pytest.raises(InputError, match="here: --draws asks for 100,001 draws"):
        limits.DRAWS.check(limits.DRAWS.most + 1, "here", "--draws")


@child.needs_posix
def test_a_file_that_never_ends_is_not_read(tmp_path, cli):
    os.mkfifo(tmp_path / "pipe.csv")
    status, _, err = cli("check", tmp_path / "pipe.csv")
    assert (status, "not an ordinary file" in err) == (2, True)


def test_the_manual_states_each_limit():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
    stated = dict(re.findall(r"^\| `(\w+)` \| ([\d,]+) \|", page, re.MULTILINE))
    assert stated == {name: f"{limit.most:,}" for name, limit in LIMITS.items()}
