"""Plugins and scripts, which may be edited between two runs, as may the files that they read."""

import importlib
import os
import sys

import attrs
import pytest

import crabstock
from crabstock.batch import Batch, StaleCodeWarning, keys, run_jobs, values_of
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.runtime import source_files

HERE = Batch(workers=1)
RULE = """
from pathlib import Path
from typing import ClassVar
import attrs
from crabstock.api import hookimpl
from crabstock.api.advice import CatchRule, Target

@attrs.frozen
class Mine(CatchRule):
    name: ClassVar[str] = "mine"
    def target(self, situation):
        return Target(f={f}, capped=False)

@hookimpl
def crabstock_register(register):
    register("harvest-rule", "mine", Mine)
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a user's module. Each call moves the file's time on, as an edit by hand would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry(), "_entries", [*registry().entries])
    monkeypatch.setattr(source_files, "_loaded", {})
    names = []

    def write(name, text):
        names.append(name)
        (tmp_path / f"{name}.py").write_text(text)
        os.utime(tmp_path / f"{name}.py", (10 * len(names),) * 2)
        importlib.invalidate_caches()

    yield write
    for name in names:
        sys.modules.pop(name, None)


def load_rule():
    """As a new session does."""
    sys.modules.pop("my_rule", None)
    source_files._loaded.clear()
    registry().entries[:] = [entry for entry in registry().entries if entry.name != "mine"]
    registry().add_provider("mine", importlib.import_module("my_rule"))


def final_mmb(assessment, rule, batch=HERE):
    small = {"start": "best-fit", "draws": 20, "replicates": 1, "years": 12}
    return crabstock.project(assessment, rule=rule, batch=batch, **small).mmb[:, -1].tolist()


def at_constant(assessment, f):
    return final_mmb(assessment, {"name": "constant-f", "f": f})


def test_a_rule_edited_after_it_was_loaded_leaves_nothing_for_later_sessions(write, smbkc, store):
    write("my_rule", RULE.format(f=0.01))
    load_rule()
    write("my_rule", RULE.format(f=0.30))
    with pytest.warns(StaleCodeWarning, match=r"my_rule\.py changed after"):
        stale = final_mmb(attrs.evolve(smbkc), "mine", Batch(workers=2))
    assert not list(store.glob("*"))
    load_rule()
    assert final_mmb(attrs.evolve(smbkc), "mine") == at_constant(smbkc, 0.30)
    assert stale == at_constant(smbkc, 0.01)  # and no mix of the two, from new workers


def test_a_table_that_a_rule_reads_is_read_again(write, smbkc, tmp_path):
    write("my_rule", RULE.format(f="float(Path(__file__).with_name('f.csv').read_text())"))
    load_rule()
    assessment = attrs.evolve(smbkc)
    for f in (0.01, 0.30):
        (tmp_path / "f.csv").write_text(str(f))
        assert final_mmb(assessment, "mine") == at_constant(smbkc, f)


def test_an_installed_plugin_stops_the_storing_only_of_what_names_it(write):
    write("my_rule", RULE.format(f=0.01))
    load_rule()
    assert keys.storage_key({"rule": Method("mine")}) is None
    assert keys.storage_key({"rule": Method("constant-f")})


def test_a_module_that_a_job_imports_is_never_served_an_old_result(write, store):
    write("my_jobs", "def scaled(shared, job):\n    import my_rate\n    return my_rate.RATE * job")
    function = importlib.import_module("my_jobs").scaled
    for rate in (3, 4):
        write("my_rate", f"RATE = {rate}")
        importlib.reload(importlib.import_module("my_rate"))
        assert values_of(run_jobs(function, [2], batch=HERE)) == [2 * rate]
    assert not list(store.glob("*"))


def test_a_built_in_method_that_a_notebook_has_altered_is_not_stored(monkeypatch):
    monkeypatch.setattr(registry().find("harvest-rule", "constant-f"), "target", lambda *_: 0)
    assert keys.storage_key(Method("constant-f")) is None


def test_what_was_reused_is_recorded(smbkc):
    found = []
    for _ in range(2):
        with crabstock.record_reuse() as counts:
            at_constant(attrs.evolve(smbkc), 0.1)
        found.append(set(counts.values()))
    assert found == [{(0, 1)}, {(1, 1)}]
