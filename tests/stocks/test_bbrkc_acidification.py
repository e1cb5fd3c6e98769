"""Bristol Bay against the findings of Punt et al. (2014)."""

import numpy as np
import pytest

import crabstock
from crabstock.analyses.economics.fishery import fishery_of
from crabstock.analyses.economics.losses import acidification_losses
from crabstock.analyses.economics.noise import noisy_yields
from crabstock.analyses.economics.study import economics
from crabstock.api.steepness import SteepnessCurve

TABLE_B5 = [("ricker", 11.168e6, 0.862), ("beverton-holt", 16.136e6, 0.760)]


@pytest.fixture(scope="module", params=["ricker", "beverton-holt"])
def bbrkc(request):
    return crabstock.assess("bbrkc", {"economics": {"form": request.param}})


@pytest.mark.parametrize(("form", "r0", "steepness"), TABLE_B5)
def test_table_b5_gives_the_same_recruits_at_35_percent(form, r0, steepness):
    plugin = crabstock.Method(form).create("stock-recruit")
    curve = SteepnessCurve(plugin, np.array(steepness), r0, mmb0=r0)
    assert curve.equilibrium_recruits(0.35) == pytest.approx(13.56e6, abs=0.01e6)


def test_steepness_is_near_table_b5(bbrkc):
    fishery = fishery_of(bbrkc)
    published = {form: steepness for form, _, steepness in TABLE_B5}[fishery.form]
    assert fishery.curve.steepness == pytest.approx(published, abs=0.01)


def test_with_no_effect_msy_is_at_the_proxies_and_mey_takes_less(bbrkc):
    now, advice = economics(bbrkc).baseline, crabstock.advise(bbrkc, standard_errors=False)
    assert now.msy.f == pytest.approx(advice.f_msy, rel=1e-6)
    assert now.f35.f == pytest.approx(advice.f_msy, rel=1e-9)
    assert now.msy.mmb == pytest.approx(advice.bmsy, rel=1e-6)
    assert now.mey.effort < now.msy.effort < now.break_even.effort


def test_msy_holds_for_two_decades_and_is_gone_by_2100(bbrkc):
    losses = acidification_losses(bbrkc)
    assert losses.in_year(2000) == pytest.approx({"survival": 1, "msy_lost": 0, "mey_lost": 0})
    assert 0 < losses.in_year(2020)["msy_lost"] < 0.05
    assert losses.in_year(2100)["msy_lost"] > 0.95
    assert np.isnan(losses.in_year(2101)["msy_lost"])


def test_f35_goes_first_then_mey_then_msy(bbrkc):
    found = economics(bbrkc)
    years, zero = found.by_year, found.first_zero()
    fished = (years.survival < 0.9999) & (years.msy.f > 0)
    assert (years.f35.f < years.msy.f)[fished].all()
    assert (years.mey.effort < years.msy.effort)[fished].all()
    assert zero["f35"] < zero["mey"] < (zero["msy"] or 2101)
    edge = found.fishery.optima([0.352, 0.38]).f35.f
    assert edge[0] == 0 < edge[1]


def test_noise_lowers_the_peak_of_median_yield(bbrkc):
    found = economics(bbrkc)
    rates = np.linspace(0.2, 0.45, 6)
    (noisy,) = noisy_yields(found.fishery, found.broods.lag_shares, 0.6787, rates)
    assert 0.04 < noisy.peak_loss < 0.14  # the paper has 0.082
