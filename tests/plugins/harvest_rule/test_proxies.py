"""Any F%, F0.1 and the currencies, against closed forms and an independent per-recruit sum."""

import math

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import differentiate, optimize

import crabstock
from crabstock import InputError, Method
from crabstock.assessment.fitted import best_outlook
from crabstock.assessment.outlook import FishingPattern
from crabstock.definition.currency import Currency
from crabstock.model.axes import Axes
from crabstock.model.conditions import Conditions
from support import made_up
from support import simulated_stock as truth

WEIGHTS = (2.0, 1.0)  # of a male and a female


@pytest.fixture(scope="module")
def outlook():
    return best_outlook(crabstock.assess(made_up.stock(), optimise=False))


def points(outlook, **options):
    return Method("tier3", options).create("harvest-rule").reference_points(outlook)


def one_class(like, m, selectivity=1.0, landing=1.0, bycatch=0.0, **currency):
    """One size, one season, and a fishery for males: numbers settle at R / (1 - exp(-Z))."""
    axes = Axes(
        **{"years": like.axes.years, "seasons": ("all",), "fleets": ("pot",), "pulses": (False,)},
        **{"sexes": ("male", "female"), "maturities": ("all",), "shells": ("all",)},
        **{"molt_season": 0, "recruitment_season": 0, "mmb_season": 0, "numbers_season": 0},
        **{"size_breaks": (100, 110), "terminal_molt": False, "male_weight": 1.0},
    )
    by_sex, by_class, gear = np.ones((2, 1)), np.ones((2, 1, 1)), np.ones((1, 2, 1))
    conditions = Conditions(
        natural_mortality=np.multiply.outer(m, by_class),
        season_shares=np.ones(1),
        **{"selectivity": selectivity * gear, "lethality": selectivity * gear},
        **{"retention": landing * gear, "landing": landing * gear},
        **{"molting": 0 * by_sex, "maturing": 0 * by_sex, "recruit_sizes": by_sex, "legal": by_sex},
        **{"growth": by_class, "mature": by_class, "weight": np.reshape(WEIGHTS, (2, 1, 1))},
    )
    males = np.array([[[1.0, 0.0]]])
    fishing = FishingPattern(bycatch * males, males, np.array(0.0))
    return attrs.evolve(
        like,
        **{"axes": axes, "conditions": conditions, "currency": Currency(**currency)},
        **{"fishing": fishing, "equilibrium_fishing": fishing},
        past_recruits=np.full((len(axes.years), 2), 50.0),
    )


@settings(max_examples=20)
@given(st.floats(0.05, 0.4), st.floats(0.34, 0.95))
def test_any_percentage_has_its_closed_form(outlook, m, spr):
    found = points(one_class(outlook, m), spr=spr)
    assert found.f_msy == pytest.approx(-math.log(1 + math.expm1(-m) / spr) - m, rel=1e-7)
    assert found.bmsy == pytest.approx(spr * 50 * WEIGHTS[0] / -math.expm1(-m))


@settings(max_examples=10)
@given(st.lists(st.floats(0.01, 2), min_size=1, max_size=4))
def test_f01_has_its_closed_form_for_each_member_of_a_batch(outlook, rates):
    # Yield per recruit is F / (F + M), whose slope is a tenth of its first at F = (√10 - 1) M.
    m = np.array(rates)
    found = points(one_class(outlook, m), proxy="f0.1")
    assert found.f_msy == pytest.approx((math.sqrt(10) - 1) * m, rel=1e-6)
    assert found.bmsy == pytest.approx(50 * WEIGHTS[0] / -np.expm1(-math.sqrt(10) * m), rel=1e-6)


