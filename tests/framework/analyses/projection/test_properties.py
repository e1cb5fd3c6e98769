"""What must hold of any projection."""

import attrs
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import crabstock
from crabstock import Batch, Method
from crabstock.analyses.projection.harvest import BOUNDS
from crabstock.analyses.projection.results import SERIES
from crabstock.batch.keys import key_of
from crabstock.definition.loading import with_overrides
from support import made_up
from support.projection_tools import HERE, quickly

seeds = st.integers(0, 10**6)
few = settings(max_examples=8)


@pytest.fixture(scope="module")
def two_sexes():
    hard_fished = {"fleets": {"pot": {"selectivity": {"size50": 60}}}}
    return crabstock.assess(made_up.stock(hard_fished), optimise=False)


@pytest.fixture(scope="module")
def bbrkc():
    return crabstock.assess("bbrkc")


def at_f(f, **more):
    return Method("constant-f", {"f": f, **more})


def same_runs(first, second):
    for name in (*SERIES, "bound", "bmsy"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name), name)


@few
@given(st.floats(0, 2), st.floats(0.01, 2), st.sampled_from(["resample", "lognormal"]), seeds)
def test_more_fishing_never_leaves_more_biomass(smbkc, two_sexes, f, more, sampler, seed):
    for assessment in (smbkc, two_sexes):
        light, heavy = (
            quickly(assessment, rule=at_f(x), sampler=Method(sampler), seed=seed, years=6)
            for x in (f, f + more)
        )
        np.testing.assert_array_equal(light.recruits, heavy.recruits)
        assert (heavy.mmb < light.mmb).all()


@few
@given(st.floats(0.02, 1), st.floats(0, 0.9), seeds)
@example(rate=1.0, buffer=0.0, seed=0)  # the ABC is then exactly the catch under F_OFL
def test_the_directed_catch_never_exceeds_the_tac_or_the_abc(smbkc, rate, buffer, seed):
    stock = with_overrides(smbkc.stock, {"advice": {"rule": {"buffer": buffer}}})
    rule = {"name": "alaska-smbkc", "rate": rate}
    found = quickly(attrs.evolve(smbkc, stock=stock), rule=rule, seed=seed)
    assert found.f.any()
    assert (found.retained <= found.tac).all()
    assert ((found.dead + found.bycatch <= found.abc) | (found.f == 0)).all()
    np.testing.assert_allclose(found.abc, (1 - buffer) * found.ofl)


def test_the_limit_that_bound_is_taken_in_full(smbkc, bbrkc):
    # On the state's scale, Bristol Bay's TAC is too low for the ABC ever to bind.
    unscaled = quickly(bbrkc, years=6, rule={"female_scale": 1, "male_scale": 1})
    for found in (quickly(smbkc, rule="alaska-smbkc", draws=200), unscaled):
        by_tac, by_abc = (found.bound == BOUNDS.index(name) for name in ("TAC", "ABC"))
        by_abc &= found.f > 0
        assert by_tac.any()
        assert by_abc.any()
        np.testing.assert_allclose(found.retained[by_tac], found.tac[by_tac], rtol=1e-8)
        total = found.dead + found.bycatch
        np.testing.assert_allclose(total[by_abc], found.abc[by_abc], rtol=1e-8)
        assert (found.retained <= found.tac).all()
        assert not found.shortfall.any()


def test_a_catch_beyond_the_fleets_reach_is_a_shortfall(smbkc):
    found = quickly(smbkc, rule={"name": "alaska-smbkc", "capped": False}, max_f=0.02)
    short = found.bound == BOUNDS.index("max F")
    assert short.any()
    assert (found.f[short] == 0.02).all()
    np.testing.assert_allclose(found.shortfall, (found.tac - found.retained) * short, atol=1e-9)
    assert "cannot take all" in found.warnings[0]


def test_a_seed_gives_the_same_numbers_whatever_the_workers(smbkc):
    options = {"start": "normal", "draws": 30, "replicates": 70, "years": 5, "seed": 7}
    options |= {"rule": "tier4"}
    alone, shared = (
        crabstock.project(smbkc, "ricker", batch=Batch(workers=n, fresh=True), **options)
        for n in (1, 2)
    )
    assert alone is not shared
    same_runs(alone, shared)
    other = crabstock.project(smbkc, "ricker", batch=HERE, **options | {"seed": 8})
    assert (other.recruits != alone.recruits).all()


def test_runs_made_in_waves_are_the_same(smbkc, monkeypatch):
    options, seen = {"start": "best-fit", "draws": 1050, "years": 2, "rule": "tier4"}, []
    whole = crabstock.project(smbkc, batch=HERE, **options)
    monkeypatch.setattr("crabstock.analyses.projection.simulation._RUN_YEARS_AT_ONCE", 4000)
    batch = Batch(workers=1, fresh=True, progress=lambda _, *counts: seen.append(counts))
    same_runs(crabstock.project(smbkc, batch=batch, **options), whole)
    assert seen == [(0, 3), (1, 3), (2, 3), (3, 3)]


