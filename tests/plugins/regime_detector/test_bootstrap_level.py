"""A small run of benchmarks/bootstrap_calibration.py, which measures the level more closely."""

import numpy as np
import pytest
from scipy.stats import binom

from benchmarks.bootstrap_calibration import LEVEL, simulated_series, verdicts
from crabstock.sources import assess

SERIES = 60


@pytest.mark.slow
def test_with_no_break_the_bootstrap_seldom_rejects_though_aicc_mostly_picks_one():
    tanner = assess("tanner")
    method = tanner.stock.regimes.detectors["breakpoint"]
    simulated = enumerate(simulated_series(tanner, SERIES, None))
    rejected, picked, _ = np.sum([verdicts(data, method, 19, seed) for seed, data in simulated], 0)
    assert rejected <= binom.ppf(0.999, SERIES, LEVEL)
    assert picked > SERIES / 2
