"""A definition with the key gmacs."""

import json
import shutil

import attrs
import pytest

from crabstock import (
    InputError,
    assess,
    compare,
    load_fit,
    load_stock,
    save_fit,
    stock_from_data,
    write_stock,
)
from crabstock.definition.stock import OriginalRun
from crabstock.definition.tidying import tidied

OBJECTIVE, OFL = -410.26684, 129.455
ADDITIONS = """
name = "mine"
notes = ["A draft."]
units.weight = "t"
advice.rule.buffer = 0.3
regimes.lag = 7
projections.short = { years = 5, draws = 10, start = "best-fit" }

[scenarios.recent]
advice.rule.years = "1996-"

[scenarios.light-pots]
indices.%s.weight = 0.1
"""


@pytest.fixture
def folder(reference, tmp_path):
    return shutil.copytree(reference / "gmacs" / "smbkc-2024", tmp_path / "inputs")


@pytest.fixture
def define(folder, tmp_path):
    """A definition in a folder beside the inputs, by default with all of ADDITIONS."""

    def make(text=None, gmacs="../inputs"):
        if text is None:
            text = ADDITIONS % list(load_stock(folder).model.indices)[-1]
        (tmp_path / "mine").mkdir(exist_ok=True)
        (tmp_path / "mine" / "stock.toml").write_text(f'format = 1\ngmacs = "{gmacs}"\n{text}')
        return tmp_path / "mine"

    return make


@pytest.mark.parametrize("gmacs", ["../inputs", "../inputs/gmacs.dat"])
def test_one_that_says_nothing_is_the_folder(gmacs, define, folder):
    stock, plain = load_stock(define("", gmacs)), load_stock(folder)
    assert stock == plain
    assert stock.original_run == plain.original_run
    assert stock.inputs[0].name == "stock.toml"
    assert stock.inputs[1:] == plain.inputs


def test_it_can_be_in_the_folder_itself(folder):
    plain = load_stock(folder)
    (folder / "stock.toml").write_text('format = 1\nname = "mine"\ngmacs = "."\n')
    assert load_stock(folder) == attrs.evolve(plain, name="mine")
    assert load_stock(folder / "gmacs.dat") == plain


def test_its_tables_merge_over_the_folder_s(define, folder):
    stock, plain = load_stock(define()), load_stock(folder)
    assert (stock.name, stock.title, stock.model) == ("mine", plain.title, plain.model)
    assert stock.notes == (*plain.notes, "A draft.")
    assert stock.units == attrs.evolve(plain.units, weight="t", confirmed=True)
    assert stock.advice.rule.options == {**plain.advice.rule.options, "buffer": 0.3}
    assert stock.advice.future == plain.advice.future
    assert set(stock.projections) == {*plain.projections, "short"}
    assert stock.original_run == plain.original_run


def test_a_scenario_may_change_the_model(define, folder):
    definition, plain = define(), load_stock(folder)
    recent, light = (load_stock(f"{definition}@{name}") for name in ("recent", "light-pots"))
    assert (recent.label, recent.model) == ("mine@recent", plain.model)
    assert (recent.advice.rule.options["buffer"], recent.original_run) == (0.3, plain.original_run)
    assert list(light.model.indices.values())[-1].weight == 0.1
    assert light.original_run is None or light.original_run.reproduced is None


def test_it_takes_a_par_file_and_set(define, folder, cli):
    options = ("--at", folder / "gmacs.par", "--set", "advice.rule.buffer=0.5", "--json")
    status, out, _ = cli("fit", define(), *options)
    summary = json.loads(out)
    assert status == 0
    assert summary["objective"] == pytest.approx(OBJECTIVE, abs=1e-4)
    assert summary["advice"]["abc"] == pytest.approx(0.5 * OFL, rel=0.002)


def test_the_flag_s_version_comes_before_the_definition_s(define, folder):
    definition = define('gmacs_version = "2.20.17"')
    for given, used in ((None, "2.20.17"), ("2.20.20", "2.20.20")):
        stock, plain = (
            load_stock(definition, gmacs_version=given),
            load_stock(folder, gmacs_version=used),
        )
        assert (stock, stock.original_run) == (plain, plain.original_run)


