"""The sampler on targets whose distributions are known, with no stock."""

import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from crabstock import PosteriorSettings
from crabstock.analyses.posterior.chains import Chains
from crabstock.analyses.posterior.convergence import effective_size, r_hat
from crabstock.analyses.posterior.coordinates import Bends, Coordinates
from crabstock.analyses.posterior.scale import Scale
from crabstock.analyses.posterior.shear import Shear
from crabstock.analyses.posterior.stages import sample_in_stages
from crabstock.definition.parameters import Parameter, Prior
from crabstock.estimation.hessian import Box
from crabstock.estimation.jax_programs import compile_program, load_jax
from crabstock.model.parameters import ParameterTable

COVARIANCE = np.array([[1e4, 0.95], [0.95, 1e-4]])
MARGINS = [
    stats.norm(5, 100),
    stats.norm(-1, 0.01),
    stats.expon(2, 0.5),  # its mode is on its wall
    stats.beta(2, 5, -1, 4),
    stats.weibull_max(1, 3),
    stats.loggamma(3),  # the logarithm of a value whose density is gamma
    stats.truncnorm(-1, 0.5),
    stats.loguniform(0.1, 10),
    stats.uniform(-12, 16),  # a mean, of which the data know only the sums with 3 deviations
]
OTHERS = [stats.uniform(-20, 40)] * 3 + [stats.norm] * 2  # the deviations, and a curved ridge
SUMS = np.array([-2.0, 0.0, 1.0])
MODE = np.array([5, -1, 2, -0.2, 3, np.log(2), 0, 0.1, 0, *SUMS, 0, 1])
BOUNDS = Box(*np.transpose([margin.support() for margin in MARGINS + OTHERS]))
REMOVED = Box(np.full(len(MODE), -np.inf), np.full(len(MODE), np.inf))
REMOVED.lower[[3, 7]], REMOVED.upper[[3, 4]] = (-1, 0), (3, 3)


def total(x):
    xp, away = load_jax().numpy, x[:2] - np.array([5, -1])
    normal = away @ np.linalg.inv(COVARIANCE) @ away / 2
    beta = -xp.log(x[3] + 1) - 4 * xp.log(3 - x[3])
    ridge = (((x[8] + x[9:12] - SUMS) / 0.02) ** 2).sum() / 2
    ridge += x[12] ** 2 / 2 + ((x[13] - xp.cosh(x[12])) / 0.1) ** 2 / 2
    others = 2 * x[2] - x[4] + xp.exp(x[5]) - 2 * x[5] + x[6] ** 2 / 2 + xp.log(x[7])
    return normal + beta + ridge + others


def copier(total, scale, mode):
    """Give a function that copies chains that have not moved, so that they compile only once."""
    both = compile_program(load_jax().value_and_grad(total), mode)
    first = Chains(
        total, lambda x: tuple(map(np.asarray, both(x))), scale, mode, PosteriorSettings()
    )

    def new(threads=1):
        chains = copy.deepcopy(first, {id(first._kernel): first._kernel})
        chains._threads = threads
        return chains

    return new


@pytest.fixture(scope="module")
def hard_chains():
    return copier(total, Scale(BOUNDS, REMOVED, np.eye(len(MODE))[5]), MODE)


@pytest.fixture(scope="module")
def new_chains():
    """On a standard normal."""
    box = Box(np.full(3, -np.inf), np.full(3, np.inf))
    return copier(lambda x: x @ x / 2, Scale(box, box, np.zeros(3)), np.zeros(3))


@pytest.mark.slow
def test_the_sampler_recovers_a_known_posterior(hard_chains):
    chains, settings = hard_chains(), PosteriorSettings(draws=4000, thin=3, warmup=300)
    (draws, statistics, *_), stopped = sample_in_stages(chains, settings, None)
    flat = np.concatenate(draws)
    for values, margin in zip(flat.T, MARGINS, strict=False):
        assert stats.kstest(values, margin.cdf).pvalue > 0.001
    assert np.corrcoef(flat[:, :2].T)[0, 1] == pytest.approx(0.95, abs=0.006)
    sums = flat[:, [8]] + flat[:, 9:12] - SUMS
    assert stats.kstest(sums.ravel(), stats.norm(0, 0.02).cdf).pvalue > 0.001
    for standard in (flat[:, 12], (flat[:, 13] - np.cosh(flat[:, 12])) / 0.1):
        assert stats.kstest(standard, stats.norm.cdf).pvalue > 0.001
    assert r_hat(draws).max() < 1.01
    assert effective_size(draws).min() > 2000
    assert statistics["acceptance_rate"].mean() == pytest.approx(0.85, abs=0.1)
    assert stopped == "fixed"
    assert chains.coordinates.bends.skew[5] > 0.2  # it has learned of the log-gamma's left tail
    assert chains.coordinates.shear.weights[:, 13].any()


def test_the_chains_start_apart_even_along_a_ridge(hard_chains):
    chains, normals = hard_chains(), np.random.default_rng(0).standard_normal((200, len(MODE)))
    starts = np.array([chains._start(x) for x in normals])
    for i in (2, 6, 8):
        assert starts[:, i].std() > 0.6 * MARGINS[i].std()


def failing(times):
    """Give a check that fails so many times, and the list of the samples that it is shown."""
    shown = []
    return lambda sample: ("a fault",) * (shown.append(sample) or len(shown) <= times), shown


