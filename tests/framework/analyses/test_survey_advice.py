"""A stock from a survey and M, and the fallback beside a model's advice."""

import json
import math
import shutil
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import crabstock
from crabstock.analyses.advice.survey_limits import survey_limits
from crabstock.api import Method
from crabstock.errors import InputError, MissingInformationError
from support.report_tools import Page, skip_drawing

SAVED = Path(__file__).parents[2] / "promises" / "format-1" / "smbkc.crabfit"
MADE_UP = pd.DataFrame(
    {
        "year": [2010, 2011, 2012, 2013, 2015, 2016, 2017, 2018, 2019],
        "biomass": [900, 1400, 1100, 1800, 1250, 700, 820, 500, 640],
        "cv": [0.2, 0.15, 0.2, 0.25, 0.2, 0.15, 0.2, 0.2, 0.15],
    }
)
DEFINITION = """format = 1
name = "made-up"
units.weight = "t"
[survey]
table = "survey.csv"
natural_mortality = 0.27
[advice]
rule = "tier4"
"""


@pytest.fixture(autouse=True)
def _quick_and_elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("crabstock.report.style.figure_files", skip_drawing)


@pytest.fixture(scope="module")
def fitted():
    return crabstock.assess(SAVED)


def write_stock(table=MADE_UP):
    table.to_csv("survey.csv", index=False)
    Path("stock.toml").write_text(DEFINITION)
    return "stock.toml"


def assessed(table=MADE_UP, rule=None, **survey):
    survey = {"table": table, "natural_mortality": 0.27, **survey}
    keys = {
        "name": "made-up",
        "survey": survey,
        "advice": {"rule": {"name": "tier4", **(rule or {})}},
    }
    return crabstock.assess(crabstock.stock_from_data(keys))


def advised(*arguments, **keys):
    return crabstock.advise(assessed(*arguments, **keys))


@pytest.mark.parametrize(("case", "years"), [("snow-2026", "all"), ("snow-2025", "1982 to last-1")])
def test_snow_crabs_advice_is_that_of_rema(case, years, reference, cli):
    folder = reference / "random-effects" / "rema"
    series, wanted = (pd.read_csv(folder / name) for name in ("series.csv", "tier4.csv"))
    stock = write_stock(series[series.case == case].drop(columns="case"))
    _, out, _ = cli("advice", stock, "--set", f"advice.rule.years={years}", "--json")
    advice = json.loads(out)
    year, (lower, upper) = advice["year"], advice["intervals"]["mmb"]
    found = {
        f"biomass_{year}": advice["mmb"],
        f"biomass_{year - 1}": advice["current_mmb"],
        f"biomass_{year}_lower95": lower,
        f"biomass_{year}_upper95": upper,
        **dict.fromkeys(("bmsy_mean_1982_2026", "bmsy_mean_1982_2024"), advice["bmsy"]),
        **{key: advice[key] for key in ("f_ofl", "ofl_linear", "ofl_baranov")},
        "ofl_linear_f_equals_m": advice["ofl_at_f_msy"],
    }
    rows = wanted[wanted.case == case]
    assert len(rows) >= 6
    assert [found[name] for name in rows.quantity] == pytest.approx([*rows.from_this_fit], rel=1e-6)
    assert (advice["ofl"], advice["warnings"]) == (advice["ofl_linear"], [])


@given(st.floats(0.01, 3), st.floats(0.05, 0.5), st.floats(0.5, 2))
def test_the_limits_follow_the_federal_rule_and_the_catch_is_its_integral(status, m, gamma):
    rule = Method("tier4", {"years": 2000, "gamma": gamma}).create("harvest-rule")
    limits = survey_limits(np.array([2000, 2001]), np.array([1.0, status]), m, rule, "baranov")
    f = gamma * m * (1 if status > 1 else (status - 0.1) / 0.9 if status > 0.25 else 0)
    caught = quad(lambda t: f * status * math.exp(-(f + m) * t), 0, 1)[0]
    assert (limits["ofl_linear"], limits["ofl"]) == pytest.approx((f * status, caught))
    assert limits["level"] == "cba"[(status > 0.25) + (status > 1.0 + 1e-12)]


