import numpy as np
import pytest

from crabstock.analyses.advice.units import unit_warnings, weight_units
from crabstock.analyses.run import Run
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.series import TimeSeries
from crabstock.definition.stock import Stock, Units


def run_in(label, confirmed=True):
    stock = Stock(name="a", units=Units(weight=label, confirmed=confirmed))
    series = TimeSeries(years=np.array([2000]), mmb=np.ones(1), recruits=np.ones(1))
    return Run(assessment=Assessment(stock=stock, series=series))


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("t", {"million lb": 0.00220462}),
        ("Tonnes", {"million lb": 0.00220462}),
        ("1000 mt", {"million lb": 2.20462}),
        ("thousands of tonnes", {"million lb": 2.20462}),
        ("kg", {"t": 0.001, "million lb": 2.20462e-6}),
        ("1000 lbs", {"t": 0.453592}),
        ("million lb", {"t": 453.592}),
        ("tons", {}),
        ("Mt", {}),
        ("100 t", {}),
        ("", {}),
    ],
)
def test_only_a_unit_that_is_beyond_doubt_is_converted(label, expected):
    own, *others = weight_units(run_in(label))
    assert (own.label, own.factor) == (label, 1)
    assert {unit.label: unit.factor for unit in others} == pytest.approx(expected, rel=1e-5)


def test_a_gmacs_label_is_converted_only_once_confirmed():
    doubted, confirmed = run_in("t", confirmed=False), run_in("t")
    assert [unit.label for unit in weight_units(doubted)] == ["t"]
    assert "--weight-unit" in unit_warnings(doubted)[0]
    assert [unit.label for unit in weight_units(confirmed)] == ["t", "million lb"]
    assert not unit_warnings(confirmed)
