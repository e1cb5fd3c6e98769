import json
import re

import pytest

from crabstock.definition.loading import read_stock
from crabstock.definition.parameter_names import parameter_places
from crabstock.definition.periods import in_calendar_years
from crabstock.definition.writing import write_stock
from crabstock.gmacs import read_folder
from crabstock.sources import assess
from crabstock.validation.structuring import unstructure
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
    original = read_folder(folder, at=folder / "gmacs.par")
    advice = in_calendar_years(unstructure(converted.stock.advice), original.model.last_year)
    assert advice == unstructure(original.advice)
    assert list(parameter_places(converted.stock.model)) == list(parameter_places(original.model))


def test_it_is_written_as_an_author_would(reference, tmp_path, cli):
    assert cli("convert", reference / "gmacs" / "bbrkc-2025", "--out", tmp_path)[0] == 0
    text = (tmp_path / "stock.toml").read_text()
    for part in ('"1982 to last+1"', '"1994-last"', '"1976-"', '"1983 to last-1"', '"last 5"'):
        assert part in text
    assert '"1980-1984"' in text
    assert "# ln 0.22313" in text
    assert not re.search(r"\d-202[45]\"|\d{13}", text)
    header, *lines = (tmp_path / "compositions.csv").read_text().splitlines()
    assert ",sample_size,67.5,72.5," in header
    assert len(lines) == len(read_stock(tmp_path).model.data.compositions)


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
