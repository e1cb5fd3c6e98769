"""Every command and analysis passes on the warnings of the fit that it rests on."""

import json
import pkgutil
from pathlib import Path

import attrs
import pytest

import crabstock
from crabstock.cli import commands
from crabstock.plugins.analyses import installed
from support.report_tools import Page, skip_drawing

NOTE, FAILED = "The survey of 2020 is in doubt.", "The fit did not converge"
MORE = {
    "notes": [NOTE],
    "projections": {"at-f35": {"draws": 2, "replicates": 2, "years": 3, "start": "best-fit"}},
    "economics": {"form": "beverton-holt"},
    "indicators": {"series": {"mmb": {"fit": "mmb"}}},
    "regimes": {"periods": {"late": "2010-"}},
    "diagnostics": {"residuals": {}},
}
MADE_UP = Path(__file__).parents[2] / "promises" / "format-1" / "made-up.crabfit"
ONE = ["--workers", 1]
STATE_RULE = 'rule={name="alaska-smbkc", years="2010-", mature_weight=1, legal_weight=1}'
# What follows STOCK in each command that takes one. A new command must be added here.
ARGUMENTS = {
    "advice": [],
    "bridge": ["--set", "bridge.old=tiny.crabfit", "--out", "out", *ONE],
    "check": [],
    "compare": ["--out", "out", "--skip", "rebuilding", "--detector", "stars", *ONE],
    "diagnose": ["residuals", "--out", "out", *ONE],
    "economics": ONE,
    "fallback": ["--out", "out"],
    "fit": [],
    "historical": ["--earlier", f"made up={MADE_UP}", "--out", "out"],
    "indicators": ["--out", "out"],
    "mse": [
        "--set",
        "years=2",
        "--set",
        "operating_models.base.start=best-fit",
        "--out",
        "out",
        *ONE,
    ],
    "posterior": ["--set", "draws=8", "--set", "chains=1", "--set", "warmup=20", *ONE],
    "project": ["--save-runs", "out/runs.csv", *ONE],
    "recruitment": [],
    "reference-points": ["--out", "out"],
    "regimes": ["--detector", "stars", *ONE],
    "risk": ["--out", "out"],
    "run": ["--out", "out", *ONE],
    "safe": ["--out", "out", *ONE],
    "smooth": ["--out", "out"],
    "state-rule": ["--set", STATE_RULE, *ONE],
    "update": [],
    "status": ["--set", "draws=8", *ONE],
}
WITHOUT_A_FIT = {
    "convert": None,  # see test_convert.py
    "fetch": [],
    "new": ["stock", "mine"],
    "plugins": ["stock"],
}
pytestmark = pytest.mark.filterwarnings("ignore::crabstock.ConvergenceWarning")


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    """A simulated stock with a note, whose fit is marked as not converged."""
    folder = tmp_path_factory.mktemp("stock") / "tiny"
    crabstock.new_stock("tiny", out=folder)
    fitted = crabstock.assess(folder, MORE)
    return attrs.evolve(fitted, fit=attrs.evolve(fitted.fit, max_gradient=3.0))


