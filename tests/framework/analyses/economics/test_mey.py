"""Maximum economic yield in the advice, on a made-up two-sex stock and on St Matthew."""

import json

import attrs
import numpy as np
import pytest
from scipy import optimize

import crabstock
from crabstock import InputError, advise
from crabstock.analyses.advice.mey import profit_curve
from crabstock.analyses.economics.fishery import fishery_of
from crabstock.assessment.fitted import best_outlook, objective_of
from crabstock.checking import echo
from crabstock.model.dynamics import mature_biomass, step_year
from crabstock.report.content import Figure, Table
from crabstock.tables.formatting import to_json
from support import made_up
from support.report_tools import draw_without_pixels

KEYS = ("f_mey", "b_mey", "retained_mey", "profit_mey")
MEY = {
    "prices": [1, 2, 4, 7, 11],
    "days_per_f": {"pot": 40, "trawl": 100},
    "daily_cost": {"pot": 5, "trawl": 3},
}
# Recruits over R0, at MMB over B0 and a steepness (Punt et al. 2014, equation 13).
CURVES = {
    None: lambda d, h: 1,
    "beverton-holt": lambda d, h: 4 * h * d / (1 - h + (5 * h - 1) * d),
    "ricker": lambda d, h: d * (5 * h) ** (1.25 * (1 - d)),
}


def stock(more=None, **changes):
    return made_up.stock({"advice": {"mey": {**MEY, **changes}, **(more or {})}})


def assessed(more=None, **changes):
    return crabstock.assess(stock(more, **changes), optimise=False)


def curve_named(name):
    return {"stock_recruit": name, "steepness": 0.7} if name else {}


def brute_force(assessment, f, name):
    """MMB, retained catch and profit after 250 years, with the catch equation written out."""
    outlook = best_outlook(assessment)
    axes, life, fishing = outlook.axes, outlook.conditions, outlook.equilibrium_fishing

    def run(rates, recruits_from):
        numbers, recruits = outlook.numbers, outlook.recruits
        for _ in range(250):
            year = step_year(axes, life, rates, numbers, recruits)
            mmb = mature_biomass(axes, life, year.numbers)
            numbers, recruits = year.end, recruits_from(mmb)
        return mmb, year

    b0, _ = run(0 * fishing.bycatch, lambda mmb: outlook.recruits)
    rates = fishing.bycatch + f * fishing.directed
    mmb, year = run(rates, lambda mmb: outlook.recruits * CURVES[name](mmb / b0, 0.7))
    landed, cost = np.zeros(5), 0.0
    for season, fleet in np.argwhere(rates[..., 0]):
        label = axes.fleets[fleet]
        cost += rates[season, fleet, 0] * MEY["days_per_f"][label] * MEY["daily_cost"][label]
        for sex, maturity in np.ndindex(2, 2):
            z = year.total_mortality[season, sex, maturity]
            kept = rates[season, fleet, sex] * (life.selectivity * life.landing)[fleet, sex]
            biomass = year.numbers[season, sex, maturity].sum(axis=0) * life.weight[sex, maturity]
            landed += biomass * kept / z * -np.expm1(-z)
    return mmb, landed.sum(), landed @ MEY["prices"] - cost


@pytest.mark.parametrize("name", CURVES)
def test_it_is_the_peak_of_a_stock_that_is_run_to_equilibrium(name):
    future = {"seasons": {"pot": ["winter", "spring"]}, "f_per_season": name == "ricker"}
    assessment = assessed({"future": future}, **curve_named(name))
    advice = advise(assessment)
    peak = optimize.minimize_scalar(
        lambda f: -brute_force(assessment, f, name)[2], bounds=(0.01, 3), options={"xatol": 1e-7}
    )
    assert advice.f_mey == pytest.approx(peak.x, rel=1e-5)
    found = advice.b_mey, advice.retained_mey, advice.profit_mey
    assert found == pytest.approx(brute_force(assessment, advice.f_mey, name), rel=1e-8)
    assert advice.warnings == advice.inherited


