"""Several models on each figure, abundance, and the fits to growth data.

The made-up stock's observations are not real. Its models are evaluated, and never fitted.
"""

from types import SimpleNamespace

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import crabstock
from crabstock.analyses.fit.chapters.lines import SizeCurves, shared_periods
from crabstock.analyses.fit.growth_fits import increment_fits, tag_fits
from crabstock.analyses.scenarios.result import Scenario, ScenarioComparison
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.without_data import without_observations
from crabstock.report.content import Table, Text
from crabstock.report.style import figure_data
from support import made_up

TAGS = pd.DataFrame(
    [(45, 60, 1, "pot", 2003, 3), (45, 75, 1, "pot", 2004, 5), (60, 90, 2, "survey", 2004, 2)],
    columns=["release_size", "recapture_size", "years_at_liberty", "fleet", "year", "count"],
)
INCREMENTS = pd.DataFrame(
    {"sex": ["female", "male", "male"], "size": [50, 70, 45], "increment": [9, 16, 11], "cv": 0.2}
)
BLOCKS = [made_up.logistic(70, 6), made_up.logistic(90, 6, years="2004-")]


def evaluated(name, overrides=None, **tables):
    stock = made_up.stock({"scenario": name, **(overrides or {})}, **tables)
    return crabstock.assess(stock, optimise=False)


@pytest.fixture(scope="module")
def base():
    return evaluated("base", tags=TAGS, increments=INCREMENTS)


@pytest.fixture(scope="module")
def other():
    """It ends two years sooner, has a block and a revised index, and lacks a series of catches."""
    tables = {name: table[table.year <= 2006].copy() for name, table in made_up.tables().items()}
    tables["indices"].loc[0, "index"] = 777.0
    tables["catch"] = tables["catch"][tables["catch"].series != "discards"]
    definition = made_up.definition(**tables, tags=TAGS)
    del definition["catches"]["discards"]
    definition["fleets"]["pot"]["selectivity"] = BLOCKS
    stock = crabstock.stock_from_data({**definition, "last_year": 2006, "scenario": "_other $x"})
    return crabstock.assess(stock, optimise=False)


def side_by_side(*assessments):
    return ScenarioComparison(tuple(Scenario(each, None) for each in assessments), ())


@pytest.fixture(scope="module")
def both(base, other):
    return side_by_side(base, other)


def lines_of(figure):
    return {a.get_title("left").replace("\n", " "): a.lines for a in figure.axes}


def texts(result):
    return " ".join(b.text for c in result.chapters() for b in c.blocks if isinstance(b, Text))


def test_each_figure_has_both_models_and_a_table(both):
    blocks = [block for block in both.chapter().blocks if hasattr(block, "draw")]
    names = {block.name.removeprefix("scenario-") for block in blocks}
    assert names >= {
        *("abundance", "fishing-mortality", "index-fits", "catch-fits", "selectivity", "retention"),
        *("natural-mortality", "molting-and-maturity", "growth", "tag-fits", "increment-fits"),
    }
    tables = both.tables()
    for name in names - {"scenarios", "index-residuals", "tag-mean-sizes", "increment-fits"}:
        assert tables[f"scenario-{name}"].Model.nunique() == 2, name
    assert set(tables["scenario-increment-fits"].Model) == {"Scenario base"}
    for block in blocks:  # its data say which model each mark is of
        marks = figure_data(block).query("kind != 'reference line'")
        assert marks.series.str.startswith("Scenario ").all(), block.name


def test_the_tables_are_each_models_alone(both, other):
    together, alone = both.tables(), other.tables()
    for name in ("abundance", "fishing-mortality", "index-fits", "catch-fits", "selectivity"):
        rows = together[f"scenario-{name}"].query("Model == 'Scenario _other $x'")
        pd.testing.assert_frame_equal(rows[alone[name].columns].reset_index(drop=True), alone[name])