def test_stages_keep_the_draws_that_one_long_run_would(new_chains):
    (check, shown), lines = failing(4), {}
    settings = PosteriorSettings(draws=404, warmup=30)

    def progress(label, *counts):
        lines[label] = counts

    staged, stopped = sample_in_stages(new_chains(), settings, check, progress)
    assert [sample.thin for sample in shown] == [1, 2, 3, 4, 6]
    assert {sample.thetas.shape[:2] for sample in shown} == {(4, 101)}
    assert (stopped, staged) == ("converged", shown[-1])
    assert all(done == steps for done, steps in lines.values())
    assert sum(steps for _, steps in lines.values()) == 4 * 30 + 404 * 6
    assert "stage 5, since a fault" in list(lines)[-1]
    at_once, _ = sample_in_stages(
        new_chains(), PosteriorSettings(draws=404, warmup=30, thin=6), None
    )
    np.testing.assert_allclose(staged.thetas, at_once.thetas, atol=1e-8)
    assert staged.gradients == at_once.gradients


def test_stages_stop_within_their_limit_on_any_number_of_threads(new_chains):
    settings = PosteriorSettings(draws=404, max_gradients=12_000)
    (one, stopped), (three, _) = (
        sample_in_stages(new_chains(threads), settings, failing(99)[0]) for threads in (1, 3)
    )
    assert (stopped, one.thin > 1) == ("limit", True)
    assert 8_000 < one.gradients <= 12_000
    np.testing.assert_equal(one, three)


def test_a_stuck_chain_brings_smaller_steps(new_chains):
    chains, (check, shown) = new_chains(), failing(1)
    chains.warm_up, chains.step_size = lambda steps: None, 3.0
    sample_in_stages(chains, PosteriorSettings(draws=404, warmup=20), check)
    assert [sample.statistics["step_size"][0, -1] for sample in shown] == [3, 1.5]


def test_a_stage_that_costs_more_than_foreseen_ends_at_the_limit(new_chains):
    chains, shown = new_chains(), []

    def check(sample):
        shown.append(sample)
        chains.step_size = 1e-3
        return ("a fault",)

    chains.warm_up, chains.step_size = lambda steps: None, 3.0
    settings = PosteriorSettings(draws=404, warmup=20, max_gradients=20_000)
    sample, stopped = sample_in_stages(chains, settings, check)
    assert (stopped, len(shown), sample.gradients) == ("limit", 1, shown[0].gradients)
    assert sample.gradients < 20_000
    assert 20_000 < chains.gradients < 25_000
    assert sample.thetas is shown[0].thetas


def test_too_few_draws_to_pass_are_not_run_on(new_chains):
    settings = PosteriorSettings(draws=40, warmup=20)
    sample, stopped = sample_in_stages(new_chains(), settings, failing(99)[0])
    assert (stopped, sample.thin) == ("fixed", 1)


@given(*(st.floats(*ends) for ends in [(-0.99, 0.99), (-5, 5), (0.1, 10), (0.1, 10), (-8, 8)]))
def test_a_bend_is_undone_and_keeps_the_density(skew, knee, width, stretch, z):
    bends, z = Bends(*np.array([[skew], [knee], [width], [stretch]])), np.array([z])
    coordinates = Coordinates(np.ones(1), np.full((1, 1), 3.0), None, bends, Shear.none(1))
    x, log_density, gradient = coordinates.x(z, -(z[0] ** 2) / 2, -z)
    np.testing.assert_allclose(coordinates.z(x[None], gradient[None]), [[z], [-z]], atol=1e-7)
    below, above = (coordinates.x(at, -(at[0] ** 2) / 2, -at) for at in (z - 1e-4, z + 1e-4))
    step = (above[0] - below[0])[0]
    assert log_density == pytest.approx(-(z[0] ** 2) / 2 + np.log(2e-4 / (3 * step)), abs=1e-4)
    assert gradient[0] == pytest.approx((above[1] - below[1]) / step, rel=1e-3, abs=1e-3)


@given(st.floats(-4, 4), st.floats(-4, 4))
def test_a_shear_follows_its_crest_and_is_undone(leader, follower):
    along = np.linspace(-2, 2, 15)
    crest = np.column_stack([np.exp(along), along, 3 * along])
    shear = Shear.none(3).with_crest(1, 1, crest, crest[7], np.full(3, 0.01))
    assert shear.weights.any(axis=0).tolist() == [True, False, False]
    np.testing.assert_allclose(np.diff(shear.w(crest, crest)[0], 2, axis=0), 0, atol=1e-8)
    z = np.array([follower, leader, 1.0])
    w, gradient = shear.w(z, -z)
    np.testing.assert_allclose(shear.inverse().w(w, gradient), [z, -z], atol=1e-9)
    ends = [-(shear.z(w + side * 1e-5 * np.eye(3)) ** 2).sum(axis=1) / 2 for side in (-1, 1)]
    np.testing.assert_allclose(gradient, (ends[1] - ends[0]) / 2e-5, atol=1e-5)


def test_only_positive_quantities_and_those_with_edged_priors_are_transformed():
    table, beta = ParameterTable(), Prior("beta", {"a": 0.5, "b": 0.5})
    table.add("deviation", Parameter(0, (-10, 10)))
    table.add("catchability", Parameter(0.5, (0, 2)))
    table.add("logged", Parameter(2, (1, 4), log=True))
    table.add("share", Parameter(0.5, (0, 1), prior=beta))
    walls = [[-10, -np.inf, 0, -np.inf], [10, np.log(2), np.log(4), np.inf]]
    np.testing.assert_allclose(Scale.of(table, "value").walls, walls)
