import itertools

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crabstock
from crabstock.analyses.diagnostics.diagnosing import diagnose
from crabstock.analyses.diagnostics.residuals.runs_tests import (
    RunsTest,
    chance_of_few_runs,
    sdnr_limit,
)
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.mean_sizes import francis_multiplier, sample_fits
from crabstock.errors import InputError
from support import made_up


def as_if_fitted(stock, at=None):
    """For what needs no optimum."""
    assessment = crabstock.assess(stock, at=at, optimise=False)
    return attrs.evolve(assessment, fit=attrs.evolve(assessment.fit, optimised=True))


def runs_test(signs):
    values = np.array([{"+": 1.0, "-": -1.0, "0": 0.0}[sign] for sign in signs])
    return RunsTest(kind="", series="", part="", years=np.arange(len(signs)), residuals=values)


def test_index_residuals_match_table_16(smbkc):
    series = diagnose(smbkc, "residuals").summary()["series"]
    trawl, pot = series["nmfs_trawl_biomass"], series["adfg_pot_cpue"]
    # The trawl survey has an even count, of which GMACS's MAR is not quite the median.
    assert [round(x, 2) for x in (trawl["sdnr"], pot["sdnr"], pot["mar"])] == [1.66, 4.36, 2.76]


@pytest.mark.parametrize(("n", "of_francis"), [(5, 1.54), (10, 1.37), (20, 1.26)])
def test_the_sdnr_of_true_errors_exceeds_its_limit_one_time_in_twenty(n, of_francis):
    sdnrs = np.random.default_rng(0).standard_normal((20_000, n)).std(axis=1)
    assert np.mean(sdnrs > sdnr_limit(n)) == pytest.approx(0.05, abs=0.005)
    assert round(sdnr_limit(n) * np.sqrt(n / (n - 1)), 2) == of_francis


@given(st.integers(1, 6), st.integers(1, 6), st.integers(2, 12))
def test_the_chance_of_few_runs_counts_every_order(above, below, runs):
    places = range(above + below)
    counts = [
        runs_test(["+" if i in chosen else "-" for i in places]).runs
        for chosen in itertools.combinations(places, above)
    ]
    assert chance_of_few_runs(runs, above, below) == pytest.approx(
        np.mean(np.array(counts) <= runs)
    )


@pytest.mark.parametrize(
    ("signs", "runs", "verdict"),
    [
        ("+++++-----", 2, "fails"),
        ("+-0+--++-+", 7, "passes"),
        ("++-", 2, "too few"),
        ("+", 1, "too few"),
        ("++++++++", 1, "one-sided"),
        ("+++++++++++++-", 2, "one-sided"),
    ],
)
def test_a_runs_test_passes_only_where_it_could_fail(signs, runs, verdict):
    assert (runs_test(signs).runs, runs_test(signs).verdict(0.05)) == (runs, verdict)


def test_each_sex_of_a_series_has_its_own_runs_test():
    table = diagnose(as_if_fitted(made_up.stock()), "residuals").runs_table()
    assert sorted(table[table.series == "biomass"][["part", "n"]].values.tolist()) == [
        ["female", 9],
        ["male", 9],
    ]


@pytest.mark.parametrize("model", ["smbkc-2024", "bbrkc-2025"])
def test_francis_multipliers_agree_with_gmacs_but_for_its_divisor(reference, model):
    """GMACS multiplies a variance with divisor n by (n - 1) / n, where it should divide."""
    folder = reference / "gmacs" / model
    lines = (folder / "Gmacsall.out").read_text().splitlines()
    theirs = next(b for a, b in itertools.pairwise(lines) if a.startswith("Francis_weights"))
    at_theirs = crabstock.assess(folder, at=folder / "gmacs.par")
    fits = sample_fits(objective_of(at_theirs), at_theirs.fit.theta)
    by_series = [fits.where(fits.series == name) for name in at_theirs.stock.model.compositions]
    ours = [francis_multiplier(series) * (1 - 1 / len(series.year)) ** -2 for series in by_series]
    np.testing.assert_allclose(ours, np.array(theirs.split(), float), atol=1e-4)


def test_the_harmonic_multiplier_follows_from_the_fitted_proportions(smbkc):
    frame = crabstock.residuals_of(smbkc).compositions.query("series == 'pot_sizes'")
    p, years = frame.predicted, frame.year
    effective = (p * (1 - p)).groupby(years).sum() / ((frame.observed - p) ** 2).groupby(
        years
    ).sum()
    expected = len(effective) / (1 / effective).sum() / frame.sample_size.mean()
    found = diagnose(smbkc, "reweight", methods=["harmonic"], iterations=1)
    assert found.methods["harmonic"].raw[0]["pot_sizes"] == pytest.approx(expected)
    assert "had not settled after 1" in found.warnings[0]


def test_settled_multipliers_are_shown_raw_and_capped_and_can_be_adopted(smbkc):
    found = diagnose(smbkc, "reweight", methods=["francis"])
    table, francis = found.table().set_index("series"), found.methods["francis"]
    assert francis.settled
    assert table.raw["pot_sizes"] > 2
    assert table.capped["pot_sizes"] == 1
    assert table.raw["nmfs_trawl_sizes"] == table.capped["nmfs_trawl_sizes"] < 0.5
    scales = {name: {"sample_scale": value} for name, value in francis.used.items()}
    adopted = crabstock.assess("smbkc", {"compositions": scales}, uncertainty=False)
    np.testing.assert_allclose(adopted.series.mmb, francis.result.mmb, rtol=1e-5)


def test_a_series_with_one_year_gets_a_clear_message():
    table = made_up.tables()["compositions"]
    assessment = as_if_fitted(made_up.stock(compositions=table[table.year == 2003]))
    message = r"'survey_sizes' has only one year \(2003\).*'pot_sizes' keeps its weight"
    with pytest.raises(InputError, match=message):
        diagnose(assessment, "reweight", methods=["francis"])
