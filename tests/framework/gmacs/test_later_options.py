"""Options that no public run of GMACS uses, against the values in later_values.py."""

import re

import pytest

from crabstock.analyses.advice.advising import advise
from crabstock.errors import InputError
from crabstock.gmacs import read_folder
from crabstock.sources import assess
from framework.gmacs import later_edits as edits
from framework.gmacs.edits import EVERY_PENALTY, PLAIN, SM_M_ROWS
from framework.gmacs.later_editing import edited_copy, pin
from framework.gmacs.later_edits import AI, BB, BB14, CASES, SM, SM32, SNOW, TANNER, Case
from framework.gmacs.later_values import NEGATIVE_LAMBDA, PATCHED, RELEASED


@pytest.fixture
def evaluate(reference, tmp_path):
    def at_its_pin(case, overrides=None):
        copy = edited_copy(reference, tmp_path, case)
        at = pin(reference, copy, case)
        return assess(copy.folder, overrides, at=at, gmacs_version=case.version)

    return at_its_pin


def assert_gmacs_s(assessment, objective, mmb, bmsy=None, ofl=None):
    assert assessment.fit.objective == pytest.approx(objective, abs=0.001)
    assert assessment.history.mmb[-1] == pytest.approx(mmb, rel=1e-7)
    if bmsy:
        advice = advise(assessment, standard_errors=False)
        assert advice.bmsy == pytest.approx(bmsy, rel=1e-6)
        assert advice.ofl == pytest.approx(ofl, rel=1e-4)


@pytest.mark.parametrize("name", CASES)
def test_an_edited_model_has_gmacs_s_objective_and_advice(name, evaluate):
    assert_gmacs_s(evaluate(CASES[name]), *(RELEASED | PATCHED)[name])


def test_the_settings_in_the_warning_of_a_negative_lambda_give_gmacs_s_advice(evaluate):
    weights = {"population": {"male_weight": -1, "female_weight": 2}}
    assessment = evaluate(Case(AI, "2.20.33", []), weights)
    settings = "--set population.male_weight=-1 --set population.female_weight=2"
    assert any(settings in warning for warning in assessment.warnings)
    assert_gmacs_s(assessment, *NEGATIVE_LAMBDA)


def test_a_negative_lambda_counts_both_sexes(evaluate):
    males, weighted = RELEASED["shared growth"][1], NEGATIVE_LAMBDA[1]
    females = (weighted + males) / 2
    assert evaluate(Case(AI, "2.20.33", [])).history.mmb[-1] == pytest.approx(males + females)


@pytest.mark.parametrize(("version", "differs"), [("2.20.24", False), ("2.20.25", True)])
def test_the_trial_recruit_sizes_of_2_20_25_are_a_warning(version, differs, reference, tmp_path):
    case = Case(SM, version, [("ctl", "0 0 1|1|0", "0 0 1|2|0")])
    notes = read_folder(edited_copy(reference, tmp_path, case).folder, version=version).notes
    assert any("trial form of gamma density" in note for note in notes) == differs


_GIVEN_GROWTH_IN_BLOCKS = [
    ("ctl", "1 -1 0", "1 -1 2"),
    ("ctl", "(0.1187 0.7794 1)", r"\1|0.3 0 0|0.6 0.4 0|0.1 0.6 1"),
]
_SPLINE_M = (
    "ctl",
    SM_M_ROWS,
    "0 1 2 0 0 0 0 0 0 0 0 0.3 0|0.23 0 1 0 0 0 -4|1980 0 3000 0 0 0 -1|2020 0 3000 0 0 0 -1|"
    "-0.2 -2 2 1 0 1 3|0.6 -2 2 1 0 1 3",
)
_PRJ_END = "|2019 0|1|7"


@pytest.mark.parametrize(
    ("changes", "years", "is_run"),
    [
        (_GIVEN_GROWTH_IN_BLOCKS, "2021 2021|2021 2021|2021", True),
        (_GIVEN_GROWTH_IN_BLOCKS, "2021 2021|2021 2021|-2021", False),
        ([_SPLINE_M], "-2021 2021|2021 2021|0", False),
    ],
)
def test_a_projection_through_future_changes_is_not_run(
    changes, years, is_run, reference, tmp_path
):
    by_year = ("prj", "2021 2021|2021 2021|0" + _PRJ_END, years + _PRJ_END)
    copy = edited_copy(reference, tmp_path, Case(SM32, "2.20.39", [*changes, by_year]))
    stock = read_folder(copy.folder, version="2.20.39")
    assert bool(stock.projections) == is_run
    assert any("so it is not run" in note for note in stock.notes) != is_run


