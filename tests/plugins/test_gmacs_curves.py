"""Curves by their defining points. Those that GMACS computes rightly are also in gmacs/edits.py."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crabstock.api import InputError, Method

SIZES = np.arange(67.5, 165, 5)


def curve(name, sizes=SIZES, kind="selectivity", **options):
    plugin = Method(name, options).create(kind)
    values = {key: np.atleast_1d(value).astype(float) for key, value in options.items()}
    single = plugin.evaluate(np.array(sizes), values)
    batch = plugin.evaluate(np.array(sizes), {k: np.stack([v, v]) for k, v in values.items()})
    assert batch == pytest.approx(np.stack([single, single]))
    return single


def test_each_normal_limb_is_one_sd_from_its_peak_at_exp_minus_a_half():
    sd = np.exp(-0.5)
    assert curve("ascending-normal", [90, 100, 160], width=10, peak=100) == pytest.approx(
        [sd, 1, 1]
    )
    dome = curve("double-normal", [90, 100, 130], rising_width=10, peak=100, falling_width=30)
    assert dome == pytest.approx([sd, 1, sd])
    options = {"rising_width": 10, "first_peak": 100, "falling_width": 30, "last_peak": 120}
    plateau = curve("double-normal-plateau", [90, 100, 110, 120, 150], **options)
    assert plateau == pytest.approx([sd, 1, 1, 1, sd])


@given(st.floats(0, 1))
def test_a_plateau_spans_its_share_of_the_way_to_the_largest_size(share):
    options = {"rising_width": 10, "first_peak": 100, "falling_width": 30, "largest_size": 180}
    last_peak = 100 + 80 * share
    sizes = [90, 100, last_peak, last_peak + 30]
    dome = curve("double-normal-share", sizes, plateau=share, **options)
    assert dome == pytest.approx([np.exp(-0.5), 1, 1, np.exp(-0.5)], abs=1e-4)


def test_a_stacked_logistic_rests_at_its_first_share():
    options = {"first_size50": 80, "first_width": 1, "second_size50": 140, "second_width": 1}
    stacked = curve("stacked-logistic", [80, 110, 140, 200], first_share=0.3, **options)
    assert stacked == pytest.approx([0.15, 0.3, 0.65, 1])


def test_a_falling_logistic_may_have_free_first_classes():
    falling = {"sizes": [60, 70, 100, 110], "size50": 100, "slope": np.log(3) / 10}
    assert curve("falling-logistic", **falling)[2:] == pytest.approx([0.5, 0.25])
    assert curve("falling-logistic", first=[0.1, 0.4], **falling) == pytest.approx(
        [0.1, 0.4, 0.5, 0.25]
    )


@given(st.lists(st.floats(0.01, 1), min_size=3, max_size=3))
def test_a_spline_passes_through_its_knots(values):
    flat = curve(
        "spline", [70, 80, 100, 150, 160], knots=[80, 100, 150], values=values, flat_ends=True
    )
    assert flat == pytest.approx([values[0], *values, values[-1]])


def test_a_spline_needs_a_value_for_each_knot():
    with pytest.raises(InputError, match="3 knots but 2 values"):
        curve("spline", knots=[80, 100, 150], values=[0.1, 0.2])


def test_two_lines_follow_the_recursion_of_equation_a13():
    phi, kappa, gamma = -0.3, 0.004, -0.005
    expected = []
    for size in SIZES:
        expected.append(phi + kappa * size if size < 135 else expected[-1] + 5 * gamma)
    ours = curve("two-lines", intercept=phi, slope=kappa, upper_slope=gamma)
    assert min(expected) < 0
    assert ours == pytest.approx(np.maximum(expected, 0))


def test_a_power_law_passes_through_its_two_points():
    points = {"small": 25, "small_after": 36, "large": 100, "large_after": 144 / 1.2}
    increments = curve("power-points", [25, 50, 100], "size-relation", **points)
    assert increments == pytest.approx([11, np.sqrt(36 * 120) - 50, 20])
