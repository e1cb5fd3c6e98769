"""Reference points side by side, advice in another currency, and the warning of a high F."""

import json
import math
import re
from pathlib import Path

import attrs
import numpy as np
import pytest

import crabstock
from crabstock import InputError, MissingInformationError
from crabstock.analyses.advice.high_f import harvest_rate
from crabstock.analyses.posterior import sampling
from crabstock.assessment.fitted import best_outlook, objective_of
from crabstock.gmacs import write_results
from crabstock.gmacs.writing.preflight import check_before_fit
from crabstock.report.content import Figure, Table
from crabstock.report.style import figure_data
from support import made_up, updating
from support.report_tools import skip_drawing

SAVED = Path(__file__).parents[2] / "promises" / "format-1" / "smbkc.crabfit"
LARGE = "male biomass ≥120 mm"
IN_LARGE = {"advice.currency.above": 120, "advice.rule": {"name": "tier3", "spr": 0.4}}
HIGH = "hardly limits fishing"
ONE = crabstock.Batch(workers=1)


@pytest.fixture(scope="module")
def plain():
    return crabstock.assess(SAVED)


@pytest.fixture(scope="module")
def large():
    """St Matthew at F40% of its largest size class."""
    return crabstock.assess(SAVED, IN_LARGE)


@pytest.fixture(scope="module")
def two_sexes():
    return crabstock.assess(made_up.stock(), optimise=False)


@pytest.fixture(scope="module")
def gmacs(reference):
    known = {}

    def at_its_estimates(name):
        folder = reference / "gmacs" / name
        if name not in known:
            known[name] = crabstock.assess(folder, at=folder / "gmacs.par")
        return known[name]

    return at_its_estimates


def largest_class(assessment):
    history = assessment.history
    numbers = history.numbers[:-1, history.axes.mmb_season, 0, 0, 0, -1]
    return numbers * history.conditions.weight[:-1, 0, 0, -1]


def words_of(result):
    """Every heading, cell, caption, sentence and label of a figure."""
    for block in (block for chapter in result.chapters() for block in chapter.blocks):
        yield getattr(block, "text", None) or block.caption
        if isinstance(block, Table):
            yield block.frame.to_csv() + str(block.shown())
        elif isinstance(block, Figure):
            yield figure_data(block).to_csv()


@pytest.mark.parametrize(("name", "size"), [("bbrkc-2025", 120), ("smbkc-2024", 105)])
def test_males_above_the_size_at_maturity_give_gmacss_advice(gmacs, reference, name, size):
    printed = (reference / "gmacs" / name / "Gmacsall.out").read_text()
    advice = crabstock.advise(gmacs(name), currency={"above": size})
    for label, value in {
        "BMSY": advice.bmsy,
        "Bcurr/BMSY": advice.status,
        "OFL(tot)": advice.ofl,
    }.items():
        theirs = re.search(rf"^{re.escape(label)} +: +(\S+)", printed, re.MULTILINE)[1]
        assert value == pytest.approx(float(theirs), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "warns"),
    [("snow", True), ("tanner", True), ("bbrkc-2025", False), ("smbkc-2024", False)],
)
def test_a_high_f35_is_warned_of(gmacs, name, warns):
    advice = crabstock.advise(gmacs(name), "tier3")
    assert any(HIGH in text and text.startswith("F35% is") for text in advice.warnings) == warns


def test_snow_crab_above_95_mm_has_an_f35_that_limits_fishing(gmacs):
    advice = crabstock.advise(gmacs("snow"), currency={"above": 95})
    assert not any(HIGH in text for text in advice.warnings)


def test_the_warning_starts_at_a_harvest_rate_of_nine_tenths(plain):
    assert harvest_rate(best_outlook(plain), 0.7) == pytest.approx(-math.expm1(-0.7))
    for factor, warns in ((0.99, False), (1.01, True)):
        advice = crabstock.advise(plain, gamma=factor * math.log(10) / 0.18, standard_errors=False)
        assert any(HIGH in text for text in advice.warnings) == warns


def test_each_row_is_the_advice_that_it_would_give(two_sexes):
    table = crabstock.reference_points(two_sexes, proxies=["F65%", "f0.1"], above=92.5)
    currencies = [{}, {"sex": "both"}, {"above": 92.5}]
    rows = [point for point in table.points if not point.is_advice]
    cases = [(c, rule) for c in currencies for rule in ({"spr": 0.65}, {"proxy": "f0.1"})]
    for point, (currency, rule) in zip(rows, cases, strict=True):
        advice = crabstock.advise(two_sexes, currency=currency, **rule)
        assert (point.biomass_currency, point.proxy) == (advice.biomass_currency, advice.proxy)
        ours = point.f_msy, point.bmsy, point.current_biomass, point.status, point.ofl
        assert ours == (advice.f_msy, advice.bmsy, advice.current_mmb, advice.status, advice.ofl)
    both = rows[2]
    assert both.spr_by_sex["male"] < both.spr == pytest.approx(0.65)
    assert both.spr < both.spr_by_sex["female"]