_SHARED = "2024|2024|0|1"
_DOME_WITH_A_PRIOR = ("ctl", "160 .* -1 " + PLAIN, f"160 20 200 1 160 5 3 {PLAIN}")
_OGIVE = "2006 1 5 1 2 65 1 208.3356 .*"
# Each has a case, and the file and a pattern whose last line must be the one named.
REFUSALS = {
    "shared growth with unlike numbers of size classes": (
        Case(BB, "2.20.33", [("ctl", "2051|0|0", "2051|0|1")]),
        ("ctl", "2051|0|1"),
    ),
    "shared growth with unlike blocks of growth": (
        Case(AI, "2.20.33", edits.ai_growth_blocks(3)),
        ("ctl", _SHARED),
    ),
    "shared growth with constant molting of females only": (
        Case(AI, "2.20.33", edits.AI_CONSTANT_FEMALE_MOLT),
        ("ctl", _SHARED),
    ),
    "shared growth with female molt increment data": (
        Case(SNOW, "2.20.34", [("ctl", "2051|0|0", "2051|0|1")]),
        ("ctl", "2051|0|1"),
    ),
    "a negative lambda with one sex": (
        Case(SM32, "2.20.33", [("ctl", "0.5|2|1|1", "0.5|2|1|-1")]),
        ("ctl", "0.5|2|1|-1"),
    ),
    "blocks of log(Rbar) that leaves no year to the base value": (
        Case(
            SM32,
            "2.20.33",
            [
                edits.sm_groups(["1978 1995", "1996 2024"]),
                *edits.mean_recruitment_blocks(0, 900000, 300000),
            ],
        ),
        ("ctl", "13.39 .*"),
    ),
    "tail compression in GMACS 2.20.14": (
        Case(BB14, "2.20.14", [("ctl", "(2( 2){12})|0 (.*)", r"\1|1 \3")]),
        ("ctl", "2( 2){12}|1 .*"),
    ),
    "deviations of type 3 on selectivity": (
        Case(SM32, "2.20.34", edits.retention_deviations(3, group=2)),
        ("ctl", "140 110 .*"),
    ),
    "a curve with two types of deviations": (
        Case(
            SM32,
            "2.20.34",
            [
                *edits.retention_deviations(1, group=2),
                ("ctl", "120 50 200 .*", "120 50 200 0 1 900 -7 0 0 0 0 2 2 0.2"),
            ],
        ),
        ("ctl", "140 110 .*"),
    ),
    "a smoothness penalty on a curve that changes after 2024": (
        Case(SM32, "2.20.39", [edits.OPEN_BLOCK, edits.SURVEY_DEVIATIONS, EVERY_PENALTY]),
        ("ctl", "0.7 .* 2 6 0.1"),
    ),
    "a composition by shell condition": (
        Case(
            SNOW,
            "2.20.34",
            [*edits.SNOW_TWO_SHELLS, *edits.SNOW_SKIPS_MOLTS, edits.SNOW_OLD_SHELL_SIZES],
        ),
        ("dat", "1991 2 2 0 2 2 0 .*"),
    ),
    "growth of type 11": (Case(BB, "2.20.36", edits.bb_growth(11)), ("ctl", "11 3 0")),
    "a prior on this parameter": (
        Case(BB, "2.20.37", [*edits.bb_dome(), _DOME_WITH_A_PRIOR]),
        ("ctl", "160 20 200 .*"),
    ),
    "a Dirichlet composition of crab that have no F": (
        Case(BB, "2.20.37", [edits.RETAINED_WITHOUT_F, ("ctl", "2(( 2){12})", r"5\1")]),
        ("dat", "1975 4 1 1 1 .*"),
    ),
    "Trawl_Bycatch fishing in seasons of type 3 and of another type": (
        Case(
            SM32,
            "2.20.38",
            [("dat", "1 1 1 1 1", "1 3 1 1 1"), ("dat", "1991 2 (2 1 .*)", r"1991 4 \1")],
        ),
        ("dat", "1 3 1 1 1"),
    ),
    "F from effort with catch format 0": (
        Case(SM32, "2.20.37", [("dat", "1 1 1 1 1|0|0", "1 1 1 1 1|0|1")]),
        ("dat", "1 1 1 1 1|0|1"),
    ),
    "averaging effort over a year without a catch": (
        Case(TANNER, "2.20.37", [("dat", "(1978 2 0 0.2 1 190746) 0 (.*)", r"\1 1 \2")]),
        ("dat", "1978 2 0 0.2 1 190746 .*"),
    ),
    "F from effort in 1991, when TCF also has a catch": (
        Case(TANNER, "2.20.37", [("dat", "1991 2 27.70339805 (.*)", r"1991 2 0 \1")]),
        ("dat", "1991 2 14.42423738 .*"),
    ),
    "F from effort with neither a catch nor effort": (
        Case(TANNER, "2.20.37", [("dat", "1978 2 0 (0.2 1 190746 .*)", r"1978 2 -1 \1")]),
        ("dat", "1978 2 -1 .*"),
    ),
    "an ogive bin inside one size class": (
        Case(TANNER, "2.20.37", [("dat", "60 70 (80 90 .*)", r"60 62 \1")]),
        ("dat", _OGIVE),
    ),
    "maturity ogives without two maturities and two shell conditions": (
        Case(
            SM32,
            "2.20.37",
            [("dat", "0|0|2|1990 2023", "1|binomial|1|1|90 120|0|0|2|1990 2023")],
        ),
        ("dat", "1(?=|binomial)"),
    ),
    "maturity ogives as they were read before GMACS 2.20.36": (
        Case(SM32, "2.20.35a", [("dat", "0|0|2|1990 2023", "1|binomial|0|2|1990 2023")]),
        ("dat", "1(?=|binomial)"),
    ),
}


@pytest.mark.parametrize("option", REFUSALS)
def test_an_option_is_refused_by_name_file_and_line(option, reference, tmp_path):
    case, (kind, lines) = REFUSALS[option]
    copy = edited_copy(reference, tmp_path, case)
    with pytest.raises(InputError) as caught:
        read_folder(copy.folder, version=case.version)
    assert option in caught.value.problem
    assert "is not supported" in caught.value.problem
    text = copy.files[kind].read_text()
    found = re.search("^" + lines.replace("|", "\n") + "$", text, re.MULTILINE)
    line = text.count("\n", 0, found.end()) + 1
    assert caught.value.where == f"{copy.files[kind]}, line {line}"
