import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crabstock.analyses.regimes.detecting import detect_regimes
from crabstock.api import InputError
from support.regime_series import pairs, rows_of, simulated, tanner


def test_agrees_with_strucchange(reference):
    detection = detect_regimes(tanner(), "multi-breakpoint")
    constant = 47 * np.log(2 * np.pi)
    for row in rows_of(reference / "regimes/tanner-strucchange.csv"):
        ours = detection.candidates[int(row["n_breaks"])]
        regime = ours.regimes[int(row["segment"]) - 1]
        assert ";".join(map(str, ours.breaks)) == row["break_years"]
        assert ours.bic + constant == pytest.approx(float(row["BIC"]))
        assert regime["alpha"].value == pytest.approx(float(row["intercept"]))
        assert -regime["beta"].value == pytest.approx(float(row["slope"]))


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([1e-6, 1, 1e6]))
def test_partitions_are_those_of_an_exhaustive_search_in_any_units(seed, unit):
    years, mmb, recruits = simulated(seed, length=18)
    y = np.log(recruits / mmb)

    def squares(splits):
        pieces = zip(np.split(mmb, splits), np.split(y, splits), strict=True)
        return sum(np.polyfit(x, part, 1, full=True)[1][0] for x, part in pieces)

    detection = detect_regimes(pairs(years, mmb * unit, recruits), "multi-breakpoint", min_length=4)
    assert len(detection.candidates) == 4
    assert sum(found.weight for found in detection.candidates) == pytest.approx(1)
    for count, found in enumerate(detection.candidates):
        every = itertools.combinations(range(18), count)
        allowed = [splits for splits in every if np.diff([0, *splits, 18]).min() >= 4]
        assert found.breaks == tuple(1980 + i for i in min(allowed, key=squares))


def test_two_steps_in_the_mean_are_found():
    values = np.repeat([0, 8, 3], 15) + np.random.default_rng(2).normal(0, 0.5, 45)
    assert detect_regimes(dict(enumerate(values, 1970)), "multi-breakpoint").breaks == (1985, 2000)


def test_a_curved_form_is_refused():
    with pytest.raises(InputError, match="linear"):
        detect_regimes(tanner(), "multi-breakpoint", form="beverton-holt")
