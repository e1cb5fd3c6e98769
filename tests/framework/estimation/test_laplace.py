"""The Laplace approximation, against TMB and against closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from crabstock.estimation.hessian import Box
from crabstock.estimation.jax_programs import double_precision
from crabstock.estimation.laplace import InnerFitError, fit_marginal


def unbounded(size):
    return Box(np.full(size, -np.inf), np.full(size, np.inf))


def test_the_theta_logistic_model_gives_the_answers_of_tmb(reference):
    folder = reference / "random-effects" / "laplace"
    states = pd.read_csv(folder / "thetalog-states.csv")
    theirs = pd.read_csv(folder / "thetalog-fit.csv", index_col="name")
    y = states.y.to_numpy()
    with double_precision() as jax:
        from jax.scipy.stats import norm

        def joint(theta):
            (r0, power, k, q, r), x = jax.numpy.exp(theta[:5]), theta[5:]
            mean = x[:-1] + r0 * (1 - (jax.numpy.exp(x[:-1]) / k) ** power)
            return -norm.logpdf(x[1:], mean, q**0.5).sum() - norm.logpdf(y, x, r**0.5).sum()

        compiled = jax.jit(jax.value_and_grad(joint)).lower(np.zeros(205)).compile()

    def gradient(theta):
        with double_precision():
            value, slopes = compiled(theta)
        return float(value), np.asarray(slopes)

    start = np.array([0, 0, 6, 0, 0, *0 * y], dtype=float)  # TMB's example starts there
    fit = fit_marginal(gradient, start, unbounded(205), np.arange(205) >= 5)
    se = np.sqrt(np.diag(fit.covariance))
    assert fit.objective == pytest.approx(theirs.value["objective"], abs=1e-6)
    assert fit.theta == pytest.approx([*theirs.value[:5], *states.x_mode], rel=1e-4)
    assert se == pytest.approx([*theirs.se[:5], *states.x_se], rel=2e-3)


def one_way(y):
    """Group means are N(mean, sigma²), and each observation has an SD of 1 about its group's."""

    def gradient(theta):
        mean, sigma, u = theta[0], np.exp(theta[1]), theta[2:]
        z = (u - mean) / sigma
        value = -stats.norm.logpdf(u, mean, sigma).sum() - stats.norm.logpdf(y, u).sum()
        return value, np.array([-z.sum() / sigma, (1 - z * z).sum(), *(z / sigma + u - y)])

    return gradient


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.floats(2, 6))
def test_a_normal_model_has_its_exact_maximum_likelihood(seed, spread):
    y = np.random.default_rng(seed).standard_normal(8)
    y = 3 + spread * y / y.std()
    fit = fit_marginal(one_way(y), np.zeros(10), unbounded(10), np.arange(10) >= 2)
    assert fit.objective == pytest.approx(-stats.norm.logpdf(y, y.mean(), spread).sum(), abs=1e-8)
    assert fit.theta[:2] == pytest.approx([y.mean(), np.log(spread**2 - 1) / 2], abs=1e-4)
    assert fit.covariance[0, 0] == pytest.approx(spread**2 / 8, rel=1e-3)


def test_a_held_parameter_keeps_its_start_and_has_no_variance():
    y, start, places = np.array([1.0, 4, -2, 7]), np.array([0.0, 1, 0, 0, 0, 0]), np.arange(6)
    fit = fit_marginal(one_way(y), start, unbounded(6), places >= 2, places != 1)
    sd = np.sqrt(1 + np.e**2)
    assert fit.objective == pytest.approx(-stats.norm.logpdf(y, 2.5, sd).sum(), abs=1e-8)
    assert fit.theta[1] == 1
    assert not fit.covariance[1].any()


@pytest.mark.parametrize(
    ("gradient", "reason"),
    [
        (lambda x: (x[0] ** 2 - x[1] ** 2, 2 * x * [1, -1]), "not positive definite"),
        (lambda x: (np.nan, x), "not finite"),
    ],
)
def test_an_inner_fit_that_fails_says_why(gradient, reason):
    with pytest.raises(InnerFitError, match=f"the inner fit.*{reason}"):
        fit_marginal(gradient, np.zeros(2), unbounded(2), np.array([False, True]))
