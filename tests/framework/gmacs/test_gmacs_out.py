"""--gmacs-out: what it takes, what it refuses, and whose files it replaces."""

import json
import shutil

import attrs
import pytest

import crabstock
from crabstock.errors import InputError
from crabstock.gmacs.writing import write_results
from crabstock.storage import folders
from framework.gmacs.output_blocks import blocks_of

NAMES = ["Gmacsall.out", "gmacs.par", "gmacs.pin", "gmacs.std"]


@pytest.fixture(scope="module")
def model(reference, tmp_path_factory):
    copy = tmp_path_factory.mktemp("gmacs") / "model"
    return shutil.copytree(reference / "gmacs" / "smbkc-2024-v32", copy)


@pytest.fixture(scope="module")
def assessment(model):
    return crabstock.assess(model, at=model / "gmacs.par")


@pytest.fixture
def refused(cli, monkeypatch):
    """The message of a command that stops before the fit."""
    monkeypatch.setattr(
        "crabstock.assessment.fitting.fit_stock", lambda *_, **__: pytest.fail("fit")
    )

    def run(*arguments):
        status, _, message = cli(*arguments)
        assert status == 2
        return " ".join(message.split())

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


def test_fit_writes_four_files_and_keeps_its_json_clean(cli, model, tmp_path):
    out, before = tmp_path / "new" / "out", contents(model)
    at = ("--at", model / "gmacs.par")
    status, text, _ = cli("fit", model, *at, "--weight-unit", "t", "--gmacs-out", out, "--json")
    assert status == 0
    assert sorted(contents(out)) == NAMES
    assert contents(model) == before
    lines = (out / "Gmacsall.out").read_text().splitlines()
    assert lines[0].startswith("## GMACS Version 2.20.34;")
    assert f"crabstock {crabstock.__version__}" in lines[0]
    assert "not fitted" in lines[3]
    assert ["Weight", "unit:", "t"] in blocks_of(out / "Gmacsall.out")["head"]
    assert f"Total: {json.loads(text)['objective']:.8f}" in lines


def test_a_definition_on_the_folder_may_change_the_advice(cli, model, tmp_path):
    shutil.copytree(model, tmp_path / "run")
    (tmp_path / "stock.toml").write_text('format = 1\ngmacs = "run"\n[advice.rule]\ngamma = 0.5\n')
    at = ("--at", model / "gmacs.par")
    assert cli("fit", tmp_path, *at, "--gmacs-out", tmp_path / "out")[0] == 0
    rows = blocks_of(tmp_path / "out" / "Gmacsall.out")["Derived quatities"]
    assert next(float(row[3]) for row in rows if row[:2] == ["Fmsy", "(1)"]) == 0.5 * 0.23


def test_a_fixed_value_that_was_changed_goes_into_the_pin(model, tmp_path):
    change = {"recruitment": {"log_sigma": {"start": 0.3, "fixed": True}}}
    changed = crabstock.assess(model, change, at=model / "gmacs.par")
    write_results(changed, tmp_path)
    again = crabstock.assess(model, at=tmp_path / "gmacs.pin")
    assert again.fit.parameters["recruitment.log_sigma"].value == 0.3
    assert again.fit.objective == pytest.approx(changed.fit.objective, abs=1e-8)


def test_without_a_covariance_no_error_is_a_number(assessment, tmp_path):
    write_results(assessment, tmp_path)
    blocks = blocks_of(tmp_path / "Gmacsall.out")
    assert {row.split()[3] for row in (tmp_path / "gmacs.std").read_text().splitlines()[1:]} == {
        "NA"
    }
    assert {row[-2] for row in blocks["Derived quatities"][1:22]} == {"Inf"}
    assert {row[3] for row in blocks["Summary"][1:47]} == {"NA"}


