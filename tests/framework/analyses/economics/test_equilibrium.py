import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crabstock
from crabstock.analyses.economics.fishery import fishery_of
from crabstock.analyses.economics.losses import acidification_losses
from crabstock.analyses.economics.market import market_of
from crabstock.analyses.economics.noise import noisy_yields, recruitment_sd
from crabstock.analyses.economics.study import economics
from crabstock.definition.loading import stock_to_data, with_overrides
from crabstock.errors import InputError, MissingInformationError
from support import made_up

COSTS = ("fuel_per_day", "food_per_day", "bait_per_potlift")
LAGS = np.array([0, 0, 0.3, 0, 0.7])
few = settings(max_examples=8)


@pytest.fixture(scope="module")
def fishery(bbrkc):
    return fishery_of(bbrkc)


def repriced(fishery, **changes):
    module = attrs.evolve(fishery.market.module, **changes)
    return attrs.evolve(fishery, market=attrs.evolve(fishery.market, module=module))


def with_economics(assessment, **changes):
    settings = attrs.evolve(assessment.stock.economics, **changes)
    return attrs.evolve(assessment, stock=attrs.evolve(assessment.stock, economics=settings))


def stepped(fishery, f, survival, years, luck=None):
    """Equations 6 and 11, a year at a time: the last year's outcome."""
    outlook, mmb = fishery.outlook, list(fishery.outlook.past_mmb[-len(LAGS) :])
    luck = np.ones(len(LAGS) + years) if luck is None else luck
    for _ in range(years):
        broods = fishery.curve.recruits(np.array(mmb)) * luck[: len(mmb)]
        recruits = survival * broods[: -len(LAGS) - 1 : -1] @ LAGS
        outcome = attrs.evolve(outlook, recruits=recruits * outlook.sex_shares).fish(f)
        outlook = attrs.evolve(outlook, numbers=outcome.end)
        mmb.append(outcome.mmb)
    return outcome


@pytest.mark.parametrize(("f", "survival"), [(0.4, 1.0), (0.15, 0.6)])
def test_the_stock_settles_at_the_equilibrium(fishery, f, survival):
    settled, point = stepped(fishery, f, survival, 400), fishery.at(f, survival)
    assert point.mmb == pytest.approx(settled.mmb, rel=1e-6)
    assert point.landed == pytest.approx(settled.retained[0], rel=1e-6)
    assert point.exploitation_rate == pytest.approx(1 - np.exp(-f))
    assert point.revenue == pytest.approx(10_880 * point.landed)
    assert point.cost == pytest.approx(19.692e6 * (1 - np.exp(-f)), rel=1e-4)


def test_yield_is_what_is_landed_whatever_equation_the_ofl_uses(fishery):
    plain = crabstock.assess("bbrkc", {"advice": {"future": {"swapped_catch_rates": False}}})
    assert fishery.at(0.4).landed == pytest.approx(fishery_of(plain).at(0.4).landed, rel=1e-12)


@pytest.mark.parametrize("survival", [1, 0.5, 0.19, 0.17])
def test_the_optima_are_those_of_a_fine_grid(fishery, survival):
    best = fishery.optima(survival)
    grid = fishery.at(np.linspace(0, 4 * best.msy.f[0], 1001), survival)
    step = grid.f[1]
    assert best.msy.f == pytest.approx(grid.f[grid.landed.argmax()], abs=step)
    assert best.mey.f == pytest.approx(grid.f[grid.profit.argmax()], abs=step)
    assert best.break_even.f == pytest.approx(grid.f[grid.profit >= 0][-1], abs=step)
    assert best.break_even.profit == pytest.approx(0, abs=1)


@pytest.mark.parametrize("form", ["hockey-stick", "depensatory"])
def test_where_a_stock_collapses_at_once_break_even_is_just_short_of_that(bbrkc, form):
    fishery = fishery_of(bbrkc, crabstock.Method(form))
    edge = fishery.optima([1, 0.6]).break_even
    assert (edge.profit > 0).all()
    assert not fishery.at(1.001 * edge.f, np.array([1, 0.6])).landed.any()


def test_f35_is_against_the_unfished_stock_with_no_effect(fishery):
    outlook, f = fishery.outlook, fishery.optima(0.7).f35.f
    unfished = outlook.settle(0.0, outlook.recruits, bycatch=False).mmb
    assert outlook.settle(f, 0.7 * outlook.recruits).mmb / unfished == pytest.approx(0.35)


@few
@given(st.lists(st.floats(0, 1), min_size=2, max_size=6))
def test_lower_survival_never_raises_msy_or_mey(fishery, survival):
    found = fishery.optima(sorted(survival))
    assert (np.diff(found.msy.landed) >= -1e-9).all()
    assert (np.diff(found.mey.profit) >= -1e-5).all()