def test_with_no_costs_and_one_price_it_is_the_msy_of_the_economic_analysis():
    priced = made_up.stock({"economics": {"form": "beverton-holt"}})
    fishery = fishery_of(crabstock.assess(priced, optimise=False))
    curve = {"stock_recruit": "beverton-holt", "steepness": float(fishery.curve.steepness)}
    free = {"daily_cost": {"pot": 0, "trawl": 0}}
    advice = advise(assessed(prices=3, **free, **curve))
    assert advice.f_mey == pytest.approx(advice.f_msy, rel=1e-5)  # that steepness makes F35% Fmsy
    assert advice.profit_mey == pytest.approx(3 * advice.retained_mey)


def test_a_higher_cost_lowers_f_and_profit_and_raises_biomass():
    found = [advise(assessed(daily_cost={"pot": cost, "trawl": 3})) for cost in (2, 5, 12)]
    for key, sign in {"f_mey": -1, "b_mey": 1, "profit_mey": -1}.items():
        assert (sign * np.diff([getattr(advice, key) for advice in found]) > 0).all()


def test_the_cost_of_bycatch_lowers_the_profit_and_leaves_f():
    usual, dear = (assessed(daily_cost={"pot": 5, "trawl": cost}) for cost in (3, 13))
    trawl_f = best_outlook(usual).fishing.bycatch[:, 1, 0].sum()
    assert advise(dear).f_mey == pytest.approx(advise(usual).f_mey, rel=1e-6)
    assert advise(usual).profit_mey - advise(dear).profit_mey == pytest.approx(1000 * trawl_f)


def test_equal_settings_give_equal_results():
    swapped = {"future": {"swapped_catch_rates": True}}
    same = [
        assessed(prices=6),
        assessed(prices=[6]),
        assessed(prices=[6] * 5),
        assessed(swapped, prices=6),
        assessed({"rule": "tier4"}, prices=6),
        assessed(prices=6, stock_recruit="beverton-holt", steepness=1),
        assessed(prices=6, stock_recruit={"name": "depensatory", "exponent": 3}, steepness=1),
    ]
    first, *others = ([getattr(advise(each), key) for key in KEYS] for each in same)
    for other in others:
        assert other == pytest.approx(first, rel=1e-6)


def test_it_adds_rows_and_keys_only_when_asked_for_and_changes_no_others():
    plain = advise(crabstock.assess(made_up.stock(), optimise=False))
    priced = advise(assessed(currency="USD"))
    before, after = (json.loads(to_json(advice.summary())) for advice in (plain, priced))
    assert after.keys() - before.keys() == {*KEYS, "currency"}
    assert {key: after[key] for key in before} == before
    added = [row[0] for row in priced.rows()[len(plain.rows()) :]]
    assert added == ["F_MEY", "B_MEY", "Retained catch at F_MEY", "Profit at F_MEY (USD)"]


@pytest.mark.parametrize(
    ("changes", "f", "warning"),
    [
        ({"prices": 1e-6}, 0, "No directed F makes a profit"),
        ({"prices": 0}, 0, "No directed F makes a profit"),
        ({"daily_cost": {"pot": 5, "trawl": 1e5}}, None, "only the F that loses least"),
        ({"prices": [1e9, 0, 0, 0, 0], "daily_cost": {"pot": 0, "trawl": 0}}, 50, "no peak below"),
        ({"stock_recruit": "ricker", "steepness": 0.2001}, 0, "bycatch alone takes the stock to 0"),
        ({"stock_recruit": "hockey-stick", "steepness": 0.25}, None, "highest F that the stock"),
    ],
)
def test_a_maximum_that_is_no_optimum_is_warned_of(changes, f, warning):
    advice = advise(assessed(**changes))
    (text,) = advice.notes
    assert warning in text
    assert advice.f_mey > 0 if f is None else advice.f_mey == f


