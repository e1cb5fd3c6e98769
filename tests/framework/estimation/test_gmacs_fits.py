"""The nine reference models, fitted from their own starting values, against GMACS's fits."""

import re

import numpy as np
import pytest

import crabstock
from framework.gmacs.gmacs_output import MODELS, Output

LOWER_THAN_GMACS = {"snow": 0.42}
"""By at least so much; which of its better optima is reached may depend on the processor."""


def gmacs_advice(output, model):
    """(estimate, standard error) by name. Tanner's stand three rows below their labels."""
    rows = output.text.partition("Estimated_quantity_count")[2].splitlines()[1:]
    pairs = [
        [float(word) for word in row.split(":")[1].split()[:2]] for row in rows[:12] if ":" in row
    ]
    first = next(i for i, row in enumerate(rows) if row.startswith("BMSY")) + 3 * (
        model == "tanner"
    )
    return dict(zip(("bmsy", "status", "ofl"), pairs[first:], strict=False))


def gmacs_parameter_errors(output, assessment):
    """Pairs of (ours, GMACS's), for parameters that are each a block of gmacs.std."""
    theirs = output.standard_errors()
    for ours, estimate in assessment.fit.estimated.items():
        name = re.sub(r"\[\d{4}.*\]$", "", estimate.origin)
        rows = [se for value, se in theirs.get(name, []) if abs(value - estimate.estimate) < 2e-3]
        if len(rows) == 1 and not estimate.on_bound and ours not in assessment.fit.undetermined:
            yield estimate.se, rows[0]


@pytest.mark.parametrize("model", MODELS)
def test_a_fit_from_the_folders_own_starts(reference, model):
    folder = reference / "gmacs" / model
    assessment, output = crabstock.assess(folder), Output(folder)
    assert assessment.fit.max_gradient < 1e-6
    gain = LOWER_THAN_GMACS.get(model, 0)
    if gain:  # compare the rest at GMACS's own optimum
        assert assessment.fit.objective < output.objective - gain + 0.01
        assessment = crabstock.assess(folder, at=folder / "gmacs.par", uncertainty=True)
    assert assessment.fit.objective == pytest.approx(output.objective, abs=0.01)
    assert list(assessment.series.mmb) == pytest.approx(
        list(output.summary("SSB").values()), rel=1e-3
    )
    advice, theirs = crabstock.advise(assessment), gmacs_advice(output, model)
    assert advice.bmsy == pytest.approx(theirs["bmsy"][0], rel=0.001)
    assert advice.ofl == pytest.approx(theirs["ofl"][0], rel=0.002)
    errors = {name: advice.standard_errors[name] for name in theirs}
    assert errors == pytest.approx({name: se for name, (_, se) in theirs.items()}, rel=0.02)
    if model == "bbrkc-2024":  # it has no gmacs.std
        expected = list(output.summary("SD(log(SSB))").values())
    else:
        expected = [se for _, se in output.standard_errors()["sd_log_ssb"]]
        ours, gmacs = np.array(list(gmacs_parameter_errors(output, assessment))).T
        assert len(ours) > 100
        assert ours == pytest.approx(gmacs, rel=0.02)
    assert assessment.series.mmb_cv == pytest.approx(expected, rel=0.02)


def test_where_the_routes_disagree_the_fit_goes_on_below_gmacs(reference):
    """Both routes end over 50 above the -25,997.945 that GMACS reaches."""
    fit = crabstock.assess(reference / "gmacs-in-use" / "bbrkc-v16").fit
    assert fit.objective < -25997.945
    assert any("more than one optimum" in warning for warning in fit.warnings)
