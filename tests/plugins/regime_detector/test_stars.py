import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crabstock.analyses.regimes.detecting import detect_regimes
from crabstock.api import InputError
from support.regime_series import rows_of


def noisy(seed, step=0.0, at=20, length=40):
    values = np.random.default_rng(seed).normal(size=length) + step * (np.arange(length) >= at)
    return dict(enumerate(values, 1980))


def test_agrees_with_rstars_in_every_row(reference):
    series = {}
    for row in rows_of(reference / "regimes/stars-series.csv"):
        series.setdefault(row["case"], {})[int(row["year"])] = float(row["value"])
    expected = rows_of(reference / "regimes/stars-expected.csv")
    assert len(expected) > 500
    for row in expected:
        options = {key: float(row[key]) for key in ("cutoff", "p", "huber")}
        found = detect_regimes(
            series[row["case"]], "stars", prewhitening=row["prewhitening"], **options
        )
        years, rsi = ([float(x) for x in row[k].split(";") if x] for k in ("shift_years", "rsi"))
        assert list(found.breaks) == years, row
        assert [shift["rsi"] for shift in found.tables["shifts"]] == pytest.approx(rsi, abs=1e-9)
        assert found.details["alpha"] == pytest.approx(float(row["alpha"]), abs=1e-9)
        assert found.details["threshold"] == pytest.approx(float(row["diff"]), rel=1e-9)


@given(st.integers(0, 999), st.sampled_from([1e-9, -3.7, 1e9]), st.floats(-100, 100))
def test_units_and_origin_move_no_shift(seed, scale, origin):
    series = noisy(seed, step=2)
    changed = {year: scale * (value + origin) for year, value in series.items()}
    assert detect_regimes(changed, "stars").breaks == detect_regimes(series, "stars").breaks


@given(st.integers(0, 999), st.integers(12, 28))
def test_a_large_step_is_found(seed, at):
    assert 1980 + at in detect_regimes(noisy(seed, 12, at), "stars", prewhitening="none").breaks


def test_a_shift_tested_on_fewer_years_than_the_cutoff_is_provisional():
    confirmed, late = (detect_regimes(noisy(1, 12, at), "stars") for at in (30, 31))
    assert (confirmed.breaks, confirmed.provisional) == ((2010,), ())
    assert (late.breaks, late.provisional) == ((2011,), (2011,))
    assert (confirmed.regime_weights(), late.regime_weights()) == ({2010: 1}, {None: 1})


def test_regime_means_are_of_the_series_itself_after_prewhitening():
    series = {year: value + 2 * np.sin(year) for year, value in noisy(1, 60).items()}
    found = detect_regimes(series, "stars", huber=1e9, cutoff=15)
    values = list(series.values())
    assert found.details["alpha"] > 0
    assert found.levels == pytest.approx([np.mean(values[:20]), np.mean(values[20:])])


def test_the_sweep_repeats_each_single_run():
    sweep = detect_regimes(noisy(4, 1.5), "stars", sweep=[5, 12]).tables["sweep"]
    single = [detect_regimes(noisy(4, 1.5), "stars", cutoff=n).breaks for n in range(5, 13)]
    assert [tuple(row["breaks"]) for row in sweep] == single


def test_a_gap_and_a_short_series_are_named():
    with pytest.raises(InputError, match="no value in 1990"):
        detect_regimes(noisy(1) | {1990: np.nan}, "stars")
    with pytest.raises(InputError, match="at least 12 years"):
        detect_regimes(noisy(1, length=11), "stars")
