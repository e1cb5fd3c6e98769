import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from crabstock.plugins.kinds import KINDS
from crabstock.scaffold import new_plugin


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def install(package, site):
    """What pip would record, with no network: the entry points that pyproject.toml declares."""
    settings = tomllib.loads((package / "pyproject.toml").read_text())
    project, (source,) = (
        settings["project"],
        settings["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"],
    )
    record = site / f"{project['name'].replace('-', '_')}-{project['version']}.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\n")
    points = [f"{name} = {module}" for name, module in project["entry-points"]["crabstock"].items()]
    (record / "entry_points.txt").write_text("\n".join(["[crabstock]", *points]))
    (package / source).rename(site / (package / source).name)


@pytest.mark.slow
def test_each_kind_registers_its_name_and_passes_its_own_tests(tmp_path):
    for kind in KINDS:
        new_plugin(f"my-{kind}", kind)
        install(tmp_path / f"my-{kind}", tmp_path / "site")

    def python(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run(
            [sys.executable, "-m", *arguments], env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    listed = json.loads(python("crabstock", "plugins", "--json"))
    made = {(p["kind"], p["name"]) for p in listed["plugins"] if "crabstock-my-" in p["provider"]}
    assert made == {(kind, f"my-{kind}") for kind in KINDS}
    assert listed["problems"] == []
    report = python("pytest", "-q", "-W", "error::RuntimeWarning", *(f"my-{k}" for k in KINDS))
    assert "skipped" not in report


@pytest.mark.parametrize(
    ("spelling", "kind"),
    [
        ("stock-recruit form", "stock-recruit"),
        ("Harvest control rule", "harvest-rule"),
        ("recruitment_sampler", "sampler"),
        ("detector", "regime-detector"),
        ("stock", "stock"),
    ],
)
def test_a_kind_may_be_spelt_as_in_prose(cli, tmp_path, spelling, kind):
    status, out, _ = cli("new", "plugin", "Lab_2-x", "--kind", spelling, "--json")
    result = json.loads(out)
    assert (status, result["kind"]) == (0, kind)
    written = [path.relative_to("Lab_2-x").as_posix() for path in Path("Lab_2-x").rglob("*.*")]
    assert sorted(written) == sorted(result["files"])
    compile((tmp_path / "Lab_2-x/src/lab_2_x/__init__.py").read_text(), "lab_2_x", "exec")


def test_pip_is_sent_to_pypi_for_nothing_but_the_build(cli, tmp_path):
    _, out, _ = cli("new", "plugin", "mine", "--kind", "averager")
    assert "-e ./mine" in out
    project = tomllib.loads((tmp_path / "mine/pyproject.toml").read_text())["project"]
    assert (project["name"], project["dependencies"]) == ("crabstock-mine", [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mine"], "Add --kind, with one of: selectivity"),
        (["mine", "--kind", "curve"], "Choose from: selectivity"),
        (["ricker", "--kind", "stock-recruit"], "already provided by crabstock"),
        (["smbkc", "--kind", "stock"], "already provided by crabstock"),
        (["random", "--kind", "sampler"], "already a Python module 'random'"),
        (["winreg", "--kind", "sampler"], "already a Python module"),
        (["NumPy", "--kind", "sampler"], "already a Python module 'numpy'"),
        (["crabstock-plugins", "--kind", "sampler"], "already a Python module"),
        (["lambda", "--kind", "sampler"], "Python's own"),
        (["2nd", "--kind", "sampler"], "Start with a letter"),
        (["my curve", "--kind", "sampler"], "Start with a letter"),
        (["mine\n", "--kind", "sampler"], "Start with a letter"),
        (["", "--kind", "sampler"], "Start with a letter"),
        (["../mine", "--kind", "sampler"], "is a path"),
        (["aux", "--kind", "sampler"], "Windows"),
        (["x" * 300, "--kind", "sampler"], "too long"),
        (["taken", "--kind", "sampler"], "already exists"),
        (["mine", "--kind", "sampler", "--out", "taken"], "already exists"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(cli, tmp_path, arguments, message):
    (tmp_path / "taken").mkdir()
    status, out, error = cli("new", "plugin", *arguments)
    assert (status, out) == (2, "")
    assert message in error
    assert list(tmp_path.rglob("*")) == [tmp_path / "taken"]


def test_a_full_disk_leaves_no_folder(cli, tmp_path, monkeypatch):
    write = Path.write_bytes

    def fill_up(path, content):
        if path.suffix == ".py":
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    status, _, error = cli("new", "plugin", "mine", "--kind", "averager")
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert "No space left" in error