@pytest.fixture(scope="module")
def saved(failed, tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "tiny.crabfit"
    crabstock.save_fit(failed, path)
    return path


@pytest.fixture(autouse=True)
def _quick_and_elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("crabstock.report.style.figure_files", skip_drawing)


def times_in(texts, warning):
    return sum(warning in text for text in texts)


def test_every_command_is_tried():
    names = {module.name for module in pkgutil.iter_modules(commands.__path__)}
    names |= {analysis.name for analysis in installed() if analysis.has_command}
    assert names == {*ARGUMENTS, *WITHOUT_A_FIT}


@pytest.mark.parametrize("name", [name for name in ARGUMENTS if name != "check"])
def test_a_command_gives_the_fits_warnings_once_and_exits_with_3(name, saved, cli, tmp_path):
    status, out, err = cli(name, saved, *ARGUMENTS[name], "--json")
    assert status == 3, err
    warnings = json.loads(out)["warnings"]
    assert "did not converge" in warnings[0]
    assert [f"Warning: {text}" for text in warnings] == [
        line for line in err.splitlines() if line.startswith("Warning: ")
    ]
    outlets = [warnings]
    if name == "safe":
        outlets.append((tmp_path / "out" / "index.qmd").read_text("utf-8").split(":::")[1:2])
    elif "--out" in ARGUMENTS[name]:
        assert NOTE in Page(tmp_path / "out").text
        assert FAILED in Page(tmp_path / "out").text
    if (summary := tmp_path / "out" / "summary.json").exists():
        outlets.append(json.loads(summary.read_text())["warnings"])
    if "--save-runs" in ARGUMENTS[name]:
        outlets.append((tmp_path / "out" / "runs-warnings.txt").read_text().splitlines())
    for texts in outlets:
        assert (times_in(texts, NOTE), times_in(texts, FAILED)) == (1, 1)


@pytest.mark.parametrize(
    "name", [name for name in ARGUMENTS if name not in ("run", "compare", "safe")]
)
def test_the_text_has_them_too(name, saved, cli):
    status, _, err = cli(name, saved, *ARGUMENTS[name])
    assert err.count(NOTE) == 1
    if name != "check":  # it judges the definition, not the fit
        assert (status, err.count(FAILED)) == (3, 1)


@pytest.mark.parametrize(
    "name", [name for name, words in WITHOUT_A_FIT.items() if words is not None]
)
def test_other_commands_have_the_key_and_none_of_an_earlier_commands(name, saved, cli):
    cli("fit", saved)
    status, out, _ = cli(name, *WITHOUT_A_FIT[name], "--json")
    assert (status, json.loads(out)["warnings"]) == (0, [])


def test_an_analysis_that_a_failed_fit_cannot_support_exits_with_3(failed, cli):
    bare = attrs.evolve(failed, fit=attrs.evolve(failed.fit, covariance=None))
    crabstock.save_fit(bare, "bare.crabfit")
    status, _, err = cli("project", "bare.crabfit", "--set", "start=normal", *ONE)
    assert (status, FAILED in err, "Error: " in err) == (3, True, True)


def test_a_fit_saved_without_its_data_keeps_the_warnings_about_them(failed, cli):
    arguments = ("--set", "notes=[]", "--at", "given.crabfit", "--save", "bare.crabfit")
    crabstock.save_fit(failed, "given.crabfit")
    table = failed.stock.path.parent / "simulated-indices.csv"
    *rows, last = table.read_text().splitlines()
    *labels, value, cv = last.split(",")
    with Path("slip.csv").open("w") as file:
        print(*rows, ",".join([*labels, str(1000 * float(value)), cv]), sep="\n", file=file)
    slip = f"data.indices='{Path('slip.csv').absolute()}'"
    _, out, _ = cli("fit", failed.stock.path, "--set", slip, *arguments, "--without-data", "--json")
    assert times_in(json.loads(out)["warnings"], "slip.csv")
    assert times_in(crabstock.load_fit("bare.crabfit").warnings, "slip.csv")


BATCH = crabstock.Batch(workers=1)
ANALYSES = {
    "abundance": crabstock.abundance,
    "advise": crabstock.advise,
    "average_by_period": crabstock.average_by_period,
    "average_by_start_year": crabstock.average_by_start_year,
    "bridge": lambda a: crabstock.bridge(a, a, batch=BATCH),
    "compare": lambda a: crabstock.compare([a], skip=["rebuilding", "regimes"], batch=BATCH),
    "compare_periods": crabstock.compare_periods,
    "detect_regimes": lambda a: crabstock.detect_regimes(a, "stars"),
    "diagnose": lambda a: crabstock.diagnose(a, "residuals"),
    "dynamic_b0": crabstock.dynamic_b0,
    "economics": crabstock.economics,
    "historical": lambda a: crabstock.historical_retrospective(a, {"the same": a}),
    "indicators": crabstock.indicators,
    "per_recruit": crabstock.per_recruit,
    "project": lambda a: crabstock.project(a, batch=BATCH),
    "rebuilding": lambda a: crabstock.rebuilding(crabstock.project(a, batch=BATCH), batch=BATCH),
    "smooth": crabstock.smooth,
    "value_projection": lambda a: crabstock.value_projection(crabstock.project(a, batch=BATCH)),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_a_python_result_has_its_assessments_warnings(name, failed):
    warnings = ANALYSES[name](failed).warnings
    assert (times_in(warnings, NOTE), times_in(warnings, FAILED)) == (1, 1)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("retro", {"peels": 1}),
        ("jitter", {"starts": 1}),
        ("profile", {"parameter": "mortality.rate", "values": [0.21]}),
        ("osa", {}),
        ("correlations", {}),
        ("stepwise", {"groups": ["selectivity"]}),
        ("reweight", {"methods": ["francis"], "iterations": 1}),
        ("drop", {"sources": ["survey_sizes"]}),
        ("selftest", {"replicates": 2}),
    ],
)
def test_each_diagnostic_has_them(name, options, failed):
    converged = attrs.evolve(failed, fit=attrs.evolve(failed.fit, max_gradient=0.0))
    assert NOTE in crabstock.diagnose(converged, name, BATCH, **options).summary()["warnings"]


def test_a_scenarios_warning_opens_the_report_under_its_name(failed):
    scenarios = {"doubted": {"notes": [NOTE, "Only here."]}}
    stock = attrs.evolve(
        failed.stock, scenarios=scenarios, compare_with=("doubted",), economics=None, projections={}
    )
    warnings = crabstock.run_stock(
        attrs.evolve(failed, stock=stock), out="out", batch=BATCH
    ).warnings
    assert "Scenario doubted: Only here." in warnings
    assert times_in(warnings, NOTE) == 1