def test_the_fishery_closes_at_beta_with_a_warning():
    bmsy = advised().mmb / 0.25
    closed, fished = (advised(rule={"bmsy": bmsy * factor}) for factor in (1.0001, 0.9999))
    assert (closed.level, closed.ofl, closed.abc, closed.ofl_baranov) == ("c", 0, 0, 0)
    assert "closes the directed fishery" in closed.warnings[0]
    assert (fished.f_ofl, fished.warnings) == (pytest.approx(0.27 * 0.15 / 0.9, rel=1e-3), ())


def test_standard_errors_and_intervals_agree_with_scipys_draws():
    from scipy.stats import multivariate_normal

    # With small CVs and no gap, the advice is nearly linear in log biomass.
    assessment = assessed(MADE_UP.assign(cv=0.03, year=range(2011, 2020)))
    advice, survey = crabstock.advise(assessment), assessment.survey.smoothed
    draws = np.exp(multivariate_normal(survey.log_biomass, survey.covariance).rvs(50_000, 7))
    ofl = 0.27 * (draws[:, -1] / draws.mean(axis=1) - 0.1) / 0.9 * draws[:, -1]
    assert advice.standard_errors["ofl"] == pytest.approx(ofl.std(), rel=0.02)
    assert advice.standard_errors["bmsy"] == pytest.approx(draws.mean(axis=1).std(), rel=0.02)
    assert advice.intervals["ofl"] == pytest.approx(np.quantile(ofl, [0.025, 0.975]), rel=0.005)


def test_the_abc_follows_the_chosen_form_and_p_star():
    baranov = advised(catch_equation="baranov", rule={"buffer": 0.25})
    assert baranov.abc / 0.75 == pytest.approx(baranov.ofl) == advised().ofl_baranov
    advice = advised(rule={"p_star": 0.3})
    sd = math.sqrt(math.log1p((advice.standard_errors["ofl"] / advice.ofl) ** 2))
    assert advice.abc == pytest.approx(advice.ofl * math.exp(-0.5244005 * sd))


def test_a_survey_that_ends_early_is_carried_forward_with_a_warning():
    now, later = (advised(rule={"years": "-2019"}, last_year=year) for year in (2019, 2022))
    assert (later.year, later.ofl) == (2022, pytest.approx(now.ofl))
    assert later.standard_errors["ofl"] > 2 * now.standard_errors["ofl"]
    assert "that of 2019, and the advice is for 2022" in later.warnings[0]


def test_zeros_and_short_surveys_need_a_choice_and_then_warn():
    with_zero, short = MADE_UP.replace({"biomass": {700: 0}}), MADE_UP.tail(2)
    with pytest.raises(InputError, match="Set zeros to"):
        assessed(with_zero)
    left_out = advised(with_zero, zeros="missing")
    assert left_out.ofl == pytest.approx(advised(MADE_UP[MADE_UP.year != 2016]).ofl)
    assert "is 0 in 2016" in left_out.warnings[0]
    with pytest.raises(InputError, match="only 2 years"):
        assessed(short)
    assert "only 2 years" in advised(short, penalty=1.5).warnings[0]
    with pytest.raises(InputError, match="no Bmsy"):
        assessed(MADE_UP.tail(1), process_sd=0.2)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("survey.natural_mortality=27", "yearly rate"),
        ("advice.rule.years=2000-2019", "outside those of the smoothed survey"),
        ("advice.rule=tier3", "needs a size-structured model"),
        ("estimates=survey.csv", "one source"),
        ("last_year=2015", "survey.last_year"),
    ],
)
def test_check_finds_a_fault(setting, message, cli):
    status, _, err = cli("check", write_stock(), "--set", setting)
    assert (status, message in err) == (2, True), err


@pytest.mark.parametrize("name", ["project", "posterior"])
def test_what_needs_a_model_says_so(name):
    with pytest.raises(MissingInformationError, match="a survey alone does not give"):
        crabstock.analyse(assessed(), name)


def test_it_goes_through_the_report_and_the_safe_chapter():
    stock, advice = write_stock(), advised()
    results = crabstock.run_stock(stock, out="out")
    assert list(results.analyses) == ["fit", "advice", "status", "risk", "survey", "record"]
    assert (results.summary["advice"]["ofl"], results.warnings) == (advice.ofl, ())
    assert 0.9 * advice.ofl < results.summary["status"]["max_abc"] < advice.ofl
    assert crabstock.smooth(stock).biomass == results.summary["mmb"]
    chapter = crabstock.write_safe(stock, out="safe")
    for text in (Page(Path("out")).text, chapter.index.read_text("utf-8")):
        assert "Baranov OFL" in text
        assert "is projected at" not in text
        assert "projected under" not in text


