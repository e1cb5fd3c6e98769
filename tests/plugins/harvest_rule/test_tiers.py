import attrs
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

import crabstock
from crabstock import InputError, Method
from crabstock.assessment.fitted import best_outlook
from crabstock.model.dynamics import mature_biomass, step_year
from support import made_up

HARD_FISHED = {"fleets": {"pot": {"selectivity": {"size50": 60}}}}


@pytest.fixture(scope="module")
def two_sexes():
    return crabstock.assess(made_up.stock(HARD_FISHED), optimise=False)


def limits(assessment, name, multipliers):
    outlook, rule = best_outlook(assessment), Method(name).create("harvest-rule")
    reference = rule.reference_points(outlook)
    numbers = np.reshape(multipliers, (-1, 1, 1, 1, 1)) * outlook.numbers
    return reference, rule.limit(attrs.evolve(outlook, numbers=numbers), reference)


multipliers = st.lists(st.integers(1, 800), min_size=2, max_size=8, unique=True).map(
    lambda n: np.sort(n) / 100
)


@given(multipliers)
def test_the_ofl_rises_with_biomass(smbkc, two_sexes, scale):
    for assessment, rule in [(smbkc, "tier4"), (two_sexes, "tier3")]:
        assert (np.diff(limits(assessment, rule, scale)[1].ofl) > 0).all()


@given(multipliers)
def test_f_lies_on_the_control_rule_at_the_biomass_that_it_leaves(smbkc, scale):
    reference, limit = limits(smbkc, "tier4", scale)
    for level, f, status in zip(
        limit.level, limit.f, limit.outcome.mmb / reference.bmsy, strict=True
    ):
        assert f == pytest.approx({"a": 0.18, "b": 0.18 * (status - 0.1) / 0.9, "c": 0}[level])
        assert {"a": status > 1, "b": 0.24 < status <= 1, "c": status <= 0.25}[level]


def test_bycatch_goes_on_when_the_fishery_is_closed(smbkc):
    _, limit = limits(smbkc, "tier4", [0.5])
    assert (limit.level[0], limit.outcome.dead[0, 0]) == ("c", 0)
    assert limit.ofl[0] > 0


def test_beta_is_tested_with_no_directed_fishing(smbkc):
    reference, _ = limits(smbkc, "tier4", [1])
    at_beta = 0.25 * reference.bmsy / best_outlook(smbkc).fish(0.0).mmb
    _, limit = limits(smbkc, "tier4", [0.9999 * at_beta, 1.0001 * at_beta])
    assert list(limit.level) == ["c", "b"]
    assert limit.outcome.mmb[1] < 0.25 * reference.bmsy


def test_200_years_at_f35_settle_at_b35(two_sexes):
    advice, outlook = crabstock.advise(two_sexes), best_outlook(two_sexes)

    def settled(f):
        numbers = outlook.numbers
        for _ in range(200):
            year = step_year(outlook.axes, outlook.conditions, f, numbers, outlook.recruits)
            numbers = year.end
        return mature_biomass(outlook.axes, outlook.conditions, year.numbers)

    f35 = outlook.fishing.at(advice.f_msy)
    assert (settled(f35), 0.35 * settled(0 * f35)) == pytest.approx((advice.bmsy, advice.bmsy))
    assert crabstock.per_recruit(two_sexes, [advice.f_msy]).spr == pytest.approx([0.35])


def test_a_fishery_closed_in_recent_years_still_gets_f35_and_an_ofl(two_sexes):
    catch = made_up.tables()["catch"]
    catch.loc[(catch.fleet == "pot") & (catch.year > 2002), "catch"] = 0
    advice = crabstock.advise(
        crabstock.assess(made_up.stock(HARD_FISHED, catch=catch), optimise=False)
    )
    assert advice.f_msy == pytest.approx(crabstock.advise(two_sexes).f_msy)
    assert advice.ofl_by_fleet["pot"] > 0


def test_directed_fleets_share_fmsy(two_sexes):
    both = crabstock.assess(
        made_up.stock({"advice": {"directed": ["pot", "trawl"]}}), optimise=False
    )
    males = best_outlook(both).fishing.at(0.25)[..., 0].sum(axis=0)
    assert males.sum() == pytest.approx(0.25)
    assert males[0] / males[1] == pytest.approx(np.exp(-2 + 5))


