import math

import numpy as np
import pytest

import crabstock
from crabstock.analyses.diagnostics.diagnosing import diagnose
from crabstock.analyses.diagnostics.drop.dropping import inputs_without
from crabstock.assessment.fitted import objective_of
from crabstock.definition.parameters import fixed
from crabstock.errors import InputError
from crabstock.model.objective import Objective
from crabstock.model.parameters import ParameterTable
from support import made_up

Q = "adfg_pot_cpue.catchability"


def test_a_profile_point_equals_a_fit_with_the_parameter_fixed_there(smbkc):
    found = diagnose(smbkc, "profile", parameter="mortality.rate", values=[0.21, 0.18])
    refitted = crabstock.assess("smbkc", {"mortality": {"rate": 0.21}}, uncertainty=False)
    same, higher = found.curve
    assert same.objective == pytest.approx(smbkc.fit.objective, abs=1e-7)
    assert higher.likelihood == pytest.approx(refitted.fit.likelihood, abs=1e-4)
    assert higher.result.measures["ofl"] == pytest.approx(crabstock.advise(refitted).ofl, rel=1e-5)
    assert found.is_falling
    assert np.isnan(found.interval).all()


@pytest.mark.parametrize("name", [Q, "pot.selectivity.1978-2008.values.1"])
def test_near_the_fit_a_profile_agrees_with_the_standard_error(smbkc, name):
    found = diagnose(smbkc, "profile", parameter=name, points=7)
    estimate = smbkc.fit.parameters[name]
    low, high = np.log(found.interval) if estimate.log else found.interval
    assert (high - low) / 2 == pytest.approx(1.96 * estimate.se, rel=0.1)
    assert found.best.value == estimate.value
    assert len(found.curve) == 7
    np.testing.assert_allclose(found.component_table().sum(axis=1), found.table().objective)


def test_an_end_that_the_profile_does_not_reach_is_unknown(smbkc):
    q = smbkc.fit.parameters[Q].value
    low, high = diagnose(smbkc, "profile", parameter=Q, values=[0.99 * q, 1.5 * q]).interval
    assert math.isnan(low)
    assert q < high < 1.5 * q


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameter": "mortality.rates"}, "Did you mean 'mortality.rate'"),
        ({"parameter": Q, "values": [0.004, 6]}, r"cannot be 6.*\[0, 5\]"),
        ({"parameter": "recruitment.logit_male_share"}, "Give a range"),
        ({"parameter": Q, "range": [2, 1]}, "lower end first"),
    ],
)
def test_a_profile_that_cannot_be_made_says_why(smbkc, options, message):
    with pytest.raises(InputError, match=message):
        diagnose(smbkc, "profile", **options)


def test_dropping_a_series_equals_a_fit_that_gives_it_no_weight(smbkc):
    found = diagnose(smbkc, "drop")
    assert list(found.without) == [*smbkc.stock.model.indices, *smbkc.stock.model.compositions]
    refitted = crabstock.assess("smbkc", {"compositions": {"adfg_pot_sizes": {"weight": 0}}})
    dropped = found.without["adfg_pot_sizes"]
    np.testing.assert_allclose(dropped.result.mmb, refitted.series.mmb, rtol=1e-5)
    assert dropped.mmb_cv == pytest.approx(refitted.series.mmb_cv[-1], rel=1e-3)
    assert found.warnings == smbkc.warnings


@pytest.mark.parametrize(
    ("source", "gone"),
    [
        ("pot_discards", {"pot_discards"}),
        ("adfg_pot", {"adfg_pot_cpue", "adfg_pot_sizes"}),
        ("pot", {"pot_sizes"}),
    ],
)
def test_dropping_a_source_changes_no_other_component(smbkc, source, gone):
    objective = objective_of(smbkc)
    left = objective.components(smbkc.fit.theta, inputs_without(objective, source))
    assert left == {name: x * (name not in gone) for name, x in smbkc.fit.likelihood.items()}


def test_an_unknown_source_lists_the_known_ones(smbkc):
    with pytest.raises(InputError, match=r"source of data 'sonar'.*pot_retained.*adfg_pot\b"):
        diagnose(smbkc, "drop", sources=["sonar"])


@pytest.mark.parametrize("load", [made_up.stock, lambda: crabstock.load_stock("smbkc")])
def test_any_fixed_parameter_that_is_freed_acts_as_if_defined_at_its_new_value(load, monkeypatch):
    """One that the model had worked in while it was built would give a flat profile."""
    stock, add = load(), ParameterTable.add
    table = Objective(stock).table
    for index in set(range(len(table.names))) - set(table.estimated):
        name, value = table.names[index], 0.98 * table.parameters[index].start + 0.01

        def add_changed(self, label, parameter, index=index, value=value):
            return add(self, label, fixed(value) if len(self.names) == index else parameter)

        with monkeypatch.context() as patch:
            patch.setattr(ParameterTable, "add", add_changed)
            defined = Objective(stock)
        freed = Objective(stock)
        freed.table.free(name)
        theta = np.where(np.array(freed.table.estimated) == index, value, freed.table.start)
        assert freed.components(theta) == pytest.approx(defined.components(table.start)), name