def test_a_new_stock_starts_from_a_survey():
    MADE_UP.assign(stations=40).to_csv("mine.csv", index=False)
    advice = crabstock.advise(crabstock.assess(crabstock.new_stock("mine", "mine.csv")[0]))
    assert advice.ofl == advised(natural_mortality=0.18).ofl
    assert "M is a placeholder" in advice.warnings[0]


def test_the_fallback_is_the_stock_of_its_index_alone(fitted):
    rows = [row for row in fitted.stock.model.data.indices if row.measure == "biomass"]
    table = pd.DataFrame([(r.year, r.index, r.cv) for r in rows], columns=MADE_UP.columns)
    alone = advised(table, {"years": "1978-2018"}, natural_mortality=0.18)
    fallback = crabstock.analyse(fitted, "fallback")
    assert (fallback.advice.ofl, fallback.advice.abc) == pytest.approx((alone.ofl, alone.abc))
    assert fallback.stock_advice.ofl == crabstock.advise(fitted).ofl
    assert "counts immature and mature males" in fallback.warnings[0]
    assert list(fallback.table().columns) == ["Quantity", "Assessment", "Fallback"]
    shifted = crabstock.analyse(fitted, "fallback", rule={"years": "1990-last", "buffer": 0.3})
    assert shifted.summary()["bmsy_years"] == "1990-2018"
    assert shifted.advice.abc == pytest.approx(0.7 * shifted.advice.ofl)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (MADE_UP.assign(biomass=MADE_UP.biomass / 1000), "times the assessment's MMB"),
        (MADE_UP.assign(year=MADE_UP.year + 1), "surveys of 2020, after the year of the advice"),
        (MADE_UP.assign(year=MADE_UP.year - 2), "that of 2017, and the advice is for 2019"),
    ],
)
def test_a_table_that_does_not_match_the_model_warns(table, message, fitted):
    fallback = crabstock.analyse(fitted, "fallback", table=table, rule={"years": "all"})
    assert fallback.advice.year == 2019
    assert any(message in warning for warning in fallback.warnings)


def test_a_listed_fallback_is_in_the_json_the_comparison_and_a_saved_fit(fitted, cli):
    shutil.copy(SAVED, "fit.crabfit")
    alone, listed = write_stock(), Path("listed.toml")
    listed.write_text(
        'format = 1\nname = "listed"\nsaved_fit = "fit.crabfit"\n[fallback]\n'
        'table = "survey.csv"\nnatural_mortality = 0.27\nrule = { name = "tier4", years = "all" }\n'
    )
    wanted, of_model = advised().ofl, crabstock.advise(fitted).ofl
    summary = json.loads(cli("fit", listed, "--save", "again.crabfit", "--json")[1])
    assert (summary["advice"]["ofl"], summary["fallback"]["ofl"]) == (of_model, wanted)
    skip = ["rebuilding", "regimes", "acidification"]
    first, second = crabstock.compare([alone, listed], skip=skip).summary()["rows"]
    assert (first["ofl"], first["fallback_ofl"]) == (wanted, None)
    assert (second["ofl"], second["fallback_ofl"]) == (of_model, wanted)
    assert (first["current_year"], first["overfished"]) == (2018, advised().overfished)
    Path("survey.csv").unlink()
    assert json.loads(cli("fallback", "again.crabfit", "--json")[1])["ofl"] == wanted


def test_the_fallback_stands_when_the_models_rule_fails(fitted):
    settings = attrs.evolve(fitted.stock.advice, rule=Method("tier3", {"years": "1900-1910"}))
    broken = attrs.evolve(fitted, stock=attrs.evolve(fitted.stock, advice=settings))
    fallback = crabstock.analyse(broken, "fallback")
    assert (fallback.stock_advice, fallback.advice.ofl > 0) == (None, True)
    assert "own advice is left out" in fallback.warnings[0]


@pytest.mark.parametrize("command", ["fit", "run", "fallback"])
def test_a_fault_in_the_fallback_does_not_wait_for_the_fit(command, cli, monkeypatch):
    monkeypatch.setattr("crabstock.assessment.fitting.fit_stock", None)
    status, _, err = cli(command, "smbkc", "--set", "fallback.series=adfg_pot_cpue")
    assert (status, "is in numbers" in err) == (2, True)
