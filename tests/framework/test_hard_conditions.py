"""A full disk, a home that cannot be written, Ctrl-C, and what Windows lacks."""

import ast
import errno
import json
import signal
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import crabstock
import crabstock_plugins
from crabstock.analyses.posterior.posterior import Posterior
from crabstock.analyses.posterior.saved import save_posterior
from crabstock.batch.store import Store
from crabstock.storage.cache import CheckedEntries
from support import child, made_up

TABLE = "year,mmb,recruits\n" + "".join(f"{2000 + n},{9 + n % 5},{3 + n % 4}\n" for n in range(12))
FULL_DISK = child.capped(FSIZE=1000)
_COMPILE = """
import jax, numpy as np
from crabstock.estimation.jax_programs import compile_program
events = []
jax.monitoring.register_event_duration_secs_listener(lambda name, *_, **__: events.append(name))
x = np.arange(3.0)
print(compile_program(lambda x: (x * x).sum(), x)(x))
print("compiled" if "/jax/core/compile/backend_compile_duration" in events else "found")
"""


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def earlier(tmp_path, cli):
    """The arguments of a run that has already written its results once."""
    (tmp_path / "a.csv").write_text(TABLE)
    arguments = ["run", tmp_path / "a.csv", "--out", tmp_path / "out"]
    assert cli(*arguments)[0] == 0
    return [*arguments, "--set", "title=Another"]


def test_the_command_says_where_it_kept_an_edited_result(earlier, tmp_path, cli):
    (tmp_path / "out" / "summary.json").write_text("edited")
    status, _, err = cli(*earlier)
    assert (status, "is kept as summary.kept-1.json" in err) == (0, True)
    assert (tmp_path / "out" / "summary.kept-1.json").read_text() == "edited"


@child.needs_posix
def test_a_full_disk_leaves_the_earlier_results(earlier, tmp_path):
    before = snapshot(tmp_path)
    status, _, err = child.run(FULL_DISK + child.COMMAND_LINE, *earlier)
    assert (status, b"cannot write here" in err) == (2, True), err
    assert snapshot(tmp_path) == before


@child.needs_posix
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_the_earlier_results(stop, earlier, tmp_path):
    before = snapshot(tmp_path)
    stalls = (
        "import signal, time, crabstock.report.style as style\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "style.render = lambda block: print(flush=True) or time.sleep(200)\n"
    )
    process = child.start(stalls + child.COMMAND_LINE, *earlier)
    process.stdout.readline()
    is_part_way = snapshot(tmp_path) != before
    process.send_signal(stop)
    status, _, err = child.finish(process)
    assert (is_part_way, status, b"Traceback" in err) == (True, 130, False), err
    assert snapshot(tmp_path) == before


@child.needs_posix
def test_the_compile_cache_outlives_a_full_disk_and_damage(tmp_path):
    def compile_once(before=""):
        status, out, err = child.run(before + _COMPILE, environment={"CRABSTOCK_CACHE": tmp_path})
        assert (status, err, out.split()[0]) == (0, b"", b"5.0")
        return out.split()[1].decode()

    assert compile_once(FULL_DISK) == "compiled"
    assert not list((tmp_path / "compiled").iterdir())
    assert compile_once() == "compiled"
    (entry,) = (tmp_path / "compiled").iterdir()
    entries = CheckedEntries(entry.parent)
    whole = entries.get(entry.name)
    entry.write_bytes(entry.read_bytes()[:-1])
    assert entries.get(entry.name) is None
    entries.put(entry.name, whole)
    assert compile_once() == "found"


def _save_fit(folder):
    crabstock.save_fit(crabstock.assess(made_up.stock(), optimise=False), folder / "a")


def _save_draws(folder):
    each = dict.fromkeys(("thetas", "values", "mmb", "recruits"), np.ones((1, 2, 1)))
    draws = Posterior(names=("a",), years=np.array([2000]), statistics={}, seconds=1.0, **each)
    save_posterior(draws, folder / "a")


def _store_job(folder):
    Store(folder).write("a", b"a job's result")


def _write_definition(folder):
    crabstock.write_stock(made_up.stock(), folder)


