import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from crabstock.analyses.indicators.metrics import rank_metrics
from crabstock.analyses.indicators.scoring import score_series
from crabstock.analyses.indicators.settings import MetricRow, MetricSettings

SERIES = st.lists(st.integers(-50, 50), min_size=6, max_size=30)


def by_year(values, first=2000):
    return dict(enumerate(values, first))


def test_the_statistics_are_those_of_the_textbook():
    score = score_series(by_year([5, 7, 6, 8, 4, 9, 10, math.nan, 14, 20]), good="high")
    known = [5, 7, 6, 8, 4, 9, 10, 14, 20]
    slope = stats.linregress([2005, 2006, 2008, 2009], [9, 10, 14, 20]).slope
    assert score.change == pytest.approx(4 * slope)
    assert (score.recent_mean, score.sd) == pytest.approx((13.25, stats.tstd(known)))
    assert (score.lower, score.upper) == pytest.approx((5.6, 11.6))  # R's quantile, type 7
    assert (score.trend, score.recent, score.light) == ("up", "within", "good")
    assert (str(score.gaps), str(score.window)) == ("2007", "2005-2009")


@given(SERIES)
def test_a_mirrored_series_with_the_other_good_direction_has_the_same_light(values):
    one = score_series(by_year(values), good="high")
    other = score_series(by_year([-value for value in values]), good="low")
    assert one.light == other.light
    assert {"up": "down", "down": "up", "stable": "stable"}[one.trend] == other.trend
    assert {"above": "below", "below": "above", "within": "within"}[one.recent] == other.recent


@given(SERIES, st.integers(-20, 20), st.randoms())
def test_units_order_and_later_years_change_no_verdict(values, power, random):
    pairs = [*by_year([value * 2.0**power for value in values]).items(), (2100, 1e9)]
    random.shuffle(pairs)
    one = score_series(by_year(values))
    other = score_series(dict(pairs), year=one.year)
    assert (one.trend, one.recent, one.light) == (other.trend, other.recent, other.light)


@given(st.floats(-1e9, 1e9), st.integers(3, 40))
def test_a_constant_series_is_stable_and_average(value, length):
    score = score_series(by_year([value] * length), good="high")
    assert (score.trend, score.recent, score.light) == ("stable", "within", "average")


def test_a_verdict_that_lacks_its_values_is_blank_and_says_why():
    score = score_series(by_year([1, 2, 3, 4, 5, 6]), year=2008)
    assert (score.trend, score.recent, score.light) == (None, None, None)
    assert score.note == "fewer than 3 values in 2004-2008; no value in 2008"
    assert score_series({2000: math.nan}).note == "fewer than 3 values in all"


def test_a_closure_is_low_even_when_the_20th_percentile_is_zero():
    score = score_series(by_year([5, 0, 0, 0, 8, 9, 7, 0]), good="high")
    assert (score.lower, score.light) == (0, "poor")


def panel(values, **settings):
    rows = [MetricRow(stock=f"s{i}", metric="m", value=value) for i, value in enumerate(values)]
    return rank_metrics(MetricSettings(table=tuple(rows), stock="s0", **settings)).ranks[0]


@given(SERIES)
def test_a_rank_is_scipys_percentile_among_the_others(values):
    expected = stats.percentileofscore(values[1:], values[0], kind="mean")
    assert panel([*values, None]).rank == pytest.approx(expected)
    assert panel(values, reversed=("m",)).rank == pytest.approx(100 - expected)


@pytest.mark.parametrize(("value", "mark"), [(6.5, None), (7.5, 80), (8, 80), (8.5, 90), (99, 90)])
def test_the_80th_and_90th_percentiles_are_marked(value, mark):
    assert panel([value, *range(10)]).mark == mark


def test_a_metric_without_a_value_has_no_rank():
    for values in ([None, 1, 2], [1, None]):
        assert np.isnan(panel(values).rank)
        assert panel(values).mark is None