@few
@given(st.floats(0.2, 1))
def test_with_no_costs_mey_falls_at_fmsy(fishery, survival):
    found = repriced(fishery, **dict.fromkeys(COSTS, 0.0)).optima(survival)
    assert found.mey.f == pytest.approx(found.msy.f, rel=1e-6)
    either_side = fishery.at(found.break_even.f * [0.999, 1.001], survival).landed
    assert either_side[0] > either_side[1] == 0


@few
@given(st.floats(0.25, 1), st.floats(1e-3, 1e3))
def test_scaling_prices_and_costs_moves_no_effort(fishery, survival, factor):
    scaled = {key: factor * getattr(fishery.market.module, key) for key in ("price", *COSTS)}
    before, after = fishery.optima(survival), repriced(fishery, **scaled).optima(survival)
    for name in ("msy", "mey", "break_even"):
        assert getattr(after, name).effort == pytest.approx(getattr(before, name).effort, rel=1e-6)
    assert after.mey.profit == pytest.approx(factor * before.mey.profit)


def test_at_the_reference_ph_nothing_changes():
    rows = [{"year": year, "ph": 8.1} for year in (2030, 2031)]
    found = economics(crabstock.assess("bbrkc", {"economics": {"survival_effect": {"ph": rows}}}))
    assert found.years.tolist() == [2030, 2031]
    for name, values in found.by_year.columns().items():
        assert values.tolist() == found.baseline.columns()[name].tolist() * 2


def test_a_price_of_zero_closes_the_fishery_with_a_warning():
    found = economics(crabstock.assess("bbrkc", {"economics": {"module": {"price": 0}}}))
    assert found.baseline.mey.f == found.baseline.break_even.f == 0
    assert "No effort makes a profit" in found.warnings[0]


def test_either_the_module_or_the_effect_may_be_left_out(bbrkc):
    unpriced = economics(with_economics(bbrkc, module=None))
    assert np.isnan(unpriced.by_year.mey.f).all()
    assert unpriced.first_zero() == {**economics(bbrkc).first_zero(), "mey": None}
    unharmed = with_economics(bbrkc, survival_effect=None)
    assert economics(unharmed).summary()["by_year"] == {}
    with pytest.raises(MissingInformationError, match="no survival effect"):
        acidification_losses(unharmed)


@pytest.mark.parametrize(
    ("weight", "priced", "scale"),
    [("t", "kg", 1000), ("1000 t", "kg", 1e6), ("kg", "lb", 2.2046226), ("crates", "crates", 1)],
)
def test_landings_are_converted_to_the_unit_of_the_price(weight, priced, scale):
    overrides = {"units": {"weight": weight}, "economics": {"module": {"price_unit": priced}}}
    assert market_of(crabstock.load_stock("bbrkc", overrides)).scale == pytest.approx(scale)


def test_an_unknown_unit_is_never_guessed():
    with pytest.raises(InputError, match="cannot be converted from the stock's 'tons'"):
        market_of(crabstock.load_stock("bbrkc", {"units": {"weight": "tons"}}))
    with pytest.raises(InputError, match="--weight-unit"):
        market_of(crabstock.load_stock("bbrkc", {"units": {"weight": "t", "confirmed": False}}))


def test_noisy_runs_are_those_of_the_year_step(fishery):
    rate, years = 0.25, 30
    (found,) = noisy_yields(
        fishery, LAGS, 0.7, np.array([rate]), [0.8], years=years, runs=1, seed=3
    )
    luck = np.exp(np.random.default_rng(3).normal(0, 0.7, len(LAGS) + years) - 0.7**2 / 2)
    expected = stepped(fishery, -np.log(1 - rate), 0.8, years, luck).retained[0]
    assert found.quantiles == pytest.approx(expected, rel=1e-9)


def test_the_recruitment_sd_is_about_the_curve_at_the_brood_year(fishery):
    outlook = fishery.outlook
    noise = np.random.default_rng(0).normal(0, 0.5, len(outlook.past_mmb))
    recruits = np.roll(fishery.curve.recruits(outlook.past_mmb), 3) * np.exp(noise)
    past = attrs.evolve(outlook, past_recruits=recruits[:, None] * outlook.sex_shares)
    found = recruitment_sd(attrs.evolve(fishery, outlook=past), np.array([0, 0, 1.0]))
    assert found == pytest.approx(noise[outlook.positions(fishery.years)].std(ddof=1))


def test_the_same_table_serves_other_stocks(bbrkc, smbkc):
    table = {"economics": stock_to_data(bbrkc.stock)["economics"], "units": {"weight": "t"}}
    st_matthew = attrs.evolve(smbkc, stock=with_overrides(smbkc.stock, table))
    terminal_molt = crabstock.assess(made_up.stock(table), optimise=False)
    for assessment in (st_matthew, terminal_molt):
        found = economics(assessment)
        assert found.fishery.spr == pytest.approx(0.35)
        assert found.baseline.msy.f == pytest.approx(found.baseline.f35.f, rel=1e-5)
        assert found.by_year.msy.landed[-1] < 0.05 * found.baseline.msy.landed
