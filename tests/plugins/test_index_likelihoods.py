"""The likelihoods of an index against SciPy, and all that goes through them."""

import attrs
import numpy as np
import pytest
from scipy import stats

import crabstock
from crabstock.analyses.diagnostics.selftest.simulating import simulate
from crabstock.assessment.residuals import residuals_of
from crabstock.checking.faults import find_faults
from crabstock.estimation.jax_programs import double_precision, load_jax
from crabstock.model.objective import Objective
from crabstock_plugins.index_likelihood.lognormal import Lognormal
from crabstock_plugins.index_likelihood.student_t import StudentT

RESIDUAL, SD = np.array([-9.0, -1.3, 0.0, 0.4, 2.5]), np.array([0.1, 0.2, 0.3, 0.4, 0.5])
OMITTED = np.log(2 * np.pi) / 2
TRAWL = {"indices.nmfs_trawl_biomass.likelihood": {"name": "student-t", "degrees_of_freedom": 3}}


@pytest.mark.parametrize(
    ("plugin", "distribution"),
    [(Lognormal(), stats.norm()), (StudentT(), stats.t(4)), (StudentT(1.5), stats.t(1.5))],
)
def test_it_is_scipys_distribution(plugin, distribution):
    log_density = distribution.logpdf(RESIDUAL) - np.log(SD)
    assert plugin.nll(RESIDUAL, SD) == pytest.approx(-log_density - OMITTED, rel=1e-12)
    quantiles = stats.norm.ppf(distribution.cdf(RESIDUAL))
    assert plugin.quantile_residual(RESIDUAL, SD) == pytest.approx(quantiles, rel=1e-10)


def test_the_t_tends_to_the_lognormal():
    normal = Lognormal().nll(RESIDUAL, SD)
    gaps = [np.abs(StudentT(df).nll(RESIDUAL, SD) - normal).max() for df in (1e1, 1e3, 1e5, 1e10)]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 1e-6


def test_each_series_has_its_likelihood_in_the_objective_and_the_residuals():
    # The two lognormal series are not neighbours, so the rows must be put back in order.
    third = {"indices.extra": {}, "indices.adfg_pot_cpue.likelihood": "student-t"}
    stock = crabstock.load_stock("smbkc")
    rows = [*stock.model.data.indices]
    rows += [attrs.evolve(row, series="extra") for row in rows[:3]]
    stock = crabstock.load_stock(stock, {"indices.extra": {}, "data.indices": rows})
    plain, robust = (crabstock.assess(stock, changes, optimise=False) for changes in ({}, third))
    before, after = (residuals_of(assessment).indices for assessment in (plain, robust))
    is_t = after.series == "adfg_pot_cpue"
    assert after[~is_t].equals(before[~is_t])
    z, sd = before.residual[is_t], before.sd[is_t]
    expected = -(stats.t.logpdf(z, 4) - np.log(sd) + OMITTED).sum()
    assert robust.fit.likelihood["adfg_pot_cpue"] == pytest.approx(expected)
    assert stats.norm.cdf(after.residual[is_t]) == pytest.approx(stats.t.cdf(z, 4))


def test_the_objective_is_the_same_under_jax():
    objective = Objective(crabstock.load_stock("smbkc", TRAWL))
    theta, inputs = objective.table.start, objective.inputs()
    with double_precision():
        traced = float(load_jax().jit(objective.total)(theta, inputs))
    assert traced == pytest.approx(objective.total(theta, inputs), rel=1e-12)


def test_the_self_test_draws_from_the_likelihood():
    objective, rng = Objective(crabstock.load_stock("smbkc", TRAWL)), np.random.default_rng(1)
    theta = objective.table.start
    drawn = np.array(
        [
            objective.fits(theta, simulate(objective, theta, rng))["indices"]["residual"]
            for _ in range(60)
        ]
    )
    is_t = np.array(objective.indices.components) == "nmfs_trawl_biomass"
    assert stats.kstest(drawn[:, is_t].ravel(), stats.t(3).cdf).pvalue > 0.01
    assert stats.kstest(drawn[:, is_t].ravel(), "norm").pvalue < 0.01
    assert stats.kstest(drawn[:, ~is_t].ravel(), "norm").pvalue > 0.01


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("indices.adfg_pot_cpue.likelihood", "student", "Did you mean 'student-t'"),
        ("indices.adfg_pot_cpue.likelihood", {"name": "student-t", "df": 3}, "degrees_of_freedom"),
        ("mortality.1998.prior", "unifrom", "key mortality.1998.prior: unknown prior 'unifrom'"),
        ("mortality.1998.prior", {"name": "normal", "mean": 1}, "the key 'sd' is missing"),
        ("mortality.1998.prior", {"name": "gamma", "shape": 0, "rate": 1}, "shape is 0"),
        ("pot.log_mean_f.prior", "uniform", "a uniform prior needs finite bounds"),
    ],
)
def test_a_faulty_likelihood_or_prior_is_refused_and_listed_once(key, value, message):
    with pytest.raises(crabstock.InputError, match=message):
        crabstock.assess("smbkc", {key: value}, optimise=False)
    (fault,) = find_faults("smbkc", {key: value})
    assert message in str(fault)
