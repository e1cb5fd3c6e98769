"""The bundled fit of the Tanner crab model of the 2026 review, against its author's GMACS run."""

import zipfile

import numpy as np
import pytest

import crabstock
from crabstock.assessment.without_data import has_observations
from crabstock.plugins.registry import registry

# From rda_gmacs_rep.RData, beside the inputs: GMACS 2.20.37c, evaluated at the author's par file.
GMACS_OBJECTIVE = 3440.72131
GMACS_ADVICE = {"ofl": 47.3726, "bmsy": 43.2187, "f_msy": 1.47466}


@pytest.fixture(scope="module")
def tanner():
    return crabstock.assess("tanner-2026")


def test_the_fit_stays_beside_the_authors_estimates(tanner):
    advice = crabstock.advise(tanner)
    assert tanner.fit.converged
    assert GMACS_OBJECTIVE - 1 < tanner.fit.objective < GMACS_OBJECTIVE
    assert {key: getattr(advice, key) for key in GMACS_ADVICE} == pytest.approx(
        GMACS_ADVICE, rel=0.002
    )
    assert (advice.tier, advice.abc / advice.ofl) == (3, pytest.approx(0.8))


def test_it_says_what_it_is_not(tanner):
    warnings = " ".join(tanner.warnings)
    assert "not adopted advice" in warnings
    assert f"estimates only {len(tanner.fit.estimated)} parameters" in warnings


def test_it_holds_no_observations_and_no_local_path(tanner):
    assert not has_observations(tanner.stock.model)
    with zipfile.ZipFile(registry().find("stock", "tanner-2026") / "fit.crabfit") as saved:
        text = b"".join(saved.read(name) for name in saved.namelist() if not name.endswith(".npy"))
    assert b'"/' not in text


def test_the_states_rule_leaves_more_crab_than_the_ofl_would(tanner):
    runs = crabstock.project(tanner, "state-rule", draws=5, years=3)
    advice = crabstock.advise(tanner)
    assert np.all((runs.retained[:, 0] > 0) & (runs.retained[:, 0] < advice.abc))
    assert np.all(runs.mmb[:, 0] > advice.mmb)
    assert crabstock.detect_regimes(tanner).observations.years[[0, -1]].tolist() == [1970, 2017]