def test_without_advice_its_table_is_empty(assessment, tmp_path):
    stock = attrs.evolve(assessment.stock, advice=None, projections={})
    write_results(attrs.evolve(assessment, stock=stock), tmp_path)
    blocks = blocks_of(tmp_path / "Gmacsall.out")
    assert blocks["Derived quatities"][1] == [">EOD<"]
    assert blocks["spr_fofl"] == [["NA"]]


def test_a_failed_fit_says_so(assessment, tmp_path):
    failed = attrs.evolve(assessment.fit, optimised=True, max_gradient=3.0)
    write_results(attrs.evolve(assessment, fit=failed), tmp_path)
    assert "NOT CONVERGED" in (tmp_path / "Gmacsall.out").read_text().splitlines()[3]


def test_its_own_files_are_replaced_and_others_left(assessment, model, tmp_path):
    write_results(crabstock.assess(model, optimise=False), tmp_path)
    (tmp_path / "plots.R").write_text("mine")
    (tmp_path / "gmacs.std").unlink()
    write_results(assessment, tmp_path)
    assert sorted(contents(tmp_path)) == [*NAMES, "plots.R"]
    assert "-410.2668" in (tmp_path / "gmacs.par").read_text()


@pytest.mark.parametrize("name", [*NAMES, "GMACS.PAR"])
def test_the_authors_files_are_refused_before_the_fit(refused, model, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert f"{name} here would be overwritten" in refused("fit", model, "--gmacs-out", tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.parametrize("name", NAMES)
def test_a_file_that_was_changed_since_is_the_authors(assessment, tmp_path, name):
    write_results(assessment, tmp_path)
    with (tmp_path / name).open("a") as file:
        file.write("# a remark\n")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f": {name} here would be overwritten"):
        write_results(assessment, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("command", ["fit", "run"])
@pytest.mark.parametrize("way", [".", "missing/.."])
def test_the_models_own_folder_is_refused(refused, edited, command, way):
    folder = edited("smbkc-2024-v32").folder
    assert "model's own folder" in refused(command, folder, "--gmacs-out", folder / way)


def test_so_is_the_folder_that_a_definition_stands_on(refused, edited, tmp_path):
    folder = edited("smbkc-2024-v32").folder
    (tmp_path / "stock.toml").write_text(f'format = 1\ngmacs = "{folder.name}/gmacs.dat"\n')
    assert "model's own folder" in refused("fit", tmp_path, "--gmacs-out", folder)


def test_a_file_is_no_directory(refused, model, tmp_path):
    (tmp_path / "file").touch()
    assert "not a directory" in refused("fit", model, "--gmacs-out", tmp_path / "file" / "out")


@pytest.mark.parametrize("stock", ["smbkc", "bbrkc", "tanner"])
def test_other_stocks_are_refused(refused, tmp_path, stock):
    assert "only for a model read from a GMACS folder" in refused(
        "fit", stock, "--gmacs-out", tmp_path
    )
    assert not contents(tmp_path)


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ("indices.NMFS_Trawl_index.weight=2", "would differ in NMFS_Trawl_index"),
        ('seasons.mmb="1"', "seasons, fleets or classes of crab differ"),
        ("recruitment.logit_male_share={start=0, bounds=[-1, 1], fixed=false}", "no parameter for"),
    ],
)
def test_a_changed_model_is_refused(refused, model, tmp_path, setting, reason):
    message = refused("fit", model, "--set", setting, "--gmacs-out", tmp_path)
    assert "no longer that of its GMACS folder" in message
    assert reason in message


@pytest.mark.parametrize("has_earlier", [False, True])
def test_a_failure_part_way_leaves_what_was_there(assessment, tmp_path, monkeypatch, has_earlier):
    if has_earlier:
        write_results(assessment, tmp_path)
    before, move = contents(tmp_path), folders.move_file

    def failing(source, target):
        if target == tmp_path / "gmacs.pin":
            raise OSError(28, "No space left on device")
        move(source, target)

    monkeypatch.setattr(folders, "move_file", failing)
    with pytest.raises(InputError, match="No space left"):
        write_results(assessment, tmp_path)
    assert contents(tmp_path) == before
