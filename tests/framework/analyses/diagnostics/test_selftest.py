import numpy as np
import pandas as pd
import pytest

from crabstock.analyses.diagnostics.diagnosing import diagnose
from crabstock.analyses.diagnostics.refitting import Base, Refitter
from crabstock.analyses.diagnostics.selftest.self_testing import Recovery
from crabstock.analyses.diagnostics.selftest.simulating import simulate
from crabstock.assessment.fitted import objective_of
from crabstock.batch import Batch
from crabstock.estimation import fitting
from crabstock.estimation.hessian import Inverse
from crabstock.model.objective import Objective
from support import made_up


def simulations(objective, theta, count=150):
    rng = np.random.default_rng(0)
    return [simulate(objective, theta, rng) for _ in range(count)]


def test_simulated_catches_and_indices_have_standard_normal_residuals(smbkc):
    objective, theta = objective_of(smbkc), smbkc.fit.theta
    fits = [objective.fits(theta, inputs) for inputs in simulations(objective, theta)]
    for kind in ("catches", "indices"):
        residuals = np.array([fit[kind]["residual"] for fit in fits])
        assert residuals.mean() == pytest.approx(0, abs=0.04)
        assert residuals.std(axis=0).mean() == pytest.approx(1, abs=0.03)


def test_simulated_samples_have_the_stated_size_and_the_likelihoods_variance():
    objective = Objective(made_up.stock({"compositions": {"survey_sizes": {"sample_scale": 0.5}}}))
    theta, stated = objective.table.start, objective.inputs()["compositions"]["size"]
    assert set(stated) == {40}  # half of two joined rows of 40, or one whole row
    drawn = np.array(
        [inputs["compositions"]["observed"] for inputs in simulations(objective, theta)]
    )
    crab = drawn * stated[:, None]
    np.testing.assert_allclose(crab, np.rint(crab), atol=1e-9)
    np.testing.assert_allclose(crab.sum(axis=-1), 40)
    fit, start = objective.fits(theta)["compositions"], 0
    assert not drawn[:, fit["predicted"] == 0].any()
    for likelihood, samples in fit["parts"]:  # a multinomial, then a Dirichlet-multinomial
        shares = drawn[:, start : (start := start + len(samples.size))]
        squares = ((shares - samples.predicted) ** 2).mean(axis=0).sum()
        assert squares == pytest.approx(likelihood.variance(samples).sum(), rel=0.1)


@pytest.mark.parametrize("errors", ["lognormal", "gamma"])
def test_growth_data_are_simulated_too(errors):
    tags = pd.DataFrame(
        {"release_size": 45, "recapture_size": [60, 75], "years_at_liberty": 1, "count": [30, 10]}
    ).assign(fleet="survey", year=2003)
    increments = pd.DataFrame({"size": [50] * 20, "increment": 99, "cv": 0.1})
    overrides = {"growth_data": {"increments": errors}}
    objective = Objective(made_up.stock(overrides, tags=tags, increments=increments))
    theta = objective.table.start
    drawn = simulations(objective, theta, 60)
    counts = np.array([inputs["tags"]["counts"] for inputs in drawn])
    chances = objective.tags.chances(objective.history(theta).conditions)
    np.testing.assert_allclose(counts.sum(axis=-1), 40)
    np.testing.assert_allclose(counts.mean(axis=0) / 40, chances, atol=0.03)
    grown = np.array([inputs["increments"]["observed"] for inputs in drawn])
    assert grown.mean() == pytest.approx(16 - 0.01 * 50, rel=0.03)
    assert grown.std() == pytest.approx(1.55 if errors == "lognormal" else 4.82, rel=0.1)


def test_on_exact_data_only_the_recruitment_penalty_biases_a_refit(smbkc):
    model = Refitter(Base.of(smbkc))
    inputs, fits = model.objective.inputs(), model.objective.fits(model.theta)
    for kind in ("catches", "indices"):
        errors = fits[kind]["sd"] * fits[kind]["residual"]
        inputs[kind]["log_observed"] = inputs[kind]["log_observed"] - errors
    inputs["compositions"]["observed"] = fits["compositions"]["predicted"]

    def bias():
        return model.outputs(model.refit(inputs).theta)["mmb"][-1] / smbkc.series.mmb[-1] - 1

    assert bias() == pytest.approx(0.049, abs=0.001)
    inputs["recruitment"]["weight"] = 1e-3 * inputs["recruitment"]["weight"]
    assert bias() == pytest.approx(0, abs=0.001)


def test_bias_and_coverage_are_counted_against_the_truth():
    estimates = np.array([[110.0], [110], [90], [150]])
    recovery = Recovery(
        labels=("a",), truth=np.array([100]), estimates=estimates, errors=np.full((4, 1), 0.1)
    )
    (row,) = recovery.table().to_dict("records")
    assert (row["mean_bias"], row["median_bias"]) == pytest.approx((0.15, 0.10))
    assert row["coverage"] == 0.75


def test_one_singular_hessian_among_five_gives_four_results_and_one_named_failure(
    smbkc, monkeypatch
):
    calls, invert = [], fitting.invert_free

    def singular_the_third_time(matrix, box, free):
        calls.append(1)
        if len(calls) == 3:
            return Inverse(None, np.arange(len(matrix)) == 0)
        return invert(matrix, box, free)

    monkeypatch.setattr(fitting, "invert_free", singular_the_third_time)
    found = diagnose(smbkc, "selftest", Batch(workers=1, fresh=True), replicates=5, seed=3)
    assert found.failures == ("replicate 3: the Hessian is singular in recruitment.log_mean",)
    assert found.failures[0] in found.warnings[0]
    mmb = found.recovered["mmb"]
    assert found.fitted == len(np.unique(mmb.estimates[:, -1])) == 4
    assert np.abs(mmb.differences.mean()) < 0.1
    np.testing.assert_allclose(mmb.errors.mean(axis=0)[-1], smbkc.series.mmb_cv[-1], rtol=0.25)
    assert mmb.covered.mean() > 0.75
