import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crabstock.model.axes import Axes
from crabstock.model.conditions import Conditions, mortality_per_f
from crabstock.model.dynamics import catch_biomass, equilibrium, step_year


def random_world(
    seed, sexes=1, maturities=1, shells=1, pulses=(False,), molt=0, recruitment=0, terminal=False
):
    rng, sizes, fleets = np.random.default_rng(seed), 4, 2
    axes = Axes(
        years=range(2000, 2002),
        seasons=tuple("abcd"[: len(pulses)]),
        fleets=("pot", "trawl"),
        sexes=("male", "female")[:sexes],
        maturities=("immature", "mature") if maturities == 2 else ("all",),
        shells=("new", "old") if shells == 2 else ("all",),
        size_breaks=tuple(range(sizes + 1)),
        pulses=tuple(pulses),
        molt_season=molt % len(pulses),
        recruitment_season=recruitment % len(pulses),
        mmb_season=0,
        numbers_season=0,
        terminal_molt=terminal and maturities == 2,
        male_weight=1.0,
    )
    growth = np.triu(rng.uniform(0.01, 1, (sexes, sizes, sizes)))
    selectivity, retention = rng.random((2, fleets, sexes, sizes))
    conditions = Conditions(
        natural_mortality=rng.uniform(0.05, 1, (sexes, maturities, sizes)),
        season_shares=rng.dirichlet(np.ones(len(pulses))),
        selectivity=selectivity,
        retention=retention,
        landing=retention,
        lethality=mortality_per_f(selectivity, retention, 0.3),
        molting=rng.random((sexes, sizes)),
        maturing=rng.random((sexes, sizes)),
        growth=growth / growth.sum(axis=-1, keepdims=True),
        recruit_sizes=rng.dirichlet(np.ones(sizes), sexes),
        weight=np.ones((sexes, maturities, sizes)),
        mature=np.ones((sexes, maturities, sizes)),
        legal=np.ones((sexes, sizes)),
    )
    f = rng.uniform(0, 2, (len(pulses), fleets, sexes))
    return axes, conditions, f, rng.uniform(0, 100, axes.shape), rng.uniform(0, 50, sexes)


one_or_two = st.integers(1, 2)
worlds = st.builds(
    random_world,
    st.integers(0, 2**31),
    one_or_two,
    one_or_two,
    one_or_two,
    st.lists(st.booleans(), min_size=1, max_size=4),
    st.integers(0, 3),
    st.integers(0, 3),
    st.booleans(),
)


def deathless(conditions, **more):
    return attrs.evolve(conditions, natural_mortality=0 * conditions.natural_mortality, **more)


@given(worlds)
def test_with_no_mortality_each_sex_gains_just_its_recruits(world):
    axes, conditions, f, numbers, recruits = world
    end = step_year(axes, deathless(conditions), 0 * f, numbers, recruits).end
    assert end.sum(axis=(1, 2, 3)) == pytest.approx(numbers.sum(axis=(1, 2, 3)) + recruits)


@given(worlds, st.floats(0, 500))
def test_numbers_are_never_negative(world, intensity):
    axes, conditions, f, numbers, recruits = world
    year = step_year(axes, conditions, intensity * f, numbers, recruits)
    assert year.numbers.min() >= 0
    assert year.end.min() >= 0


@given(worlds)
def test_catch_and_natural_deaths_add_up_to_the_loss(world):
    axes, conditions, f, numbers, recruits = world
    year = step_year(axes, conditions, f, numbers, recruits)
    natural_deaths = 0
    for season, pulse in enumerate(axes.pulses):
        m = conditions.season_shares[season] * conditions.natural_mortality
        gear = conditions.selectivity if pulse else conditions.lethality
        z = m + (f[season, :, :, None] * gear).sum(axis=0)[:, None]
        natural_deaths += (year.numbers[season].sum(axis=2) * m / z * (1 - np.exp(-z))).sum()
    caught = catch_biomass(conditions, f, year).dead.sum()
    assert caught + natural_deaths == pytest.approx(numbers.sum() + recruits.sum() - year.end.sum())


@given(worlds)
def test_a_year_leaves_the_equilibrium_unchanged(world):
    axes, conditions, f, _, recruits = world
    numbers = equilibrium(axes, conditions, f, recruits)
    assert step_year(axes, conditions, f, numbers, recruits).end == pytest.approx(numbers)


@given(worlds)
def test_a_batch_gives_what_its_members_give(world):
    axes, conditions, f, numbers, recruits = world
    together = step_year(axes, conditions, np.stack([f, 2 * f]), numbers, recruits)
    alone = step_year(axes, conditions, 2 * f, numbers, recruits)
    assert all(
        batch[1] == pytest.approx(single) for batch, single in zip(together, alone, strict=True)
    )


@pytest.mark.parametrize(("molting", "empty_shell"), [(0, 0), (1, 1)])
def test_molting_crab_have_new_shells_and_the_rest_old(molting, empty_shell):
    axes, conditions, f, numbers, recruits = random_world(1, 2, 2, 2)
    conditions = deathless(conditions, molting=np.full((2, 4), molting))
    end = step_year(axes, conditions, 0 * f, numbers, 0 * recruits).end
    assert end[:, :, empty_shell].sum() == 0
    assert end.sum() == pytest.approx(numbers.sum())


def test_after_a_terminal_molt_crab_keep_their_size():
    axes, conditions, f, numbers, recruits = random_world(1, 2, 2, 2, terminal=True)
    numbers[:, 0] = 0
    end = step_year(axes, deathless(conditions), 0 * f, numbers, 0 * recruits).end
    assert end[:, 1, 1] == pytest.approx(numbers[:, 1].sum(axis=1))


def one_fleet(retention, handling_mortality, pulse):
    axes, conditions, *_ = random_world(1, pulses=(pulse,))
    ones = np.ones_like(conditions.selectivity)
    gear = {"selectivity": ones, "landing": retention * ones}
    return axes, deathless(
        conditions, lethality=mortality_per_f(ones, retention, handling_mortality), **gear
    )


def test_of_100_caught_and_60_retained_68_die():
    axes, conditions = one_fleet(0.6, 0.2, pulse=True)
    f = np.array([[[-np.log(0.9)], [0]]])
    year = step_year(axes, conditions, f, np.full(axes.shape, 250.0), np.zeros(1))
    catch = catch_biomass(conditions, f, year)
    assert (catch.retained.sum(), catch.dead.sum(), year.end.sum()) == pytest.approx((60, 68, 932))


@given(st.floats(0, 20), st.booleans())
def test_a_season_of_no_length_catches_one_minus_exp_f(rate, pulse):
    axes, conditions = one_fleet(1.0, 0.2, pulse)
    f = np.array([[[rate], [0]]])
    year = step_year(axes, conditions, f, np.full(axes.shape, 250.0), np.zeros(1))
    expected = -1000 * np.expm1(-rate)
    assert catch_biomass(conditions, f, year).retained.sum() == pytest.approx(expected)
