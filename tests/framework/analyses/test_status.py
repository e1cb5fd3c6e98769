"""The status determinations, the OFL's distribution, the maximum ABC, and F against MMB."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import crabstock
from crabstock.analyses.projection.draws import draws_for
from crabstock.analyses.status.distribution import OflDistribution
from crabstock.assessment.without_data import without_observations
from crabstock.definition.loading import with_overrides
from crabstock.definition.rows import ManagementRow

HERE = crabstock.Batch(workers=1)
POUNDS = 0.00220462262  # million lb in a tonne


def changed(assessment, **overrides):
    stock = with_overrides(assessment.stock, overrides) if overrides else assessment.stock
    return attrs.evolve(assessment, stock=stock.with_settings(projections={}))


def with_history(assessment, *rows):
    advice = attrs.evolve(assessment.stock.advice, history=tuple(ManagementRow(**r) for r in rows))
    return attrs.evolve(assessment, stock=attrs.evolve(assessment.stock, advice=advice))


def status_of(assessment, **options):
    return crabstock.analyse(assessment, "status", HERE, **options)


@pytest.fixture(scope="module")
def alone(smbkc):
    """St Matthew without its projections, so that it samples no posterior."""
    return changed(smbkc)


@pytest.fixture(scope="module")
def status(alone):
    return status_of(alone)


def test_st_matthew_was_overfished_without_overfishing(status):
    answers = {key: question.answer for key, question in status.determinations.items()}
    assert answers == {"overfishing": "no", "overfished": "yes", "approaching": "not applicable"}
    assert status.overfishing.numbers == {"year": 2018, "total_catch": 1, "ofl": 40}
    assert "2018/19" in status.overfished.statement


def test_the_summary_tables_are_the_2019_assessments(status):
    tables = status.tables()
    current = tables["current-status"].iloc[0].tolist()
    assert current == pytest.approx([2019, 1742, 1081, 0.310, 0.042, 43.736, 34.989], rel=0.003)
    performance = tables["management-performance"].set_index(
        status.advice.assessment.stock.units.year
    )
    assert list(performance.index) == list(range(2014, 2020))
    assert performance.loc[2014].tolist() == [1860, 2480, 300, 140, 150, 430, 340]
    assert performance.loc[2018, "MMB (t)"] == status.advice.current_mmb
    pounds = tables["basis-for-the-ofl-pounds"]["Bmsy (million lb)"]
    assert list(pounds) == pytest.approx(POUNDS * tables["basis-for-the-ofl"]["Bmsy (t)"])


def test_those_tables_have_only_the_five_years_before_the_advice(alone):
    long = with_history(alone, *({"year": y, "ofl": 9, "bmsy": 9} for y in range(2005, 2023)))
    tables = status_of(long, start="best-fit").tables()
    for name in ("management-performance", "basis-for-the-ofl"):
        assert tables[name].iloc[:, 0].tolist() == list(range(2014, 2020))


@pytest.mark.parametrize(
    ("rows", "answer", "words"),
    [
        ([{"year": 2018, "total_catch": 41, "ofl": 40}], "yes", "was above"),
        ([{"year": 2018, "total_catch": 40, "ofl": 40}], "no", "was within"),
        ([{"year": 2018, "total_catch": 0, "ofl": 0}], "no", "was within"),
        ([{"year": 2018, "retained_catch": 99, "ofl": 40}], "not determined", "no total_catch for"),
        ([{"year": 2017, "total_catch": 99, "ofl": 1}], "not determined", "no ofl for 2018"),
        ([{"year": 2018, "total_catch": c, "ofl": 9} for c in (1, 99)], "not determined", "differ"),
    ],
)
def test_overfishing_comes_from_the_last_years_record_alone(alone, rows, answer, words):
    bare = attrs.evolve(alone, fit=attrs.evolve(alone.fit, covariance=None))
    found = status_of(with_history(bare, *rows)).overfishing
    assert found.answer == answer
    assert words in found.statement


def test_each_draw_has_the_advice_of_the_model_at_its_parameters(alone, status):
    settings = crabstock.ProjectionSettings(start="normal")
    theta = draws_for(alone, settings, HERE).thetas[417]
    history = alone.memo["objective"].history(theta)
    advice = crabstock.advise(attrs.evolve(alone, history=history), standard_errors=False)
    for name in ("ofl", "f_ofl", "bmsy", "mmb", "status", "current_mmb"):
        assert status.distribution.values[name][417] == pytest.approx(getattr(advice, name))
    assert advice.ofl != pytest.approx(status.advice.ofl, rel=0.001)


def test_the_spread_of_the_draws_is_near_that_of_the_delta_method(status):
    summary = status.summary()["distribution"]
    assert (summary["source"], summary["draws"]) == ("normal", 1000)
    for name in ("ofl", "status", "bmsy"):
        assert summary[name]["sd"] == pytest.approx(status.advice.standard_errors[name], rel=0.15)
    ofl = status.distribution.values["ofl"]
    expected = stats.percentileofscore(ofl, status.advice.abc) / 100
    assert summary["probabilities"]["abc_above_ofl"] == pytest.approx(expected)
    assert summary["probabilities"]["current_mmb_below_msst"] == 1


def test_a_stock_that_samples_a_posterior_uses_its_draws(smbkc, monkeypatch):
    """The draws are simulated: each is the best fit, which no normal approximation would give."""
    shape = (2, 8, 1)
    posterior = crabstock.Posterior(
        names=tuple(smbkc.fit.estimated),
        years=smbkc.series.years,
        **dict.fromkeys(("thetas", "values"), np.tile(smbkc.fit.theta, shape)),
        **dict.fromkeys(("mmb", "recruits"), np.tile(smbkc.series.mmb, shape)),
        statistics={},
        seconds=0,
    )
    monkeypatch.setattr(
        "crabstock.analyses.projection.draws.sample_posterior", lambda *_, **__: posterior
    )
    found = status_of(attrs.evolve(smbkc), draws=16)
    assert found.distribution.source == "posterior"
    assert found.distribution.values["ofl"] == pytest.approx(found.advice.ofl)
    assert any("never moved" in warning for warning in found.warnings)
    assert found.plot(name="ofl-distribution").axes
    assert status_of(without_observations(smbkc), draws=8).distribution.source == "normal"


@given(st.integers(0, 2**32 - 1), st.floats(0.02, 0.8), st.floats(0.05, 0.5), st.floats(0.5, 2))
def test_the_maximum_abc_is_the_p_star_quantile_and_never_above_the_ofl(
    status, seed, sd, p_star, shift
):
    simulated = stats.lognorm(sd, scale=shift * status.advice.ofl)
    values = {"ofl": simulated.rvs(4000, random_state=seed)}
    draws = OflDistribution(source="normal", description="", values=values, closed=np.zeros(4000))
    highest = attrs.evolve(status, distribution=draws, p_star=p_star).max_abc
    error = np.sqrt(p_star * (1 - p_star) / 4000) / simulated.pdf(simulated.ppf(p_star))
    assert highest.quantile == pytest.approx(simulated.ppf(p_star), abs=5 * error)
    assert highest.monte_carlo_error == pytest.approx(error, rel=0.7)
    assert highest.value == min(highest.quantile, status.advice.ofl)
    assert draws.p_above_ofl(highest.value) <= p_star + 1 / 4000


def test_an_abc_above_the_maximum_is_warned_of_and_left_as_it_is(alone, status):
    assert status.summary()["abc_above_max"] is False
    assert not [warning for warning in status.warnings if "maximum permissible" in warning]
    strict = status_of(alone, p_star=0.05)
    assert strict.summary()["abc_above_max"] is True
    assert "is above the maximum permissible ABC" in strict.warnings[0]
    assert strict.advice.abc == pytest.approx(0.8 * strict.advice.ofl)


def test_an_ofl_far_from_its_draws_is_warned_of(status):
    values = {name: 3 * draws for name, draws in status.distribution.values.items()}
    moved = attrs.evolve(status, distribution=attrs.evolve(status.distribution, values=values))
    assert "outside the central 80%" in moved.warnings[0]


@pytest.mark.parametrize(("bmsy", "answer"), [(2250, "yes"), (1300, "no")])
def test_approaching_agrees_with_a_projection_of_two_years(alone, bmsy, answer):
    stock = changed(alone, advice={"rule": {"bmsy": bmsy}})
    found = status_of(stock, draws=100)
    rule = {"name": "constant-f", "f": 1, "times": "f_ofl"}
    options = {"start": "normal", "draws": 100, "replicates": 10, "years": 2, "rule": rule}
    runs = crabstock.project(stock, batch=HERE, **options)
    assert (found.overfished.answer, found.approaching.answer) == ("no", answer)
    assert found.approaching.numbers["probability"] == np.mean(runs.mmb.min(axis=1) < bmsy / 2)
    assert list(found.approaching.numbers["by_year"]) == [2019, 2020]


def test_the_fishing_and_recruits_of_those_years_can_be_chosen(alone):
    stock = changed(alone, advice={"rule": {"bmsy": 2100}})
    usual = status_of(stock, start="best-fit").approaching
    assert (usual.answer, "status.rule" in usual.statement) == ("yes", True)
    sampler = {"name": "resample", "years": "1990-1995"}
    rule = {"name": "constant-f", "f": 0, "times": "f_ofl"}
    chosen = status_of(stock, start="best-fit", rule=rule, sampler=sampler).approaching
    assert (chosen.answer, chosen.numbers["recruits"]) == ("no", "resampled from 1990-1995")


def test_without_a_covariance_it_says_so_and_projects_the_best_fit(alone):
    bare = attrs.evolve(alone, fit=attrs.evolve(alone.fit, covariance=None))
    found = status_of(bare)
    assert found.summary()["distribution"] == {
        "source": None,
        "reason": "the fit has no covariance",
    }
    assert np.isnan(found.max_abc.value)
    assert "not determined" in found.abc_statement()
    assert found.approaching.numbers["parameters"] == "the best fit"
    with pytest.raises(crabstock.MissingInformationError, match="covariance"):
        status_of(bare, start="normal")


def test_draws_for_which_the_rule_fails_give_no_distribution(alone, monkeypatch):
    def fail(setup):
        raise crabstock.InputError("no F will do", "Check M")

    monkeypatch.setattr("crabstock.analyses.status.determining.distribution_of", fail)
    found = status_of(alone, draws=8)
    assert found.distribution is None
    assert "no F will do" in found.warnings[0]


def test_tier_5_without_a_model_determines_only_overfishing(tmp_path, cli):
    (tmp_path / "past.csv").write_text("year,total_catch,ofl\n2020,10,\n2021,30,25\n")
    (tmp_path / "stock.toml").write_text(
        'format = 1\nname = "simulated"\n[advice]\nrule = "tier5"\nhistory = "past.csv"\n'
    )
    code, out, err = cli("status", tmp_path, "--json", "--out", tmp_path / "out")
    assert code == 0, err
    found = json.loads(out)
    answers = [found[key] for key in ("overfishing", "overfished", "approaching")]
    assert answers == ["yes", "not determined", "not determined"]
    assert (found["max_abc"], found["f_history"]) == (None, None)
    assert "Tier 5" in found["distribution"]["reason"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"p_star": 49}, "at most 0.5"),
        ({"draws": 1}, "draws"),
        ({"start": "mcmc"}, "posterior"),
        ({"rule": "alaska-smbk"}, "alaska-smbkc"),
        ({"sampler": {"name": "resample", "years": "1900-1910"}}, "1900"),
    ],
)
def test_a_bad_setting_is_refused(alone, options, words):
    with pytest.raises(crabstock.InputError, match=words):
        status_of(alone, **options)


def test_the_figure_has_the_rule_the_years_and_the_advice(status):
    advice, (mmb, f) = status.advice, status.history.rule_line(status.advice)
    s = mmb / advice.bmsy
    assert f[f > 0] == pytest.approx(0.18 * np.minimum(1, (s[f > 0] - 0.1) / 0.9))
    assert s[f == 0].max() <= 0.25
    assert mmb.max() > status.history.mmb.max()
    axes = status.plot().axes[0]
    assert {"1983", "2012"} <= {text.get_text() for text in axes.texts}
    assert [advice.mmb, advice.f_ofl] in [line.get_xydata().tolist()[0] for line in axes.lines]
    last = status.tables()["f-against-mmb"].iloc[-1].tolist()
    assert last[:4] == pytest.approx([2019, advice.mmb, advice.f_ofl, advice.status])


def test_the_directed_f_is_that_of_gmacs(status, reference):
    text = (reference / "smbkc-2019/19.0/Gmacsall.out").read_text()
    lines = text.partition("#Fully-selected_fishing mortality by fleet")[2].splitlines()[2:]
    rows = pd.DataFrame([line.split()[:4] for line in lines[: 41 * 5]], dtype=float)
    assert status.history.f == pytest.approx(rows.groupby(1)[3].sum().to_numpy(), abs=0.002)


def test_several_directed_fleets_are_on_the_scale_of_f_ofl(reference):
    from crabstock.assessment.fitted import best_outlook

    folder = reference / "gmacs/nsrkc"
    assessment = crabstock.assess(folder, at=folder / "gmacs.par")
    history, years = status_of(assessment).history, assessment.stock.advice.future.f_years
    recent = history.f[[year in years for year in history.years]].mean()
    assert len(assessment.stock.advice.directed) == 3
    assert recent == pytest.approx(best_outlook(assessment).fishing.recent_f)


def test_the_models_compared_have_terminal_mmb_and_mean_recruitment(alone):
    compared = crabstock.analyse(changed(alone, compare_with=["19.0a"]), "scenarios")
    table, series = compared.tables()["models-compared"].set_index("Quantity"), alone.series
    means = [series.recruits[series.years >= first].mean() for first in (1978, 1996)]
    assert table.filter(like="Mean recruitment", axis=0).iloc[0].tolist() == pytest.approx(means)
    assert table.loc["Years of that mean"].tolist() == ["1978-2018", "1996-2018"]
    assert table.loc["Terminal MMB (t)"].tolist() == [series.mmb[-1]] * 2
    assert table.loc["Total objective"].tolist() == pytest.approx([-342.55] * 2, abs=0.01)
    assert table.loc["ABC (t)"].tolist() == pytest.approx([34.989, 65.852], rel=0.003)
