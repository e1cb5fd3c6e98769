import attrs
import numpy as np
import pytest

import crabstock
from crabstock.definition.labels import run_label
from crabstock.errors import InputError

HERE = crabstock.Batch(workers=1)


@pytest.fixture(scope="module")
def weak(smbkc):
    return crabstock.diagnose(smbkc, "correlations", directions=1000, threshold=0.5)


def test_the_correlations_are_those_of_the_covariance_strongest_first(weak, smbkc):
    fit, names = smbkc.fit, list(smbkc.fit.estimated)
    assert set(names) - set(weak.labels) == set(fit.summary()["on_bound"])
    for first, second, correlation, _ in weak.pairs:
        covariance = fit.covariance[names.index(first), names.index(second)]
        errors = fit.parameters[first].se * fit.parameters[second].se
        assert correlation == pytest.approx(covariance / errors)
    off_diagonal = np.abs(np.triu(weak.matrix, 1))
    assert abs(weak.pairs[0].correlation) == off_diagonal.max()
    assert weak.strong == (off_diagonal >= 0.5).sum() > 0


def test_the_effects_of_all_directions_add_up_to_the_delta_methods_variance(weak, smbkc):
    advice = crabstock.advise(smbkc)
    cvs = {"mmb": smbkc.series.mmb_cv[-1], "ofl": advice.standard_errors["ofl"] / advice.ofl}
    for name, cv in cvs.items():
        total = np.linalg.norm([direction.effects[name] for direction in weak.directions])
        assert total == pytest.approx(cv, rel=0.01)


def test_without_a_covariance_the_hessian_is_measured_for_the_same_directions(weak, smbkc):
    bare = attrs.evolve(smbkc, fit=attrs.evolve(smbkc.fit, covariance=None))
    measured = crabstock.diagnose(bare, "correlations", directions=2)
    assert not measured.pairs
    for ours, theirs in zip(measured.directions, weak.directions, strict=False):
        assert ours.eigenvalue == pytest.approx(theirs.eigenvalue, rel=1e-3)
        assert ours.description == theirs.description
    assert "no covariance" in measured.headline()


def test_a_fit_without_its_data_has_correlations():
    assert crabstock.diagnose(crabstock.assess("bbrkc"), "correlations").pairs


def test_a_run_of_parameters_is_named_by_what_their_labels_share():
    assert run_label(["Pot F deviation, 1990", "Pot F deviation, 1991"]) == "Pot F deviation"
    sizes = ["Initial log numbers of 90-104 mm males", "Initial log numbers of 120+ mm males"]
    assert run_label(sizes) == "Initial log numbers of males"


def test_steps_free_every_parameter_once_and_never_raise_the_objective(smbkc):
    steps = crabstock.diagnose(smbkc, "stepwise", HERE).steps
    assert [step.group for step in steps[:2]] == ["scale", "recruitment"]
    assert "other" not in [step.group for step in steps]
    assert sum(step.freed for step in steps) == steps[-1].estimated == len(smbkc.fit.estimated)
    assert (np.diff([step.objective for step in steps]) < 1e-6).all()
    assert steps[-1].objective == pytest.approx(smbkc.fit.objective, abs=1e-6)


def test_a_step_equals_a_fit_with_the_rest_fixed_at_their_starts(smbkc):
    name = "adfg_pot_cpue.catchability"
    first, last = crabstock.diagnose(smbkc, "stepwise", HERE, groups=[name]).steps
    start = crabstock.assess(smbkc.stock, optimise=False).fit.parameters[name].value
    held = crabstock.diagnose(smbkc, "profile", HERE, parameter=name, values=[start]).table()
    assert first.objective == pytest.approx(held.objective.max(), abs=1e-5)
    assert (last.freed, first.objective > last.objective + 1) == (1, True)


@pytest.mark.parametrize(
    ("groups", "words"), [(["mortalty"], "mortality"), (["mortality"] * 2, "only once")]
)
def test_a_wrong_group_is_refused(smbkc, groups, words):
    with pytest.raises(InputError, match=words):
        crabstock.diagnose(smbkc, "stepwise", HERE, groups=groups)
