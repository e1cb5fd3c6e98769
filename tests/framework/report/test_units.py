import pytest

from crabstock.analyses.advice.units import weight_units
from crabstock.definition.stock import Units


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
    stated, *others = weight_units(Units(weight=label))
    assert (stated.label, stated.factor) == (label, 1)
    assert {unit.label: unit.factor for unit in others} == pytest.approx(expected, rel=1e-5)


def test_a_gmacs_label_is_converted_only_once_confirmed():
    doubted, confirmed = Units(weight="t", confirmed=False), Units(weight="t")
    assert [unit.label for unit in weight_units(doubted)] == ["t"]
    assert "--weight-unit" in doubted.warnings[0]
    assert [unit.label for unit in weight_units(confirmed)] == ["t", "million lb"]
    assert not confirmed.warnings
