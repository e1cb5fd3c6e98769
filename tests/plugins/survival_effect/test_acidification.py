import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crabstock import InputError
from support.tank_tools import PAPER, STAGES, acidification

responses = st.fixed_dictionaries({"gamma": st.floats(0, 1e4), "exponent": st.floats(0.2, 6)})


def survival(effect, years):
    return effect.stage_factors(np.array(years), STAGES.names).prod(axis=-1)


def test_survival_on_the_paper_s_line():
    found = survival(acidification(**PAPER), [1990, 2000, 2020, 2050, 2074, 2100, 2200])
    assert found == pytest.approx([1, 1, 0.981, 0.745, 0.384, 0.088, 0], abs=5e-4)


def test_a_linear_response_on_some_stages():
    effect = acidification(response="linear", gamma=2, stages=["C1", "C2"])
    assert survival(effect, [2100]) == pytest.approx((1 - 2 * 0.35 / 8.1) ** 2)


def test_a_table_in_any_order_stands_for_the_line():
    rows = [{"year": year, "ph": 8.1 - 0.0035 * (year - 2000)} for year in range(2060, 2039, -1)]
    effect = acidification(**PAPER, ph=rows)
    assert effect.years() == range(2040, 2061)
    assert survival(effect, [2050, 2040]) == pytest.approx(
        survival(acidification(**PAPER), [2050, 2040])
    )
    with pytest.raises(InputError, match="no row for 2039, 2061-2062"):
        survival(effect, [2039, 2061, 2062])


@given(responses, st.floats(7, 8.5), st.lists(st.floats(6, 9), min_size=2, max_size=8))
def test_lower_ph_never_raises_survival_and_the_reference_changes_nothing(response, reference, ph):
    effect = acidification(**response, reference_ph=reference)
    factors = effect.factors_at(np.sort([*ph, reference]), ["Z1"])[:, 0]
    assert (np.diff(factors) >= 0).all()
    assert factors.min() >= 0
    assert effect.factors_at(np.array([reference]), ["Z1"]) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gamma": -1399.26, "exponent": 2.964}, "misprint"),
        ({**PAPER, "response": "linear"}, "exponent of 1"),
        ({**PAPER, "reference_ph": 81}, "reference_ph is 81"),
        ({**PAPER, "stages": ["C9"]}, "unknown stage 'C9'"),
        ({"gamma": 3}, "no exponent"),
        ({}, "no gamma"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        survival(acidification(**options), [2050])
