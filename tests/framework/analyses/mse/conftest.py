"""Closed loops on the simulated stock. All that refit have one horizon, so they compile once."""

import pytest

import crabstock


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mse") / "simulated"
    crabstock.new_stock("simulated", out=folder)
    return crabstock.assess(folder)


@pytest.fixture
def evaluate(simulated):
    """Run one procedure on one operating model, by default from the best fit."""

    def run(procedure, truth=None, assessment=simulated, batch=None, **options):
        return crabstock.evaluate_procedures(
            assessment,
            crabstock.EvaluationSettings(),
            batch=batch or crabstock.Batch(workers=1, fresh=True),
            operating_models={"truth": {"start": "best-fit", **(truth or {})}},
            procedures={"tried": procedure},
            **{"replicates": 3, "years": 6} | options,
        )

    return run