def test_an_f35_out_of_reach_is_refused():
    unfishable = made_up.stock({"fleets": {"pot": {"selectivity": [0, 0, 0, 0, 1]}}})
    with pytest.raises(InputError, match="no F brings"):
        crabstock.advise(crabstock.assess(unfishable, optimise=False))


def test_tier3_takes_any_averager_and_period(smbkc):
    recent = smbkc.series.years >= 1996
    plain = crabstock.advise(smbkc, "tier3", years="1996-2018", standard_errors=False)
    assert plain.bmsy == pytest.approx(plain.mmb_per_recruit * smbkc.series.recruits[recent].mean())
    weighted = crabstock.advise(smbkc, "tier3", years="1996-2018", averager="variance")
    recruits, cv = smbkc.series.recruits[recent], smbkc.series.recruits_cv[recent]
    mean = np.average(recruits, weights=(recruits * cv) ** -2.0)
    assert weighted.bmsy == pytest.approx(plain.mmb_per_recruit * mean)
    assert weighted.standard_errors["bmsy"] > 0


def test_p_star_is_a_quantile_of_the_ofl(smbkc, two_sexes):
    advice = crabstock.advise(smbkc, p_star=0.4)
    sd = np.sqrt(np.log1p((advice.standard_errors["ofl"] / advice.ofl) ** 2))
    assert scipy.stats.lognorm(sd, scale=advice.ofl).cdf(advice.abc) == pytest.approx(0.4)
    with pytest.raises(InputError, match="standard error"):
        crabstock.advise(two_sexes, p_star=0.4)


def test_tier5_is_the_mean_dead_catch(smbkc):
    advice = crabstock.advise(smbkc, "tier5", years="2009-2012", standard_errors=False)
    dead = smbkc.history.catch.dead.sum(axis=-1)[np.isin(smbkc.series.years, range(2009, 2013))]
    assert (advice.ofl, advice.dead_catch) == pytest.approx((dead.mean(), dead.mean()))
    assert (advice.tier, advice.overfished) == (5, None)


def test_tier5_needs_no_model():
    history = pd.DataFrame({"year": [2001, 2002, 2003], "total_catch": [10, 20, 60]})
    rule = {"name": "tier5", "years": "2002-", "buffer": 0.25}
    stock = crabstock.stock_from_data({"name": "x", "advice": {"rule": rule, "history": history}})
    advice = crabstock.advise(crabstock.assess(stock))
    assert (advice.year, advice.ofl, advice.abc) == (2004, 40, 30)


@pytest.mark.parametrize("name", ["tier3", "tier4", "tier5"])
def test_extra_sd_is_refused_without_p_star(name):
    with pytest.raises(InputError, match="no effect without p_star"):
        Method(name, {"extra_sd": 0.3}).create("harvest-rule")


@pytest.mark.parametrize(
    ("years", "message"),
    [([2001, 2004], "no catch for 2002-2003"), ([2001, 2002, 2002], "several catches for 2002")],
)
def test_tier_5_needs_one_catch_in_each_year(years, message):
    with pytest.raises(InputError, match=message):
        Method("tier5").create("harvest-rule").ofl_from_catches(
            np.array(years), np.ones(len(years))
        )


def test_yield_per_recruit_ignores_gmacss_equation_for_the_ofl(two_sexes):
    swapped = {**HARD_FISHED, "advice": {"future": {"swapped_catch_rates": True}}}
    other = crabstock.assess(made_up.stock(swapped), optimise=False)
    assert crabstock.advise(other).ofl != pytest.approx(crabstock.advise(two_sexes).ofl, rel=1e-3)
    assert crabstock.per_recruit(other).dead == pytest.approx(crabstock.per_recruit(two_sexes).dead)


def test_a_last_year_without_its_catch_still_sets_the_advice_year():
    history = pd.DataFrame({"year": [2001, 2002, 2003], "total_catch": [10, 30, None]})
    keys = {"name": "simulated", "advice": {"rule": "tier5", "history": history}}
    advice = crabstock.advise(crabstock.assess(crabstock.stock_from_data(keys)))
    assert (advice.year, advice.ofl) == (2004, 20)
