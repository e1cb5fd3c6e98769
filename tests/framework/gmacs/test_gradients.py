"""The options that only edited models use also compile, and have the right gradient."""

import numpy as np
import pytest

from crabstock.estimation.compiled import CompiledObjective
from crabstock.gmacs import read_folder
from crabstock.model.objective import Objective
from framework.gmacs.edits import EDITS


@pytest.mark.parametrize(
    "name",
    ["mean recruitment in blocks", "spline"],
)
def test_the_gradient_matches_differences(name, edited):
    model, edits = EDITS[name]
    copy = edited(model, *edits)
    copy.pin_near_estimates()
    objective = Objective(read_folder(copy.folder))
    theta, inputs = objective.table.start, objective.inputs()
    value, gradient = CompiledObjective(objective).at(inputs)(theta)
    step = 1e-6 * np.random.default_rng(1).normal(size=len(theta)) * np.clip(abs(theta), 1e-3, 1)
    rise = objective.total(theta + step, inputs) - objective.total(theta - step, inputs)
    assert value == pytest.approx(objective.total(theta, inputs), rel=1e-9)
    assert gradient @ step == pytest.approx(rise / 2, rel=1e-3)
