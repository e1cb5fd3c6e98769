"""Files as users stored them with each format. They are never edited or written again.

`expected.json` has what the release that wrote them gave. `made-up` is not real data, and
`random-effects` and the tanks in `priced` are simulated.
"""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import crabstock
from crabstock.assessment import saved
from crabstock.definition import stock

HERE = Path(__file__).parent
FOLDERS = sorted(HERE.glob("format-*"))
STORED = [
    pytest.param(folder / name, expected, id=f"{folder.name}/{name}")
    for folder in FOLDERS
    for name, expected in json.loads((folder / "expected.json").read_text("utf-8")).items()
]


def results(path):
    """A definition is evaluated at its starts, to test the reading and not the search."""
    assessment = crabstock.assess(path, optimise=False)
    found = {"mmb": assessment.series.mmb[-1], "recruits": assessment.series.recruits[-2]}
    if assessment.fit:
        found |= {"objective": assessment.fit.objective, **assessment.fit.likelihood}
        advice = crabstock.advise(assessment)
        found |= {"bmsy": advice.bmsy, "ofl": advice.ofl}
        found |= {"se_of_ofl": se} if (se := advice.standard_errors.get("ofl")) else {}
    return found


def test_there_are_files_of_every_format():
    newest = max(saved.FORMAT, stock.FORMAT)
    assert [folder.name for folder in FOLDERS] == [f"format-{n + 1}" for n in range(newest)]


@pytest.mark.parametrize(("path", "expected"), STORED)
def test_a_stored_file_gives_what_it_gave(path, expected, cli):
    assert results(path) == pytest.approx(expected, rel=1e-6, nan_ok=True)
    status, _, err = cli("check", path)
    assert status == 0, err


@pytest.mark.parametrize("path", sorted(HERE.glob("format-*/*.crabfit")), ids=str)
def test_a_saved_fits_parameters_keep_their_names_and_meaning(path):
    stored = crabstock.load_fit(path)
    again = crabstock.assess(path, at=path)
    assert list(again.fit.parameters) == list(stored.fit.parameters)
    assert again.fit.likelihood == pytest.approx(stored.fit.likelihood, abs=1e-6)
    assert again.history.numbers == pytest.approx(stored.history.numbers, rel=1e-9)


def test_a_stored_fit_keeps_its_random_effects_and_its_evaluation():
    stored = crabstock.load_fit(FOLDERS[0] / "random-effects.crabfit")
    assert [effects.process for effects in stored.fit.marginal.sets] == ["ar1"]
    assert stored.warnings == ("The data are simulated, and describe no real stock.",)
    assert stored.stock.evaluations["trial"].operating_models["poor-years"].breaks == [2027]


def test_a_newer_definition_is_refused_with_its_version(cli, tmp_path):
    path = Path(shutil.copytree(FOLDERS[0] / "smbkc", tmp_path / "new")) / "stock.toml"
    text = path.read_text("utf-8").replace("format = 1", "format = 99\nnew_key = 1")
    path.write_text(text, "utf-8")
    status, _, err = cli("check", path)
    assert (status, "format 99" in err, "Upgrade" in err) == (2, True, True), err


def test_a_newer_saved_fit_is_refused_with_its_version(cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "new.crabfit", "w") as archive:
        archive.writestr("fit.json", json.dumps({"format": 99, "crabstock": "7.0"}))
    status, _, err = cli("fit", tmp_path / "new.crabfit")
    assert (status, "format 99" in err, "7.0" in err) == (2, True, True), err
