"""How often the bootstrap test, and AICc alone, find a break in simulated series that have none.

    python tests/benchmarks/bootstrap_calibration.py [SERIES] [RHO]

The series have Tanner crab's MMB, observation errors, and Ricker curve and process SD with no
break. RHO replaces the fitted autocorrelation.
"""

import sys

import attrs
import numpy as np

from crabstock.analyses.regimes import detect_regimes
from crabstock.analyses.regimes.detecting import regime_data
from crabstock.sources import assess

REPLICATES = 99
LEVEL = 0.05


class Decided(Exception):
    """So many replicates exceed the observed statistic that the rest cannot bring p to LEVEL."""


def stopping_early(observed):
    def map_jobs(function, jobs):
        statistics = []
        for replicate in (replicate for job in jobs for replicate in job):
            statistics += function(range(replicate, replicate + 1))
            if (1 + sum(s >= observed for s in statistics)) / (1 + REPLICATES) > LEVEL:
                raise Decided
        return [statistics]

    return map_jobs


def main(count=1000, rho=None):
    tanner = assess("tanner")
    method = tanner.stock.regimes.detectors["breakpoint"]
    real = detect_regimes(tanner, method)
    data, truth = real.observations, real.candidates[0].estimates()
    sigma, rho = truth["sigma"].value, truth["rho"].value if rho is None else float(rho)
    covariance = data.covariance + sigma**2 * rho ** np.abs(data.years[:, None] - data.years)
    expected = truth["alpha_1"].value - truth["beta_1"].value * data.mmb
    draws = np.random.default_rng(2013).multivariate_normal(
        expected, covariance, int(count), method="cholesky"
    )
    rejected = picked = strong = 0
    for seed, y in enumerate(draws):
        recruits = tanner.series.recruits.copy()
        recruits[np.isin(tanner.series.years, data.years + data.lag)] = data.mmb * np.exp(y)
        series = attrs.evolve(tanner.series, recruits=recruits)
        simulated = attrs.evolve(regime_data(tanner), series=series)
        none, *breaks = detect_regimes(simulated, method).candidates
        picked += none.odds > 1
        strong += none.odds > 10
        jobs = stopping_early(2 * (none.nll - min(candidate.nll for candidate in breaks)))
        try:
            test = detect_regimes(
                simulated, method, jobs, bootstrap=REPLICATES, seed=seed
            ).bootstrap
            rejected += test.p_value <= LEVEL
        except Decided:
            pass
        if (seed + 1) % 50 == 0:
            print(f"{seed + 1} series, {rejected} rejected", file=sys.stderr, flush=True)
    print(f"{len(draws)} simulated series, rho {rho:.2f}, {REPLICATES} replicates each")
    rates = {"bootstrap rejects": rejected, "AICc picks a break": picked, "odds over 10": strong}
    for name, hits in rates.items():
        rate = hits / len(draws)
        print(f"{name}: {rate:.1%} (SE {np.sqrt(rate * (1 - rate) / len(draws)):.1%})")


if __name__ == "__main__":
    main(*sys.argv[1:])
