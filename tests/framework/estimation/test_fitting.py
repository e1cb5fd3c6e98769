import json

import numpy as np
import pytest

import crabstock
from crabstock.assessment.fitted import objective_of
from crabstock.estimation import optimiser


def test_parameters_that_the_data_cannot_tell_apart_are_named():
    every_stage = [{"start": 0.5, "bounds": [0.001, 9], "log": True}] * 3
    overrides = {"fleets": {"adfg_pot": {"selectivity": {"values": every_stage}}}}
    fit = crabstock.assess("smbkc", overrides).fit
    stages = [f"adfg_pot.selectivity.values.{stage}" for stage in (1, 2, 3)]
    assert list(fit.undetermined) == [*stages, "adfg_pot_cpue.catchability"]
    assert "singular" in fit.warnings[0]
    assert stages[0] in fit.warnings[0]


def test_a_fit_that_stops_short_says_so_first_and_exits_3(cli, monkeypatch):
    monkeypatch.setattr(optimiser, "_RESTARTS", 0)
    monkeypatch.setattr(optimiser, "_ATTEMPTS", 1)
    status, out, err = cli("fit", "smbkc", "--json")
    result = json.loads(out)
    assert (status, result["converged"]) == (3, False)
    assert "did not converge" in result["warnings"][0]
    assert any(name in result["warnings"][0] for name in result["parameters"])
    assert err.count("did not converge") == 1
    with pytest.warns(crabstock.ConvergenceWarning, match="did not converge"):
        crabstock.assess("smbkc")


def test_a_start_that_predicts_nothing_is_refused_by_component():
    with pytest.raises(crabstock.InputError, match=r"not finite in: adfg_pot_cpue"):
        crabstock.assess("smbkc", {"fleets": {"adfg_pot": {"selectivity": 0}}})


def test_the_delta_method_agrees_with_draws_from_the_covariance(smbkc):
    fit, shrink = smbkc.fit, 0.01
    draws = np.random.default_rng(0).multivariate_normal(
        fit.theta, shrink**2 * fit.covariance, 4000
    )
    history = objective_of(smbkc).history(draws)
    logs = np.log(np.hstack([history.mmb, history.total_recruits])) / shrink
    expected = smbkc.series.log_covariance
    scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    assert np.abs((np.cov(logs.T) - expected) / scale).max() < 0.08
