import attrs
import numpy as np
import pytest

import crabstock
from crabstock.analyses.economics.broods import broods_of
from crabstock.analyses.economics.study import economics
from crabstock.analyses.projection.projecting import project
from crabstock.analyses.projection.valuation import value_projection
from crabstock.batch import Batch
from support.tank_tools import simulated

HERE = Batch(workers=1)
QUICK = {"start": "best-fit", "draws": 10, "years": 25}


def valued(assessment, **options):
    result = project(assessment, "acidification", batch=HERE, **{**QUICK, **options})
    return result, value_projection(result, HERE)


def at_constant_ph(ph):
    rows = [{"year": year, "ph": ph} for year in range(2010, 2400)]
    return crabstock.assess("bbrkc", {"economics": {"survival_effect": {"ph": rows}}})


def test_without_noise_a_projection_settles_at_the_equilibrium_of_its_survival():
    assessment, rule = at_constant_ph(7.9), {"name": "constant-f", "f": 0.2, "times": None}
    _, found = valued(assessment, sampler={"sigma": 0}, rule=rule, draws=1, replicates=1, years=350)
    steady = economics(assessment)
    for accounts, survival in ((found.outcome, steady.by_year.survival[0]), (found.baseline, 1)):
        point = steady.fishery.at(0.2, survival)
        assert accounts.landed[0, -1] == pytest.approx(point.landed, rel=1e-4)
        assert accounts.profit[0, -1] == pytest.approx(point.profit, rel=1e-4)


def test_at_the_reference_ph_nothing_is_lost():
    _, found = valued(at_constant_ph(8.1), years=8)
    assert not found.totals()["discounted_profit"]["loss"].any()
    assert found.stands_out() is None


@pytest.mark.parametrize("rule", ["tier3", "alaska-bbrkc"])
def test_any_sampler_and_rule_carry_the_effect(bbrkc, rule):
    options = {"sampler": crabstock.Method("resample"), "rule": rule, "years": 10}
    result, found = valued(bbrkc, **options)
    plain = project(bbrkc, "acidification", batch=HERE, **{**QUICK, **options}, economics=False)
    assert found.baseline.landed == pytest.approx(plain.retained)
    at_lag_5 = broods_of(bbrkc).best_survival(np.array(result.years) - 5)
    assert (result.recruits / plain.recruits)[0] == pytest.approx(at_lag_5, rel=1e-4)
    profit = 10_880 * result.retained - 19.6922e6 * (1 - np.exp(-result.f))
    by_hand = sum(profit[:, i] / 1.03**i for i in range(10))
    assert found.totals()["discounted_profit"]["projected"] == pytest.approx(by_hand, rel=1e-5)
    assert found.totals()["yield"]["loss"].mean() > 0


def test_a_loss_stands_out_once_it_stays_beyond_the_noise(bbrkc):
    _, found = valued(bbrkc, years=6)
    usual = np.linspace(100, 200, 20)[:, None] * np.ones(6)  # its 5% quantile is 105
    factors = np.array([1, 0.5, 0.8, 0.72, 0.68, 0.5])
    cases = {"outcome": usual * factors, "baseline": usual}
    made = attrs.evolve(found, **{k: found.outcome._replace(landed=v) for k, v in cases.items()})
    assert made.p_unusual().tolist() == [0.05, 1, 0.3, 0.45, 0.55, 1]
    assert made.stands_out() == found.years[4]


def test_one_run_joins_recruitment_parameters_and_calibration():
    tanks = {"tanks": simulated(), "first_stage": "C1", "last_stage": "C8", "simulated": True}
    assessment = crabstock.assess("bbrkc", {"economics": {"calibration": tanks | {"bootstrap": 4}}})
    options = {"start": "normal", "draws": 3, "years": 2, "sampler": crabstock.Method("resample")}
    result, found = valued(assessment, **options)
    plain = project(assessment, "acidification", batch=HERE, **options, economics=False)
    by_replicate = broods_of(assessment).survival_draws(np.array([2020]))[:, 0]
    assert len(set(by_replicate)) == 4
    ratios = result.recruits[:, 0] / plain.recruits[:, 0]
    assert ratios == pytest.approx(by_replicate[[0, 1, 2, 3, 0, 1]], rel=1e-3)
    assert len(found.uncertainties) == 3
    assert found.summary()["simulated_tanks"]
    assert len(found.table()) == 3 * 5 * 2


def test_stages_that_disagree_with_the_stock_s_lag_are_pointed_out(bbrkc):
    assert valued(bbrkc, years=1)[1].warnings == crabstock.advise(bbrkc).warnings
    later = crabstock.assess("bbrkc", {"regimes": {"lag": 7}})
    assert "after 5 years, but regimes.lag is 7" in valued(later, years=1)[1].warnings[0]


def test_a_ph_table_too_short_for_the_projection_is_an_error():
    rows = [{"year": year, "ph": 8.0} for year in range(2025, 2040)]
    assessment = crabstock.assess("bbrkc", {"economics": {"survival_effect": {"ph": rows}}})
    with pytest.raises(crabstock.InputError, match="no row for 2019-2024, 2040-"):
        valued(assessment)