def test_the_table_keeps_a_proxy_that_does_not_exist_and_outlasts_a_failed_rule():
    failing = crabstock.assess(made_up.stock({"advice": {"rule": {"spr": 0.001}}}), optimise=False)
    table = crabstock.reference_points(failing, proxies=["F0.1%", "F65%"])
    missing, known = table.points[:2]
    assert math.isnan(missing.ofl)
    assert missing.current_biomass > 0
    assert known.ofl > 0
    assert table.warnings[0].startswith("F0.1% in MMB is blank: no F brings")
    assert "does not exist is blank" in table.chapter().blocks[1].caption


def test_the_command_marks_the_advice_and_states_a_split_class(cli, plain):
    status, out, _ = cli("reference-points", SAVED, "--set", "above=110", "--json")
    result = json.loads(out)
    (advised,) = [point for point in result["points"] if point["is_advice"]]
    assert (status, advised["proxy"], len(result["points"])) == (0, "Tier 4", 7)
    assert advised["ofl"] == pytest.approx(crabstock.advise(plain, standard_errors=False).ofl)
    assert "from 105 to 120" in result["notes"][0]
    assert "66.7%" in result["notes"][0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"proxies": ["F100%"]}, "not a proxy"),
        ({"proxies": []}, "empty"),
        ({"above": -1}, "above"),
        ({"above": 80}, "below the model's sizes"),
        ({"above": 125}, "cannot be split"),
        ({"currencies": [{"sex": "both"}]}, "only males"),
        ({"years": "1900-1910"}, "1900"),
    ],
)
def test_bad_settings_are_refused(plain, settings, message):
    with pytest.raises(InputError, match=message):
        crabstock.reference_points(plain, **settings)


def test_a_bad_currency_is_refused_before_the_fit_or_without_a_model():
    with pytest.raises(InputError, match="cannot be split"):
        crabstock.assess("smbkc", {"advice.currency.above": 130}, progress=pytest.fail)
    rule = {
        "rule": "tier5",
        "history": [{"year": 2000, "total_catch": 1}],
        "currency": {"above": 95},
    }
    with pytest.raises(MissingInformationError, match=r"advice\.currency needs"):
        crabstock.advise(crabstock.assess(crabstock.stock_from_data({"name": "x", "advice": rule})))


def test_tier_4_and_its_errors_follow_the_currency(plain):
    advice, biomass = crabstock.advise(plain, currency={"above": 120}), largest_class(plain)
    assert (advice.bmsy, advice.current_mmb) == pytest.approx((biomass.mean(), biomass[-1]))
    assert advice.summary()["biomass_currency"] == LARGE
    assert "biomass_currency" not in crabstock.advise(plain, standard_errors=False).summary()
    objective, fit = objective_of(plain), plain.fit
    rng = np.random.default_rng(1)
    steps = rng.multivariate_normal(0 * fit.theta, 1e-6 * fit.covariance, 400, method="eigh")
    history = objective.history(fit.theta + steps)
    last = history.numbers[:, -2, history.axes.mmb_season, 0, 0, 0, -1]
    cv = advice.standard_errors["current_mmb"] / advice.current_mmb
    assert cv == pytest.approx(1e3 * last.std() / last.mean(), rel=0.1)


def test_a_projection_at_fmsy_settles_at_bmsy_in_the_currency(large):
    advice = crabstock.advise(large, standard_errors=False)
    sampler = {"name": "stock-recruit", "lag": 7, "sigma": 0}
    rule = {"name": "constant-f", "f": advice.f_msy, "capped": False}
    settings = crabstock.ProjectionSettings(start="best-fit", draws=1, replicates=1, years=300)
    run = crabstock.project(large, settings, rule=rule, sampler=sampler, batch=ONE)
    assert run.mmb[0, -1] == pytest.approx(advice.bmsy, rel=1e-3)
    assert run.summary()["biomass_currency"] == LARGE
    assert not [text for text in words_of(run) if "MMB" in text]
    with pytest.raises(InputError, match="a fitted curve takes MMB"):
        crabstock.project(large, settings, sampler=sampler | {"curve": "fitted"}, batch=ONE)