def test_both_sexes_have_their_closed_form(outlook):
    m, spr, (male, female) = 0.2, 0.6, WEIGHTS
    of_males = (spr * (male + female) - female) / male  # females are not fished
    found = points(one_class(outlook, m, sex="both"), spr=spr)
    assert found.f_msy == pytest.approx(-math.log(1 + math.expm1(-m) / of_males) - m)
    assert found.bmsy == pytest.approx(spr * 50 * (male + female) / -math.expm1(-m))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"spr": 0.1}, "no F brings MMB per recruit down to 10%.*leaves 18.1%"),
        ({"sex": "both"}, {}, "no F brings biomass per recruit down to 35%.*leaves 45.4%"),
        ({"sex": "female"}, {"spr": 0.9}, "no F brings.*leaves 100.0%"),
        ({"bycatch": 0.3}, {"spr": 0.65}, "bycatch alone takes MMB per recruit below 65%"),
        ({"landing": 0.0}, {"proxy": "f0.1"}, "no F0.1, because the directed fleets land nothing"),
        ({"selectivity": 1e-6}, {"proxy": "f0.1"}, "no F0.1: at an F of 8,192"),
        ({}, {"proxy": "f0.1", "spr": 0.4}, "spr has no effect"),
    ],
)
def test_a_proxy_that_does_not_exist_is_refused(outlook, changes, options, message):
    with pytest.raises(InputError, match=message):
        points(one_class(outlook, 0.2, **changes), **options)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """The simulated stock at its true life history and gear."""
    folder = tmp_path_factory.mktemp("stock") / "tiny"
    crabstock.new_stock("tiny", out=folder)
    outlook = best_outlook(crabstock.assess(folder, optimise=False))
    selectivity = outlook.conditions.selectivity.copy()
    selectivity[outlook.axes.fleet_index("pot")] = truth.POT
    conditions = attrs.evolve(
        outlook.conditions,
        selectivity=selectivity,
        lethality=selectivity * np.where(truth.LEGAL, 1, truth.HANDLING),
        molting=truth.MOLTING[None],
        growth=truth.GROWTH[None],
        recruit_sizes=np.array([[0.8, 0.2, 0, 0, 0]]),
        natural_mortality=np.full_like(outlook.conditions.natural_mortality, truth.M),
    )
    return attrs.evolve(outlook, conditions=conditions)


def cohort(f, counted=0):
    """Follow one recruit by the simulator's own year: its biomass at mating, and its landings."""
    numbers, biomass, landed = truth.one_year(np.zeros(5), f, 1)[0], 0.0, 0.0
    for _ in range(200):
        after, _, caught = truth.one_year(numbers, f, 0)
        dead = caught * np.where(truth.LEGAL, 1, truth.HANDLING)
        mating = (numbers * np.exp(-0.3 * truth.M) - dead) * np.exp(-0.32 * truth.M)
        biomass += mating @ (truth.WEIGHT * counted)
        numbers, landed = after, landed + caught @ (truth.WEIGHT * truth.LEGAL)
    return biomass, landed


@pytest.mark.parametrize(
    ("currency", "counted"),
    [
        ({}, [0, 0, 1, 1, 1]),
        ({"above": 125}, [0, 0, 0, 1, 1]),
        ({"above": 100}, [0, 2 / 3, 1, 1, 1]),
        ({"above": 100, "maturity": "mature"}, [0, 0, 1, 1, 1]),
        ({"maturity": "all"}, [1, 1, 1, 1, 1]),
    ],
)
def test_a_percentage_matches_scipy_on_a_cohort(simulated, currency, counted):
    target = 0.65 * cohort(0, np.array(counted))[0]
    f = optimize.brentq(lambda f: cohort(f, np.array(counted))[0] - target, 0, 5)
    found = points(attrs.evolve(simulated, currency=Currency(**currency)), spr=0.65)
    assert (found.f_msy, found.mmb_per_recruit) == pytest.approx((f, target), rel=1e-7)


def test_f01_matches_scipy_on_a_cohort(simulated):
    def slope(f):
        landed = np.vectorize(lambda f: cohort(f)[1])
        return differentiate.derivative(landed, f, initial_step=1e-3, order=4, maxiter=1).df

    first = slope(0.0)
    f = optimize.brentq(lambda f: slope(f) - first / 10, 0.1, 2, xtol=1e-9)
    found = points(simulated, proxy="f0.1")
    assert found.f_msy == pytest.approx(f, rel=1e-6)
    assert found.mmb_per_recruit == pytest.approx(cohort(f, truth.MATURE)[0], rel=1e-6)
