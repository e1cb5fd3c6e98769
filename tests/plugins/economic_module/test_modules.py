import numpy as np
import pytest

from crabstock import InputError, Method, load_stock

PAPER = load_stock("bbrkc").economics.module


def test_the_paper_s_cost_and_effort_for_a_unit_of_exploitation_rate():
    module = PAPER.create("economic-module")
    assert module.cost(np.array([0, 1.0]), np.zeros(2)) == pytest.approx([0, 19.692e6], abs=500)
    assert module.effort(0.5) == pytest.approx(3273.33)
    assert module.revenue(1000.0) == pytest.approx(10_880)
    assert module.terms() == ("USD", "2006-2010", "kg", "days fishing")


def test_revenue_has_no_costs():
    options = {"price": 5, "price_unit": "lb", "currency": "USD", "price_year": 2020}
    module = Method("revenue", options).create("economic-module")
    assert module.revenue(3.0) == 15
    assert not module.cost(np.array([0.2, 0.9]), np.ones(2)).any()
    assert module.terms() == ("USD", "2020", "lb", "")


@pytest.mark.parametrize("key", [k for k, v in PAPER.options.items() if isinstance(v, float)])
@pytest.mark.parametrize("value", [-1.0, float("inf")])
def test_a_bad_amount_is_named(key, value):
    with pytest.raises(InputError, match=f"{key} is {value:g}"):
        Method(PAPER.name, {**PAPER.options, key: value}).create("economic-module")


@pytest.mark.parametrize("key", ["currency", "price_year"])
def test_money_must_be_stated(key):
    with pytest.raises(InputError, match=f"'{key}' is missing"):
        Method(PAPER.name, {k: v for k, v in PAPER.options.items() if k != key}).create(
            "economic-module"
        )
