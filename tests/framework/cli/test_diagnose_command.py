import json

import attrs
import matplotlib.figure
import pytest

import crabstock
from crabstock.analyses.diagnostics import refitting
from crabstock.definition.loading import with_overrides
from crabstock.report import style
from crabstock.report.content import Figure, Heading
from crabstock.report.warnings import without
from support.report_tools import Page, draw_without_pixels, table

LISTED = {
    "retro": {"peels": 2},
    "jitter": {"starts": 8},
    "correlations": {},
    "stepwise": {"groups": ["mortality"]},
    "profile": [{"parameter": "adfg_pot_cpue.catchability", "points": 3}],
    "residuals": {},
    "osa": {},
    "reweight": {"iterations": 2},
    "drop": {"sources": ["adfg_pot"]},
    "selftest": {"replicates": 2},
}


@pytest.fixture(scope="module")
def saved(smbkc, tmp_path_factory):
    path = tmp_path_factory.mktemp("diagnose") / "smbkc.crabfit"
    stock = with_overrides(smbkc.stock, {"diagnostics": LISTED})
    crabstock.save_fit(attrs.evolve(smbkc, stock=stock), path)
    return path


@pytest.fixture(autouse=True)
def _quick_figures(monkeypatch):
    monkeypatch.setattr(style, "render", draw_without_pixels)


@pytest.mark.parametrize("name", LISTED)
def test_each_diagnostic_prints_its_finding_and_writes_a_page(cli, saved, tmp_path, name):
    status, out, _ = cli("diagnose", saved, name, "--out", tmp_path)
    assert status == 0
    assert out.splitlines()[1] in Page(tmp_path).text
    assert list(tmp_path.glob("figures/*.png"))
    assert list(tmp_path.glob("tables/*.csv"))
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["diagnostic"], summary["failures"]) == (name, [])


@pytest.mark.parametrize("name", LISTED)
def test_each_result_shows_itself_in_a_notebook(saved, name):
    assessment = crabstock.assess(saved)
    result, axes = crabstock.diagnose(assessment, name), matplotlib.figure.Figure().subplots()
    assert set(assessment.warnings) <= set(result.warnings)
    assert result.summary()["failures"] == []
    assert len(repr(result)) < 250
    assert "\n" not in repr(result)
    assert len(result.table())
    assert result.plot(axes) is axes.figure
    assert all([axes.has_data(), axes.get_xlabel(), axes.get_ylabel() or axes.get_title("left")])
    assert "<table" in result._repr_html_()


def test_options_override_the_definition_and_json_matches_the_table(cli, saved, tmp_path):
    status, out, err = cli("diagnose", saved, "retro", "--peels", 3, "--json", "--out", tmp_path)
    summary, peels = json.loads(out), table(tmp_path, "retro-peels")
    assert (status, len(peels)) == (0, 3)
    assert summary["mohns_rho"] == pytest.approx(peels["MMB difference"].mean())
    assert summary["forecast_rho"] == pytest.approx(peels["Forecast difference"].mean())
    assert "forecast rho" in Page(tmp_path).text
    assert "Peels: 3 of 3 done" in err


def test_the_report_has_every_listed_diagnostic(saved):
    results = crabstock.analyse(crabstock.assess(saved), "diagnose")
    chapter = results.chapter()
    assert list(results.summary()) == list(LISTED)
    assert list(results.summary()["profile"]) == ["adfg_pot_cpue.catchability"]
    assert len(set(results.warnings)) == len(results.warnings)
    assert results.warnings[0].startswith("One-step-ahead residuals: ")
    assert any(text.startswith("Weights of the size compositions: ") for text in results.warnings)
    assert sum(isinstance(block, Heading) for block in chapter.blocks) == len(LISTED)
    names = [block.name for block in chapter.blocks if isinstance(block, Figure)]
    assert len(set(names)) == len(names) >= len(LISTED)


def test_a_stock_that_cannot_be_refitted_keeps_its_report():
    bbrkc = crabstock.assess("bbrkc", {"diagnostics": {"retro": {}}})
    (warning,) = without(
        crabstock.analyse(bbrkc, "diagnose").warnings, crabstock.advise(bbrkc).warnings
    )
    assert warning.startswith("The diagnostic retro is left out: a diagnostic needs the obs")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("smbkc retros", "Did you mean 'retro'?"),
        ("smbkc retro --peels 0", "peels is 0"),
        ("smbkc retro --peels 101", "the limit is 100"),
        ("smbkc jitter --starts 1000000000", "the limit is 10,000"),
        ("smbkc selftest --replicates 10001", "the limit is 10,000"),
        ("smbkc reweight --iterations 10001", "the limit is 10,000"),
        ("smbkc profile --parameter x --points 10001", "the limit is 10,000"),
        ("smbkc jitter --workers 257", "the limit is 256"),
        ("smbkc retro --starts 5", "retro has no option --starts. It takes --peels."),
        ("smbkc retro --set peels=0", "peels is 0"),
        ("smbkc retro --set peel=3", "Did you mean 'peels'?"),
        ("smbkc profile", "--parameter"),
        ("smbkc profile --parameter x --values 1;2", "not a list of numbers"),
        ("smbkc reweight --method fran", "Did you mean 'francis'?"),
        ("smbkc jitter --workers 0", "0 workers"),
        ("tanner retro", "needs a fitted model"),
    ],
)
def test_a_mistake_is_reported_before_any_fit(cli, arguments, message):
    status, out, err = cli("diagnose", *arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert "Fitting" not in err


def test_if_no_refit_converges_the_status_is_3_and_nothing_is_written(
    cli, saved, tmp_path, monkeypatch
):
    monkeypatch.setattr(refitting, "GRADIENT_TOLERANCE", 0)
    options = ["--fresh", "--workers", 1, "--out", tmp_path / "out"]
    status, _, err = cli("diagnose", saved, "retro", *options)
    assert status == 3
    assert "peel 2 (to 2016): it did not converge" in err
    assert not (tmp_path / "out").exists()