def test_a_block_of_one_model_gets_a_panel_with_both(both, base, other):
    figure = both.plot(name="scenario-selectivity")
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "Scenario base",
        "Scenario _other $x",
    ]
    panels = lines_of(figure)
    for period, year in (("2001-2003", 0), ("2004-2008", 5)):
        for line, model in zip(panels[f"Pot, both sexes, {period}"], (base, other), strict=True):
            assert line.get_gid().startswith(f"Scenario {model.stock.scenario}")
            curve = model.history.conditions.selectivity[year, 0, 0]
            np.testing.assert_allclose(line.get_ydata(), curve)


def test_only_a_revised_observation_is_drawn_again(both):
    lines = [line for axes in both.plot(name="scenario-index-fits").axes for line in axes.lines]
    (revised,) = (line for line in lines if line.get_gid() == "Scenario _other $x: Observed")
    assert (list(revised.get_xdata()), list(revised.get_ydata())) == ([2001], [777])


def test_another_unit_gets_its_own_panels(base, other):
    def in_unit(assessment, unit):
        stock = attrs.evolve(assessment.stock, units=attrs.evolve(base.stock.units, weight=unit))
        return attrs.evolve(assessment, stock=stock)

    result = side_by_side(in_unit(base, "sacks"), in_unit(other, "boxes"))
    for axes in result.plot(name="scenario-catch-fits").axes:
        (name,) = {line.get_gid().partition(":")[0] for line in axes.lines}
        assert ("sacks" if name == "Scenario base" else "boxes") in axes.get_ylabel()
    assert result.plot().axes[0].get_ylabel() == "MMB (each model's unit)"


def test_one_fit_is_not_overlaid_on_itself(base):
    twin = attrs.evolve(base, stock=attrs.evolve(base.stock, scenario="twin"))
    assert list(side_by_side(base, twin).figures()) == ["scenarios"]


def test_a_fit_without_its_data_keeps_its_curves(base, other):
    result = side_by_side(base, without_observations(other))
    assert "Scenario _other $x to its data are not shown" in texts(result)
    assert result.tables()["scenario-selectivity"].Model.nunique() == 2


def test_compare_overlays_only_models_of_one_stock(base, other, smbkc):
    skip = ["rebuilding", "regimes", "acidification"]
    stocks = {"a": base, "St Matthew": smbkc, "b": other}
    tables = crabstock.compare(stocks, skip=skip, batch=crabstock.Batch(workers=1)).tables()
    assert set(tables["model-selectivity"].Model) == {"a", "b"}


@given(st.lists(st.tuples(st.integers(0, 5), st.lists(st.integers(0, 2), min_size=1)), min_size=1))
def test_no_models_curve_changes_within_a_shared_period(models):
    curves = []
    for first, values in models:
        axes = SimpleNamespace(years=range(first, first + len(values)))
        model = SimpleNamespace(history=SimpleNamespace(axes=axes))
        curves.append(SizeCurves(model, (), "", np.array(values, dtype=float)[:, None]))
    periods = shared_periods(curves)
    every = {year for first, values in models for year in range(first, first + len(values))}
    assert sorted(year for period in periods for year in period) == sorted(every)
    for first, values in models:
        for period in periods:
            assert len({v for year, v in enumerate(values, first) if year in period}) <= 1


def test_st_matthews_stages_are_its_mature_and_legal_males(smbkc):
    result, stages = crabstock.abundance(smbkc), smbkc.history.numbers[:, 0].reshape(-1, 3)
    assert (result.season, result.years[-1]) == ("survey", 2019)
    np.testing.assert_allclose(result.numbers["mature_males"], stages[:, 1:].sum(axis=1))
    np.testing.assert_allclose(result.numbers["legal_males"], stages[:, 2])
    assert result.summary()["mature_females"] is None
    assert "the model has no females" in texts(result)
    assert "legal males from 120 mm" in result.figures()["abundance"]


def test_the_cv_of_abundance_is_that_of_draws_from_the_covariance(smbkc):
    shrunk, fit = 1e-3, smbkc.fit  # so that the model is linear, and no draw passes a bound
    steps = np.random.default_rng(1).multivariate_normal(0 * fit.theta, fit.covariance, 2000)
    numbers = objective_of(smbkc).history(fit.theta + shrunk * steps).numbers
    cvs = np.log(numbers[:, :, 0, 0, 0, 0, 2]).std(axis=0) / shrunk
    np.testing.assert_allclose(crabstock.abundance(smbkc).cvs["legal_males"], cvs, rtol=0.06)


