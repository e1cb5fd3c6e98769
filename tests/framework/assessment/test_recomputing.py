"""A saved fit that is opened under other code than it was fitted with."""

import pytest

import crabstock
from crabstock.assessment.without_data import without_observations
from crabstock.plugins.registry import registry


@pytest.fixture(scope="module", params=["with data", "without data"])
def saved(request, smbkc, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "smbkc.crabfit"
    crabstock.save_fit(smbkc if request.param == "with data" else without_observations(smbkc), path)
    return path


def changes(assessment):
    return [warning for warning in assessment.warnings if "smbkc.crabfit" in warning]


def test_unchanged_code_gives_no_warning(saved):
    assert changes(crabstock.load_fit(saved)) == []


def test_a_changed_selectivity_is_named(saved, smbkc, monkeypatch):
    plugin = registry().find("selectivity", "by-size")
    evaluate = plugin.evaluate
    monkeypatch.setattr(plugin, "evaluate", lambda *arguments: evaluate(*arguments) ** 2)
    for opened in (crabstock.load_fit(saved), crabstock.assess(saved)):
        (warning,) = changes(opened)
        assert "the selectivity of pot (plugin 'by-size')" in warning
        assert opened.fit.objective == pytest.approx(smbkc.fit.objective)


def test_a_changed_likelihood_is_named(smbkc, tmp_path, monkeypatch):
    crabstock.save_fit(smbkc, tmp_path / "smbkc.crabfit")
    name = next(iter(smbkc.stock.model.compositions.values())).likelihood.name
    plugin = registry().find("composition-likelihood", name)
    nll = plugin.nll
    monkeypatch.setattr(plugin, "nll", lambda *arguments: 1.01 * nll(*arguments))
    (warning,) = changes(crabstock.load_fit(tmp_path / "smbkc.crabfit"))
    assert f"(plugin '{name}')" in warning
    assert "Its objective was -342.55" in warning


def test_a_fit_whose_plugin_is_gone_still_opens(saved, monkeypatch):
    kept = [entry for entry in registry().entries if entry.name != "declining-logistic"]
    monkeypatch.setattr(registry(), "_entries", kept)
    (warning,) = changes(crabstock.load_fit(saved))
    assert "cannot be run here" in warning
    assert "declining-logistic" in warning