@pytest.mark.parametrize("write", [_save_fit, _save_draws, _store_job, _write_definition])
def test_a_write_that_stops_half_way_changes_nothing(write, tmp_path, monkeypatch):
    write(tmp_path)
    before, write_bytes = snapshot(tmp_path), Path.write_bytes
    for stop in (OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()):
        halves = []

        def half(path, content, stop=stop, halves=halves):
            halves.append(write_bytes(path, content[: len(content) // 2]))
            raise stop

        monkeypatch.setattr(Path, "write_bytes", half)
        with suppress(crabstock.InputError, KeyboardInterrupt):
            write(tmp_path)
        assert halves
        assert snapshot(tmp_path) == before


def test_a_bare_windows_like_machine(tmp_path):
    """No home to write in, no fork, a cp1252 console, and spaces and accents in every path."""
    folder, home = tmp_path / "données de l'été 蟹", tmp_path / "a file" / "home"
    folder.mkdir()
    home.parent.touch()
    (folder / "крабы é.csv").write_text(TABLE)
    script = folder / "mon analyse.py"
    script.write_text(
        "import multiprocessing, os, sys\n"
        "from crabstock.cli.app import main\n"
        "if __name__ == '__main__':\n"
        "    vars(os).pop('fork', None)\n"
        "    process = multiprocessing.get_context('spawn').Process(target=main)\n"
        "    process.start(), process.join(), sys.exit(process.exitcode)\n"
    )
    homes = ("HOME", "USERPROFILE", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "CRABSTOCK_CACHE")
    detector = "{ name = 'breakpoint', bootstrap = 4, autocorrelation = false }"
    status, out, err = child.run(
        "import runpy, sys; sys.argv.pop(0); runpy.run_path(sys.argv[0], run_name='__main__')",
        *(script, "run", folder / "крабы é.csv", "--json", "--workers=2"),
        *("--set", f"regimes.detectors.é={detector}"),
        cwd=folder,
        environment={"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": 1}
        | {"PYTHONWARNINGS": "error::EncodingWarning:crabstock"}
        | dict.fromkeys(homes, home),
    )
    assert status == 0, err
    summary = json.loads(out.decode("ascii"))
    assert summary["stock"] == "крабы é"
    assert summary == json.loads((folder / "крабы-é-results" / "summary.json").read_bytes())
    assert "\\u043a\\u0440\\u0430\\u0431\\u044b-é-results" in err.decode("cp1252")


def test_tables_print_on_a_cp1252_console(tmp_path):
    (tmp_path / "蟹 é.csv").write_text(TABLE)
    console = {"PYTHONIOENCODING": "cp1252"}
    status, out, err = child.run(
        child.COMMAND_LINE, "check", tmp_path / "蟹 é.csv", environment=console
    )
    assert status == 0, err
    assert "\\u87f9 é is valid" in out.decode("cp1252")
    assert b"\\u2500" not in out  # the rule under a table's heading


def _faults_on_windows(tree):
    posix_only = {"fcntl", "resource", "pwd", "grp", "termios", "pty", "posix"}
    posix_calls = {"fork", "SIGALRM", "SIGKILL", "SIGHUP", "getuid", "killpg", "sched_getaffinity"}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [getattr(node, "module", None), *(alias.name for alias in node.names)]
            yield from posix_only.intersection(names)
        elif isinstance(node, ast.Attribute) and node.attr in posix_calls:
            yield node.attr
        elif isinstance(node, ast.Call):
            text = ast.unparse(node)
            called = getattr(node.func, "attr", getattr(node.func, "id", ""))
            is_text = isinstance(node.func, ast.Attribute) and called in ("read_text", "write_text")
            is_open = called == "open" and not text.startswith("os.") and "b'" not in text
            if (is_text or is_open) and "utf-8" not in text:
                yield text


def test_the_source_assumes_nothing_that_windows_lacks():
    assert len([*_faults_on_windows(ast.parse("import pwd; os.fork(); p.read_text()"))]) == 3
    for package in (crabstock, crabstock_plugins):
        for path in Path(package.__file__).parent.rglob("*.py"):
            assert not [*_faults_on_windows(ast.parse(path.read_bytes()))], path
