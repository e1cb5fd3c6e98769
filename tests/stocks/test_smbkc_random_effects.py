"""St Matthew with random effects, against what docs/random-effects.md says of it."""

import pytest
from tests.support.importance_sampling import sampled_objective

import crabstock

pytestmark = pytest.mark.slow


def fitted(overrides):
    assessment = crabstock.assess(crabstock.load_stock("smbkc", overrides=overrides))
    assert assessment.fit.converged
    return assessment


def test_annealed_importance_sampling_is_as_far_from_the_laplace_objective_as_reported():
    assessment = fitted({"recruitment.deviations.random": True})
    value, error, _ = sampled_objective(assessment, 50, stages=300)
    assert error < 0.25
    assert assessment.fit.objective - value == pytest.approx(0.8, abs=3 * error)


def test_random_m_finds_the_die_off_and_removes_the_retrospective_pattern():
    change = {"years": "1978-last", "form": "exponential", "deviations": {"random": True}}
    assessment = fitted({"mortality": {"changes": [change]}})
    deviation = assessment.fit.parameters["mortality.deviation.1998"]
    assert deviation.value > 2 * deviation.se
    assert crabstock.diagnose(assessment, "retro").mohns_rho == pytest.approx(-0.11, abs=0.01)
