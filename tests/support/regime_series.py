"""Series for the tests of regimes and mean recruitment."""

import csv

import numpy as np

from crabstock.api.regimes import RegimeData, TimeSeries
from crabstock.sources import assess

FORMS = ["ricker", "beverton-holt", "hockey-stick", "depensatory"]


def tanner():
    return assess("tanner")


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def pairs(years, mmb, recruits, sd=None):
    extra = {} if sd is None else {"log_productivity_sd": np.broadcast_to(sd, np.shape(mmb))}
    arrays = {"years": np.array(years), "mmb": np.array(mmb), "recruits": np.array(recruits)}
    return RegimeData(TimeSeries(**arrays, extra=extra))


def simulated(seed, step=0.0, at=15, length=30, noise=0.3):
    """Years from 1980, MMB, and Ricker recruits whose logarithm rises by `step` at index `at`."""
    random = np.random.default_rng(seed)
    mmb = random.uniform(10, 100, length)
    y = 3 - 0.015 * mmb + step * (np.arange(length) >= at) + random.normal(0, noise, length)
    return 1980 + np.arange(length), mmb, mmb * np.exp(y)


def plain_nll(residuals, years, observation, sigma, rho):
    """The papers' equation, written out without the product's code."""
    omega = observation + sigma**2 * rho ** np.abs(np.subtract.outer(years, years))
    return 0.5 * (np.linalg.slogdet(omega)[1] + residuals @ np.linalg.solve(omega, residuals))