def test_it_warns_if_bmsy_has_another_mean_recruitment(smbkc):
    rule = {"name": "tier3", "years": "1996-2018"}
    (text,) = advise(with_mey(smbkc, rule=rule)).notes
    assert "the two cannot be compared" in text
    assert not advise(with_mey(smbkc, rule=rule, future={"recruitment_years": "1996-2018"})).notes


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prices": [1, 2]}, r"mey.prices: there are 2 prices, and the model has 5 size.*Give"),
        ({"prices": []}, "there are 0 prices"),
        ({"prices": -1}, "advice.mey: prices is -1. It must be 0 or more"),
        ({"prices": "high"}, "mey.prices: expected a number"),
        ({"daily_cost": {"pot": -5, "trawl": 3}}, "daily_cost is -5"),
        ({"daily_cost": {"pot": 5}}, "'trawl' is in only one of days_per_f and daily_cost"),
        (
            {"days_per_f": {"pots": 1}, "daily_cost": {"pots": 1}},
            "mey.days_per_f: unknown fleet 'pots'. Did you mean 'pot'",
        ),
        ({"days_per_f": {}, "daily_cost": {}}, "the directed fleet 'pot' has no cost"),
        ({"stock_recruit": "ricker"}, "advice.mey: the stock_recruit curve has no steepness. Add"),
        ({"steepness": 0.7}, "steepness has no effect without a stock_recruit curve"),
        (curve_named("riker"), "mey.stock_recruit: unknown .*'riker'. Did you mean 'ricker'"),
        (
            {"stock_recruit": "beverton-holt", "steepness": 1.5},
            "mey.steepness: steepness is 1.5. For beverton-holt it must be above 0.2",
        ),
    ],
)
def test_bad_settings_are_refused_without_a_fit(changes, message):
    with pytest.raises(InputError, match=message):
        echo.check_stock(stock(**changes))


def test_check_echoes_the_settings():
    rows = dict(echo.check_stock(stock(currency="USD", **curve_named("ricker"))).sections[0].rows)
    assert rows["MEY prices"] == "1, 2, 4, 7, 11 USD per unit of weight"
    assert rows["MEY cost of pot"] == "40 days per unit of F, at 5 USD a day"
    assert rows["MEY recruitment"] == "ricker, steepness 0.7"


@pytest.mark.parametrize("prices", [6, MEY["prices"]])
def test_a_saved_fit_keeps_the_settings(prices, tmp_path):
    assessment = assessed(prices=prices, **curve_named("ricker"))
    crabstock.save_fit(assessment, tmp_path / "made-up.crabfit")
    saved = crabstock.load_fit(tmp_path / "made-up.crabfit")
    assert saved.stock.advice == assessment.stock.advice
    assert advise(saved).rows()[-1][:2] == advise(assessment).rows()[-1][:2]


def with_mey(assessment, **more):
    """St Matthew with made-up prices and costs."""
    mey = {"prices": 9000, "days_per_f": {"pot": 400}, "daily_cost": {"pot": 8000}}
    mey |= {"currency": "USD", **curve_named("beverton-holt")}
    changed = crabstock.load_stock(assessment.stock, {"advice": {"mey": mey, **more}})
    return attrs.evolve(assessment, stock=changed)


def test_standard_errors_agree_with_searching_again_at_other_parameters(smbkc):
    """With a covariance of rank 1, so that two more searches are enough."""
    spread = np.sqrt(np.diag(smbkc.fit.covariance))
    priced = with_mey(smbkc)
    priced = attrs.evolve(priced, fit=attrs.evolve(priced.fit, covariance=np.outer(spread, spread)))
    objective, ends = objective_of(priced), []
    for step in (-0.01, 0.01):
        history = objective.history(smbkc.fit.theta + step * spread)
        moved = advise(attrs.evolve(priced, history=history), standard_errors=False)
        ends.append(np.array([getattr(moved, key) for key in KEYS]))
    errors = advise(priced).standard_errors
    assert [errors[key] for key in KEYS] == pytest.approx(abs(ends[1] - ends[0]) / 0.02, rel=1e-3)


def test_the_report_draws_the_curve_and_converts_weights_but_not_money(smbkc):
    assessment = with_mey(smbkc)
    advice = advise(assessment)
    blocks = advice.chapter().blocks
    tables = {block.name: block.frame for block in blocks if isinstance(block, Table)}
    estimates = tables["advice"].set_index("Quantity")
    in_pounds = estimates.loc["B_MEY (t)"] / 453.59237
    assert list(estimates.loc["B_MEY (million lb)"]) == pytest.approx(list(in_pounds))
    assert estimates.Estimate["Profit at F_MEY (USD)"] == advice.profit_mey
    assert tables["profit-curve"]["Profit (USD)"].max() == pytest.approx(advice.profit_mey)
    (figure,) = (b for b in blocks if isinstance(b, Figure) and b.name == "profit-curve")
    draw_without_pixels(figure)


def test_the_curve_needs_prices(smbkc):
    with pytest.raises(InputError, match=r"Add an \[advice.mey\] table"):
        profit_curve(smbkc, 0.1)
