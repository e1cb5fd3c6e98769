"""How often the bootstrap test, and AICc alone, find a break in simulated series that have none.

    python tests/benchmarks/bootstrap_calibration.py [SERIES [REPLICATES [RHO]]]

The series have Tanner crab's MMB, observation errors, and Ricker curve and process SD with no
break. RHO replaces the fitted autocorrelation. For an exact level, REPLICATES + 1 should be a
multiple of 20.
"""

import sys

import attrs
import numpy as np

from crabstock.analyses.regimes.detecting import detect_regimes, regime_data
from crabstock.sources import assess

LEVEL = 0.05
RULES = ("bootstrap rejects", "AICc picks a break", "odds over 10")


def simulated_series(tanner, count, rho):
    real = detect_regimes(tanner, "breakpoint")
    data, truth = real.observations, real.candidates[0].estimates()
    sigma, rho = truth["sigma"].value, truth["rho"].value if rho is None else float(rho)
    covariance = data.covariance + sigma**2 * rho ** np.abs(data.years[:, None] - data.years)
    expected = truth["alpha_1"].value - truth["beta_1"].value * data.mmb
    rng = np.random.default_rng(2013)
    for y in rng.multivariate_normal(expected, covariance, count, method="cholesky"):
        recruits = tanner.series.recruits.copy()
        recruits[np.isin(tanner.series.years, data.years + data.lag)] = data.mmb * np.exp(y)
        series = attrs.evolve(tanner.series, recruits=recruits)
        yield attrs.evolve(regime_data(tanner), series=series)


def verdicts(series, method, replicates, seed):
    """By RULES. The bootstrap's jobs are run here, and only until its verdict is certain."""
    held = []

    def hold(statistics, jobs):
        held.append(statistics)
        return [[0.0]]

    found = detect_regimes(series, method, hold, bootstrap=1, seed=seed)
    as_large, most = 1, LEVEL * (1 + replicates)
    for replicate in range(replicates):
        as_large += held[0](range(replicate, replicate + 1))[0] >= found.bootstrap.statistic
        if as_large > most:
            break
    odds = found.candidates[0].odds
    return as_large <= most, odds > 1, odds > 10


def main(count=1000, replicates=39, rho=None):
    tanner, count, hits = assess("tanner"), int(count), np.zeros(len(RULES), dtype=int)
    method = tanner.stock.regimes.detectors["breakpoint"]
    for seed, series in enumerate(simulated_series(tanner, count, rho)):
        hits += verdicts(series, method, int(replicates), seed)
        if (seed + 1) % 25 == 0:
            print(f"{seed + 1} series: {hits}", file=sys.stderr, flush=True)
    print(f"{count} simulated series, {replicates} replicates each")
    for name, rate in zip(RULES, hits / count, strict=True):
        print(f"{name}: {rate:.1%} (SE {np.sqrt(rate * (1 - rate) / count):.1%})")


if __name__ == "__main__":
    main(*sys.argv[1:])