def test_a_legal_size_that_is_missing_or_a_placeholder_is_pointed_out(base, smbkc):
    assert "no legal size" in texts(crabstock.abundance(base))
    assert "legal_males" not in crabstock.abundance(base).table()
    same = crabstock.assess("smbkc", {"population.legal": [0, 1, 1]}, optimise=False)
    assert "the same males as legal and as mature" in crabstock.abundance(same).warnings[0]
    assert "the same males as legal and as mature" in texts(same)
    assert crabstock.abundance(smbkc).warnings == smbkc.warnings


@pytest.mark.parametrize("errors", ["lognormal", "gamma"])
def test_increments_against_scipy(errors):
    fit = evaluated("a", {"growth_data.increments": errors}, increments=INCREMENTS)
    rows = increment_fits(fit)
    assert list(zip(rows["size"], rows.observed, strict=True)) == [(45, 11), (70, 16), (50, 9)]
    spread = stats.lognorm(0.2, scale=rows.predicted)
    if errors == "gamma":
        scale = 1.5  # that of the made-up stock's growth
        spread = stats.gamma(rows.predicted / scale, scale=scale)
        np.testing.assert_allclose(rows.nll, -spread.logpdf(rows.observed))
    np.testing.assert_allclose(rows.residual, stats.norm.ppf(spread.cdf(rows.observed)))
    np.testing.assert_allclose([rows.lower, rows.upper], spread.interval(0.95))


def test_each_group_of_tags_keeps_its_count(base):
    rows = tag_fits(base)
    totals = rows.groupby(["years_at_liberty", "release_size"])[["observed", "predicted"]].sum()
    assert list(totals.index) == [(1, 47.5), (2, 62.5)]
    np.testing.assert_allclose(totals, [[8, 8], [2, 2]], rtol=1e-5)
    both = rows.nll.sum() + increment_fits(base).nll.sum()
    assert both == pytest.approx(base.fit.likelihood["growth_data"])


def test_compositions_show_their_sample_sizes(base):
    labels = [t.get_text() for t in base.plot(name="composition-fits-survey_sizes").axes[0].texts]
    assert labels.count("N = 80") == len(made_up.YEARS)  # 40 of each sex
    residuals = crabstock.residuals_of(base)
    (table,) = (b for b in residuals.chapters()[1].blocks if "sample-s" in getattr(b, "name", ""))
    assert isinstance(table, Table)
    row = table.frame.iloc[0]
    bins = residuals.compositions.query("series == @row.series and year == 2001")
    effective = (1 - (bins.predicted**2).sum()) / ((bins.observed - bins.predicted) ** 2).sum()
    assert row.effective_sample_size == pytest.approx(effective)


def at_gmacs(reference, name):
    folder = reference / "gmacs" / name
    lines = (folder / "Gmacsall.out").read_text("latin-1").splitlines()
    return crabstock.assess(folder, at=folder / "gmacs.par"), lines


def printed_likelihood(lines):
    return float(next(line for line in lines if line.startswith("Tagging_data:")).split()[-1])


def test_snow_crabs_mature_abundance_and_increments_are_gmacss(reference):
    snow, lines = at_gmacs(reference, "snow")
    result = crabstock.abundance(snow)
    for sex in ("males", "females"):  # GMACS's plain N(females_mature) has all females
        start = lines.index(f"# N({sex}_mature_new)") + 1
        printed = np.loadtxt(lines[start : start + len(result.years)], usecols=[0, *range(4, 26)])
        assert list(printed[:, 0]) == list(result.years)
        np.testing.assert_allclose(result.numbers[f"mature_{sex}"], printed[:, 1:].sum(1), 1e-6)
    assert increment_fits(snow).nll.sum() == pytest.approx(printed_likelihood(lines), rel=1e-7)


def test_golden_king_crabs_tags_add_up_to_gmacss_likelihood(reference):
    golden, lines = at_gmacs(reference, "aigkc-east")
    assert tag_fits(golden).nll.sum() == pytest.approx(printed_likelihood(lines), rel=1e-7)
