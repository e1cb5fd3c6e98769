"""The bundled catalogue. The reference folders stand in for the published files."""

import hashlib
import json
import tomllib
from pathlib import Path

import attrs
import pytest

import crabstock
from crabstock.definition.public_models import public_model, refit_remedy
from crabstock.fetching.definition import definition_files
from crabstock.fetching.download import address
from crabstock.plugins.registry import registry

MODELS = {model.name: model for model in crabstock.public_models()}
BEHIND_A_FIT = [name for name, model in MODELS.items() if model.bundled_fit]
REFERENCE_FOLDERS = {
    "bbrkc": "gmacs/bbrkc-2025",
    "nsrkc": "gmacs-in-use/nsrkc-v29",
    "smbkc": "gmacs-in-use/smbkc-v29",
    "snow-new-maturity": "gmacs-in-use/snow-v34",
    "tanner": "gmacs-in-use/tanner-v37",
}
# That folder's output is from a run of our own, so its bytes are not the published ones.
NOT_IN_REFERENCE = {("bbrkc", "Gmacsall.out")}


def test_the_command_lists_every_stock_with_no_network(cli):
    stocks = {"aigkc-east", "aigkc-west", "bbrkc", "nsrkc", "smbkc", "snow", "tanner"}
    listed = json.loads(cli("fetch", "--json")[1])["models"]
    assert {model["name"] for model in listed} >= stocks
    assert all(model["commit"] in file["url"] for model in listed for file in model["downloads"])
    assert stocks <= set(cli("fetch")[1].split())


@pytest.mark.parametrize("name", MODELS)
def test_a_definition_is_credited_and_lists_its_analyses(name):
    keys = tomllib.loads(definition_files(MODELS[name])["stock.toml"].decode())
    assert keys.pop("gmacs") == "gmacs"
    with_tables = ("economics", "state_rule")
    stock = crabstock.stock_from_data({k: v for k, v in keys.items() if k not in with_tables})
    assert MODELS[name].commit in stock.source
    assert all([stock.title, stock.description, stock.regimes.detectors, stock.projections])
    assert all([stock.units.weight, stock.units.numbers, stock.units.size])


@pytest.mark.parametrize("name", REFERENCE_FOLDERS)
def test_the_checksums_are_those_of_the_authors_files(name, reference):
    for file, checksum in MODELS[name].files.items():
        content = (reference / REFERENCE_FOLDERS[name] / file).read_bytes()
        assert hashlib.sha256(content).hexdigest() == checksum or (name, file) in NOT_IN_REFERENCE


@pytest.mark.parametrize("name", BEHIND_A_FIT)
def test_a_bundled_fit_and_its_public_model_share_their_analyses(name):
    bundled = MODELS[name].bundled_fit
    home, files = registry().find("stock", bundled), definition_files(MODELS[name])
    theirs = tomllib.loads((home / "stock.toml").read_text(encoding="utf-8"))
    ours = tomllib.loads(files.pop("stock.toml").decode())
    for analysis in ("notes", "regimes", "projections", "economics"):
        assert ours.get(analysis) == theirs.get(analysis)
    assert not {"saved_fit", "advice"} & set(ours)
    assert files == {table.name: table.read_bytes() for table in home.glob("*.csv")}
    assert public_model(bundled) == MODELS[name]


@pytest.mark.parametrize("name", BEHIND_A_FIT)
def test_a_diagnostic_of_a_bundled_fit_says_how_to_get_the_data(name, cli):
    status, _, err = cli("diagnose", MODELS[name].bundled_fit, "retro")
    assert (status, f"crabstock fetch {name} --out DIR" in err) == (2, True)


def test_another_stock_of_the_same_name_is_not_sent_there():
    namesake = attrs.evolve(crabstock.load_stock("bbrkc"), path=Path("bbrkc/stock.toml"))
    assert refit_remedy(namesake) == refit_remedy(crabstock.load_stock("smbkc")) == ""


def fetched_from(reference, name, server, monkeypatch):
    """A definition from the real entry, less what the reference folder does not have."""
    model, folder = MODELS[name], reference / REFERENCE_FOLDERS[name]
    files = {file: sha for file, sha in model.files.items() if (name, file) not in NOT_IN_REFERENCE}
    model = attrs.evolve(model, files=files, archive=None)
    monkeypatch.setattr("crabstock.fetching.folder.public_model", lambda name: model)
    server.files |= {address(model, file, ""): (folder / file).read_bytes() for file in files}
    return crabstock.fetch(name, mirror=server.url).definition


@pytest.mark.parametrize("name", BEHIND_A_FIT)
def test_a_fetched_model_is_the_one_behind_its_bundled_fit(name, reference, server, monkeypatch):
    bundled = crabstock.assess(MODELS[name].bundled_fit)
    estimates = {key: estimate.value for key, estimate in bundled.fit.estimated.items()}
    again = crabstock.assess(fetched_from(reference, name, server, monkeypatch), at=estimates)
    assert again.fit.objective == pytest.approx(bundled.fit.objective, abs=1e-6)
    assert crabstock.advise(again).ofl == pytest.approx(crabstock.advise(bundled).ofl, rel=1e-6)
    for key in ("units", "regimes", "economics"):
        assert getattr(again.stock, key) == getattr(bundled.stock, key)


def test_fetched_tanner_starts_at_the_authors_run(reference, server, monkeypatch):
    start = crabstock.assess(fetched_from(reference, "tanner", server, monkeypatch), optimise=False)
    assert start.fit.objective == pytest.approx(3440.72131, abs=0.001)
    assert crabstock.advise(start).ofl == pytest.approx(47.3726, rel=0.002)
