"""Messages name the true cause, and `check` gives all of a definition's faults at once."""

import json

import attrs
import pytest

import crabstock
from crabstock import InputError
from crabstock.analyses.diagnostics.profile.profiling import profile
from crabstock.analyses.diagnostics.profile.settings import ProfileSettings

TOML, CATCH, INDICES = "stock.toml", "simulated-catch.csv", "simulated-indices.csv"
SIZES = "simulated-compositions.csv"
# What is said of each fault; and the file, text and replacement that make it.
FAULTS = {
    "Put a 0": (TOML, "log_sigma = -0.5", "log_sigma = -.5"),
    "implausible": (TOML, "rate = 0.2\n", "rate = 18\n"),
    "'handling_mortalty'": (TOML, "handling_mortality", "handling_mortalty"),
    "start 15 is outside": (TOML, "start = 115", "start = 15"),
    "'declining-logistc'": (TOML, "declining-logistic", "declining-logistc"),
    "'pots'": (TOML, 'directed = ["pot"]', 'directed = ["pots"]'),
    "3 values for 5": (TOML, "mature = [0, 0, 1, 1, 1]", "mature = [0, 1, 1]"),
    "'five'": (TOML, "lag = 5", 'lag = "five"'),
    "'multinomal'": (TOML, '"multinomial"', '"multinomal"'),
    "'titel'": (TOML, "title =", "titel ="),
    "'widht'": (
        TOML,
        "[scenarios.",
        "[scenarios.b]\nfleets.survey.selectivity.widht = 3\n[scenarios.",
    ),
    "line 3: cv is -0.15": (INDICES, "9397.0,0.15", "9397.0,-0.15"),
    "line 2: index is 'many'": (INDICES, "10351.9", "many"),
    "line 3: unknown fleet 'survy'": (INDICES, "1996,summer,survey", "1996,summer,survy"),
    "line 2: unknown season": (CATCH, "retained,1995,fishery", "retained,1995,fishry"),
    "line 3: the year 19960": (CATCH, "retained,1996", "retained,19960"),
    "line 2: sample_size is 'x'": (SIZES, "1995,summer,survey,200", "1995,summer,survey,x"),
}
OTHER_FAULTS = {
    "too large to be a year": (TOML, "last_year = 2024", "last_year = 20240"),
    "unknown season 'sprng'": (TOML, 'mmb = "spring"', 'mmb = "sprng"'),
    "format is not stated": (TOML, "format = 1", ""),
    "write 20% as 0.2": (TOML, "handling_mortality = 0.2", "handling_mortality = 20"),
    "'width' is missing": (TOML, "width = 6", ""),
    "'buffer' must be": (TOML, "buffer = 0.2", "buffer = 20"),
    "absent.csv": (TOML, SIZES, "absent.csv"),
    "column 'cv' is missing": (INDICES, ",cv", ",cvs"),
    "catch is -1399.2": (CATCH, "1399.2", "-1399.2"),
}


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    crabstock.new_stock("tiny")
    return tmp_path / "tiny"


