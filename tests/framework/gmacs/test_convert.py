import json

import pytest

from crabstock.definition.loading import read_stock
from crabstock.definition.writing import write_stock
from crabstock.gmacs import read_folder
from crabstock.sources import assess
from framework.gmacs.edits import EDITS, SM
from framework.gmacs.gmacs_output import MODELS, Output


@pytest.mark.parametrize("model", MODELS)
def test_a_converted_model_has_gmacs_s_objective(model, reference, tmp_path, cli):
    folder = reference / "gmacs" / model
    status, out, _ = cli(
        "convert", folder, "--out", tmp_path, "--at", folder / "gmacs.par", "--json"
    )
    assert status == 0
    converted = assess(tmp_path, optimise=False)
    assert converted.fit.objective == pytest.approx(json.loads(out)["objective"], rel=1e-12)
    assert converted.fit.objective == pytest.approx(Output(folder).objective, abs=0.001)
    assert converted.stock.advice == read_folder(folder).advice


@pytest.mark.parametrize(
    "name", [name for name in EDITS if EDITS[name][0].startswith(("sm", "ai"))]
)
def test_every_option_survives_conversion(name, edited, tmp_path):
    model, edits = EDITS[name]
    stock = read_folder(edited(model, *edits).folder)
    assert read_stock(write_stock(stock, tmp_path / "out")).model == stock.model


def test_an_edited_definition_is_not_overwritten(reference, tmp_path, cli):
    arguments = ("convert", reference / "gmacs" / SM, "--out", tmp_path)
    assert cli(*arguments)[0] == cli(*arguments)[0] == 0
    definition = tmp_path / "stock.toml"
    definition.write_text("# mine")
    status, _, error = cli(*arguments)
    assert (status, definition.read_text()) == (2, "# mine")
    assert "--force" in error
    assert cli(*arguments, "--force")[0] == 0
    assert read_stock(tmp_path).name == SM


def test_a_definition_may_not_hide_a_gmacs_folder(edited, cli):
    folder = edited(SM).folder
    assert cli("convert", folder, "--out", folder)[0] == 2
    assert not (folder / "stock.toml").exists()


def test_a_fleet_s_name_cannot_steer_a_file(edited, tmp_path, cli):
    copy = edited("tanner")
    path = copy.files["dat"]
    path.write_text(path.read_text().replace("NMFSAM", '../../a"b'))
    assert cli("convert", copy.folder, "--out", tmp_path / "out")[0] == 0
    assert (tmp_path / "out" / "a-b-selectivity.csv").exists()
    assert '../../a"b' in read_stock(tmp_path / "out").model.fleets


def test_warnings_on_the_model_go_with_it_and_those_on_the_folder_stay(edited, tmp_path, cli):
    folder = edited("nsrkc").folder
    (folder / "gmacs.pin").write_text("1 2 3\n")
    out = tmp_path / "out"
    shown = json.loads(cli("convert", folder, "--out", out, "--weight-unit", "t", "--json")[1])
    (of_model,) = [text for text in shown["warnings"] if "a timing above 1" in text]
    (of_folder,) = [text for text in shown["warnings"] if "gmacs.pin is not of this" in text]
    warnings = assess(out, optimise=False).warnings
    assert (of_model in warnings, of_folder in warnings) == (True, False)
    assert "gmacs.pin is not of this" in (out / "stock.toml").read_text()