def test_what_follows_from_the_rule_never_says_mmb(large):
    status = crabstock.analyse(large, "status", start="normal", draws=8)
    assert status.history.mmb == pytest.approx(largest_class(large))
    periods = crabstock.compare_periods(large, ["1996-"])
    assert f"{LARGE} per recruit at F40%" in periods.basis
    for result in (status.advice, status, periods, crabstock.per_recruit(large)):
        assert not [text for text in (result.headline(), *words_of(result)) if "MMB" in text]
        assert any(f"by {LARGE}, not by MMB" in text for text in result.warnings)


def test_the_fit_keeps_its_mmb_and_shows_no_bmsy_beside_it(large, plain):
    assert np.array_equal(large.series.mmb, plain.series.mmb)
    for assessment, lines in ((plain, {"Bmsy", "MSST"}), (large, set())):
        figure = next(b for b in assessment.chapter().blocks if isinstance(b, Figure))
        assert {"Bmsy", "MSST"} & {*figure_data(figure).series} == lines


def test_a_record_in_another_currency_is_left_blank():
    def recorded_msst(currency):
        rows = [{"year": 2016, "msst": 7, "ofl": 1, "currency": currency}]
        advice = crabstock.advise(
            crabstock.assess(SAVED, IN_LARGE | {"advice.history": rows}), standard_errors=False
        )
        return advice.tables()["specifications"]["MSST (t)"][0]

    assert recorded_msst(LARGE) == 7
    assert math.isnan(recorded_msst(""))


def test_compare_and_bridge_keep_the_currencies_apart(large, plain):
    advice, skip = (
        crabstock.advise(large, standard_errors=False),
        ["rebuilding", "acidification", "regimes"],
    )
    comparison = crabstock.compare([large], skip=skip, batch=ONE)
    row = comparison.table().iloc[0]
    assert row["MMB (t)"] == pytest.approx(plain.series.mmb[-1])
    assert row["Bmsy (t)"] is None
    assert row["B/Bmsy"] == pytest.approx(advice.current_mmb / advice.bmsy)
    bridge = crabstock.bridge(plain, large, batch=ONE)
    assert bridge.steps[-1].name.startswith("Currency")
    assert bridge.steps[-1].ofl == advice.ofl
    assert "Status (B/Bmsy)" in bridge.table()
    assert any(f"by {LARGE}, not by MMB" in text for text in bridge.warnings)


def test_the_fallback_sets_no_other_currency_beside_mmb(large):
    fallback = crabstock.analyse(large, "fallback")
    rows = fallback.tables()["fallback"].set_index("Quantity").Assessment
    assert rows["Currency"] == LARGE
    assert not rows.index.str.contains("MMB").any()


def test_an_update_records_the_currency_and_mixes_none_in_a_year(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    old = updating.tiny(r"\[advice\]\n", "[advice]\ncurrency.above = 125\nhistory = 'past.csv'\n")
    (old / "past.csv").write_text("year,bmsy\n2024,5\n")
    fit = crabstock.assess(old, optimise=False)
    crabstock.save_fit(fit, "old.crabfit")
    crabstock.update_stock(old, 2025, out="new", fit="old.crabfit")
    last, coming = crabstock.load_stock("new").advice.history
    assert (last.bmsy, last.mmb, last.currency) == (5, None, "")
    assert coming.currency == "male biomass ≥125 mm"
    assert coming.bmsy == pytest.approx(crabstock.advise(fit).bmsy, rel=1e-5)


def test_stored_posterior_advice_is_not_shared_between_currencies(large):
    mmb = crabstock.advise(large, currency={}, standard_errors=False)
    inputs = objective_of(large), large.fit.theta, crabstock.PosteriorSettings()
    keys = {
        sampling._key(*inputs, a) for a in (mmb, crabstock.advise(large, standard_errors=False))
    }
    assert len(keys) == 2


def test_gmacss_files_are_refused(gmacs, tmp_path):
    assessment = crabstock.advise(gmacs("smbkc-2024"), currency={"above": 120}).assessment
    with pytest.raises(InputError, match="GMACS's files hold only MMB"):
        check_before_fit(assessment.stock, tmp_path / "out")
    with pytest.raises(InputError, match="GMACS's files hold only MMB"):
        write_results(assessment, tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_the_safe_chapter_names_both_biomasses(large, tmp_path, monkeypatch):
    monkeypatch.setattr("crabstock.report.style.figure_files", skip_drawing)
    tables = {"status": {"start": "best-fit"}, "reference_points": {"proxies": "F0.1"}}
    stock = attrs.evolve(large.stock, tables=tables, compare_with=())
    crabstock.write_safe(attrs.evolve(large, stock=stock), out=tmp_path / "safe", batch=ONE)
    text = " ".join(path.read_text("utf-8") for path in (tmp_path / "safe").rglob("*.qmd"))
    assert f"The harvest rule measures {LARGE} instead" in text
    assert "Reference points compared" in text
    assert not re.search(r"MMB in \S+ is projected", text)