def test_a_run_s_saved_fit_opens_without_the_folder(define, folder, tmp_path, cli):
    out = tmp_path / "results"
    options = ("--at", folder / "gmacs.par", "--out", out, "--workers", 1, "--json")
    definition = define()
    assert cli("check", definition)[0] == 0
    status, text, _ = cli("run", definition, *options)
    assert status == 0
    shutil.rmtree(folder)
    status, again, _ = cli("fit", out / "fit.crabfit", "--json")
    assert status == 0
    ran, saved = json.loads(text), json.loads(again)
    assert "short" in ran["projections"]
    assert all(saved.get(key) == ran.get(key) for key in ("inputs", "gmacs", "advice", "units"))


def test_compare_fits_its_scenarios_as_a_batch(define):
    definition = define()
    names = [str(definition), f"{definition}@light-pots"]
    rows = compare(names, skip=["regimes", "rebuilding", "acidification"]).summary()["rows"]
    assert rows[0]["ofl"] == pytest.approx(OFL, rel=0.002)
    assert rows[1]["ofl"] != pytest.approx(OFL, rel=0.01)


def test_convert_frees_it_from_the_folder(define, folder, tmp_path, cli):
    definition = define()
    stock = load_stock(definition)
    assert cli("convert", definition, "--out", tmp_path / "whole")[0] == 0
    shutil.rmtree(folder)
    assert load_stock(tmp_path / "whole") == tidied(attrs.evolve(stock, notes=("A draft.",)))


def test_it_can_be_made_in_python_and_written_elsewhere(folder, tmp_path):
    data = {"gmacs": "inputs", "advice": {"rule": {"buffer": 0.3}}}
    stock = stock_from_data(data, tmp_path)
    assert load_stock(stock).advice.rule.options["buffer"] == 0.3
    assert load_stock(write_stock(stock, tmp_path / "far" / "away")) == load_stock(stock)


@pytest.mark.parametrize(
    ("text", "gmacs", "message"),
    [
        ("", "../absent", r"stock.toml, key gmacs: there is no GMACS folder"),
        ("", "", "gmacs is blank"),
        ("", "../inputs/Gmacsall.out", "as the definition's estimates"),
        ('estimates = "a.csv"', "../inputs", "one source"),
        ('gmacs_version = "1.0"', "../inputs", r"key gmacs_version: .*1\.0"),
        ("regimes.lags = 7", "../inputs", r"stock.toml, key regimes: unknown key 'lags'"),
        ("regime.lag = 7", "../inputs", "Did you mean 'regimes'"),
        ("notes = 7", "../inputs", "key notes"),
    ],
)
def test_a_mistake_is_placed(text, gmacs, message, define):
    with pytest.raises(InputError, match=message):
        load_stock(define(text, gmacs))


def test_a_scenario_cannot_name_another_folder(define):
    definition = define('scenarios.other.gmacs = "../other"')
    with pytest.raises(InputError, match="scenario other: a scenario or --set cannot change gmacs"):
        load_stock(f"{definition}@other")


def test_a_version_needs_a_folder():
    with pytest.raises(InputError, match="gmacs_version is for"):
        stock_from_data({"name": "mine", "gmacs_version": "2.20.22"})


@pytest.mark.parametrize("reproduced", [True, False, None])
def test_the_original_run_is_shown_and_survives_a_saved_fit(reproduced, smbkc, tmp_path, cli):
    run = OriginalRun(
        program="GMACS", version="2.20.22", statement="So it was read.", reproduced=reproduced
    )
    path = tmp_path / "fit.crabfit"
    save_fit(attrs.evolve(smbkc, stock=attrs.evolve(smbkc.stock, original_run=run)), path)
    (tmp_path / "stock.toml").write_text('format = 1\nname = "on"\nsaved_fit = "fit.crabfit"')
    assert load_fit(path).stock.original_run == assess(tmp_path).stock.original_run == run
    for command in ("fit", "check"):
        assert "So it was read." in cli(command, tmp_path)[1]
        summary = json.loads(cli(command, path, "--json")[1])
        assert summary["gmacs"] == {"version": "2.20.22", "reproduced": reproduced}


def test_a_new_stock_is_not_left_without_its_folder(define, tmp_path, cli, monkeypatch):
    definition = define("")
    monkeypatch.chdir(tmp_path)
    status, _, error = cli("new", "stock", "copy", "--from", definition)
    assert status == 2
    assert "crabstock convert" in error
