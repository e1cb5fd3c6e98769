import math

import pytest

from crabstock.tables.slips import cv_slips, missing_codes, outliers, series_slips

STEADY = [10.0, 12.0, 9.0, 11.0, 14.0, 13.0, 10.5, 9.5, 12.5, 11.5]
ANOMALIES = [-1.0, 0.2, 0.5, 1.0, -0.4, 0.3, 0.2, 0.1, -0.7]


def positions(slips):
    return [slip.position for slip in slips]


@pytest.mark.parametrize("position", [0, 4, 9])
@pytest.mark.parametrize("factor", [1e3, 1e-3, 20])
def test_one_slip_is_named_alone(position, factor):
    values = list(STEADY)
    values[position] *= factor
    assert positions(outliers(values)) == [position]


def test_two_slips_side_by_side_are_both_named():
    assert positions(outliers([*STEADY, 11000, 12000])) == [10, 11]


@pytest.mark.parametrize(
    "values", [[], [1.0], [math.nan] * 4, STEADY, ANOMALIES, [3.0**i for i in range(6)], [0, 0, 5]]
)
def test_sound_series_have_no_slips(values):
    assert not series_slips(values)


@pytest.mark.parametrize("code", [99.99, -999, -99.9, 9999, -9.99, 1e20])
def test_a_missing_value_code_is_told_from_an_outlier(code):
    assert [(s.position, s.kind) for s in series_slips([*ANOMALIES, code])] == [(9, "missing-code")]


def test_a_code_within_the_series_is_a_value():
    assert not missing_codes([80, 120, 99, 101, 99.99])


def test_a_large_cv_is_read_both_ways():
    (slip,) = cv_slips([0.1, 15, 0.2], [100, 60, 100])
    assert slip.cause == "Is it a percentage (a CV of 0.15) or a standard error (a CV of 0.25)?"