@pytest.mark.parametrize("name", ["full-period", "ricker"])
def test_more_runs_or_years_leave_the_first_as_they_were(smbkc, name):
    small, large = quickly(smbkc, name), quickly(smbkc, name, draws=300, years=20)
    np.testing.assert_allclose(large.mmb[:20, :12], small.mmb, rtol=1e-12)


def test_200_years_at_f35_settle_at_b35(bbrkc, two_sexes):
    for assessment in (bbrkc, two_sexes):
        years = assessment.stock.advice.rule.options.get("years", "all")
        steady = Method("lognormal", {"years": years, "sigma": 0, "autocorrelation": 0})
        found = quickly(assessment, rule=at_f(1, times="f_msy"), sampler=steady, draws=1, years=200)
        advice = crabstock.advise(assessment, standard_errors=False)
        assert advice.tier == 3
        assert found.f[0, -1] == pytest.approx(advice.f_msy)
        assert found.mmb[0, -1] == pytest.approx(advice.bmsy, rel=1e-6)


def test_the_first_year_is_the_advice(smbkc, bbrkc):
    for assessment in (smbkc, bbrkc):
        advice = crabstock.advise(assessment, standard_errors=False)
        found = quickly(assessment, rule=at_f(1, times="f_ofl"), years=1)
        first = [each[0, 0] for each in (found.ofl, found.abc, found.f, found.mmb)]
        assert first == pytest.approx([advice.ofl, advice.abc, advice.f_ofl, advice.mmb])
        assert found.dead[0, 0] + found.bycatch[0, 0] == pytest.approx(advice.dead_catch)


def test_a_projection_never_alters_the_fit(smbkc):
    def state():
        return key_of(smbkc.fit, smbkc.history, smbkc.series, smbkc.stock)

    before, advice = state(), crabstock.advise(smbkc, standard_errors=False)
    for start in ("best-fit", "normal"):
        found = quickly(smbkc, "ricker", start=start, rule="alaska-smbkc", bycatch_years=2007)
        crabstock.rebuilding(found, batch=HERE)
    assert state() == before
    assert crabstock.advise(smbkc, standard_errors=False).ofl == advice.ofl


@pytest.mark.parametrize("name", ["full-period", "ricker", "regime-weighted"])
def test_the_best_fit_as_one_draw_gives_the_best_fits_projection(smbkc, name):
    best = quickly(smbkc, name, rule="alaska-smbkc")
    one = quickly(smbkc, name, rule="alaska-smbkc", parameters=smbkc.fit.theta, replicates=20)
    for series in (*SERIES, "bmsy"):
        np.testing.assert_allclose(getattr(one, series), getattr(best, series), rtol=1e-6)


def test_each_run_follows_its_own_draw(two_sexes):
    """With no noise, so that a run's number does not matter."""
    lower, upper = two_sexes.memo["objective"].table.bounds
    noise = np.random.default_rng(0).normal(0, 0.02, (3, len(lower)))
    thetas = np.clip(two_sexes.fit.theta + noise, lower, upper)
    options = {"rule": "tier3", "sampler": {"name": "lognormal", "sigma": 0}, "years": 4}
    together = quickly(two_sexes, parameters=thetas, replicates=2, **options)
    for i, theta in enumerate(thetas):
        alone = quickly(two_sexes, parameters=theta, **options)
        for series in ("mmb", "ofl", "retained", "bmsy"):
            found, expected = getattr(together, series), getattr(alone, series)
            np.testing.assert_allclose(found[2 * i : 2 * i + 2], expected[[0, 0]], rtol=1e-7)


def test_the_years_of_bycatch_move_the_bycatch_and_not_bmsy(smbkc):
    usual, high = quickly(smbkc), quickly(smbkc, bycatch_years=2007)
    assert (high.bycatch > 5 * usual.bycatch).all()
    np.testing.assert_array_equal(high.bmsy, usual.bmsy)
    assert not quickly(smbkc, bycatch=False).bycatch.any()


def test_bmsy_follows_its_years(smbkc):
    assert quickly(smbkc).bmsy[0] == pytest.approx(3484.40, abs=0.5)  # the assessment's
    assert quickly(smbkc, "recent-regime").bmsy[0] == pytest.approx(2050, abs=5)
    assert set(quickly(smbkc, bmsy=3000).bmsy) == {3000}


def test_a_normal_approximation_has_the_fits_covariance(smbkc):
    found = quickly(smbkc, start="normal", draws=600, years=1)
    assert found.summary()["start"] == "a normal approximation"
    last_mmb = np.log(found.setup.outlook.past_mmb[:, -1])
    assert last_mmb.std() == pytest.approx(np.sqrt(smbkc.series.log_covariance[40, 40]), rel=0.15)