def spoil(folder, edits):
    for name, old, new in edits:
        text = (folder / name).read_text(encoding="utf-8")
        assert old in text
        (folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")


def messages(cli, *arguments):
    status, out, _ = cli("check", *arguments, "--json")
    assert status == 2
    assert json.loads(out)["valid"] is False
    return [error["message"] for error in json.loads(out)["errors"]]


@pytest.mark.parametrize("faults", [FAULTS, OTHER_FAULTS])
def test_every_fault_is_given_once_and_no_other(cli, tiny, faults):
    spoil(tiny, faults.values())
    found, text = messages(cli, tiny), cli("check", tiny)[2]
    for words in faults:
        assert sum(words in message for message in found) == 1, words
        assert words in text
    assert len(found) == len(faults), found


@pytest.mark.parametrize(("words", "edit"), (FAULTS | OTHER_FAULTS).items())
def test_a_fault_brings_no_false_one(cli, tiny, words, edit):
    spoil(tiny, [edit])
    (message,) = messages(cli, tiny)
    assert words in message


def test_a_fault_of_many_rows_is_given_once(cli, tiny):
    spoil(tiny, [(TOML, "[indices.survey_biomass]", "[indices.biomass]")])
    (message,) = messages(cli, tiny)
    assert "line 2 (and 30 more): unknown series" in message


def test_check_gives_the_warnings_about_a_model_s_data(cli, tiny):
    spoil(tiny, [(INDICES, "9397.0,0.15", "9397.0,15")])
    assert "percentage or a standard error" in cli("check", tiny)[2]
    assert "line 3" in json.loads(cli("check", tiny, "--json")[1])["warnings"][0]


def test_settings_are_checked_together(cli, tiny):
    found = str(messages(cli, tiny, "--set", "last_year=20240", "--set", "mortality.rate=18"))
    assert "last_year is 20240, which is too large" in found
    assert "natural mortality (M) of 18 a year is implausible" in found


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("last_year", 20240, "too large"),
        ("first_year", 19950, "too large"),
        ("recruitment.years", "1995-20240", "20240 is too large"),
        ("mortality.rate", 18, "implausible"),
        ("mortality.rate", 1.8, r"natural mortality \(M = 1.8"),
        ("mortality.rate", 0, "no equilibrium"),
        ("indices.survey_biomass.catchability", -1, "catchability would be negative"),
    ],
)
def test_the_true_cause_is_named(tiny, key, value, cause):
    with pytest.raises(InputError, match=cause):
        crabstock.advise(crabstock.assess(tiny, {key: value}, optimise=False))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("parameter", "value", "cause"),
    [
        ("mortality.rate", -0.1, "would be negative"),
        ("mortality.rate", 18, "implausible"),
        ("survey_biomass.catchability", -1, "would be negative"),
        ("survey_biomass.extra_cv", -0.1, "would be negative"),
        ("population.weight.coefficient", -1e-9, "weight would be negative"),
        ("recruitment.autocorrelation", 1.5, "between -1 and 1"),
    ],
)
def test_a_profile_stays_within_what_a_parameter_can_be(tiny, parameter, value, cause):
    start = crabstock.assess(tiny, optimise=False)  # a fit would add only time
    assessment = attrs.evolve(start, fit=attrs.evolve(start.fit, optimised=True, max_gradient=0))
    with pytest.raises(InputError, match=f"cannot be {value:g}: .*{cause}"):
        profile(assessment, ProfileSettings(parameter=parameter, values=(value,)))


def test_a_tiny_parameter_is_told_to_use_its_logarithm_and_then_converges(tiny):
    with pytest.warns(crabstock.ConvergenceWarning):
        failed = crabstock.assess(tiny, {"population.weight.coefficient": {"start": 8e-10}})
    assert "population.weight.coefficient" in failed.fit.warnings[1]
    assert "log = true" in failed.fit.warnings[1]
    assert "the data do not determine" not in str(failed.warnings)
    again = crabstock.assess(failed, {"population.weight.coefficient.log": True})
    assert again.fit.converged


def test_an_assessment_and_dotted_keys_stand_for_a_definition_and_tables(tiny):
    first = crabstock.assess(tiny, optimise=False)
    wanted = crabstock.assess(tiny, {"mortality": {"rate": 0.23}}, optimise=False).fit.objective
    crabstock.save_fit(first, "a.crabfit")
    assert wanted != first.fit.objective
    for source in (tiny, first, crabstock.load_fit("a.crabfit")):
        changed = crabstock.assess(source, {"mortality.rate": 0.23}, optimise=False)
        assert changed.fit.objective == wanted


@pytest.mark.parametrize("source", ["x" * 5000, {"name": "a"}, None])
def test_what_is_not_a_stock_is_refused(source):
    with pytest.raises(InputError, match="stock"):
        crabstock.assess(source)
