"""Yearly biomass and recruitment."""

import numpy as np
from hypothesis import strategies as st

from crabstock.api.regimes import Observations, RegimeData, Selection, TimeSeries
from crabstock.assessment.observations import observations_of
from crabstock.testing.strategies._noise import generators


@st.composite
def time_series(draw: st.DrawFn, shortest: int = 30, longest: int = 40) -> TimeSeries:
    """Draw MMB and recruits up to 2020, in any units, with CVs.

    Parameters
    ----------
    shortest, longest : int
        The least and the most years.

    Returns
    -------
    SearchStrategy of TimeSeries
        Recruitment may shift half way.
    """
    rng, n = draw(generators), draw(st.integers(shortest, longest))
    mmb_unit, recruit_unit = (10.0 ** draw(st.integers(-1, 7)) for _ in range(2))
    shift = draw(st.sampled_from([1.2, -1.2, 0.0])) * (np.arange(n) >= n // 2)
    return TimeSeries(
        years=np.arange(2021 - n, 2021),
        mmb=mmb_unit * np.exp(np.cumsum(rng.normal(0, 0.15, n)) + rng.normal(0, 0.2, n)),
        recruits=recruit_unit * rng.lognormal(shift, 0.5),
        log_covariance=np.diag(np.append(rng.uniform(0.05, 0.2, n), rng.uniform(0.1, 0.4, n)) ** 2),
    )


def regime_data(shortest: int = 30, longest: int = 40) -> st.SearchStrategy[RegimeData]:
    """Draw what a regime detector is given.

    Parameters
    ----------
    shortest, longest : int
        The least and the most years.

    Returns
    -------
    SearchStrategy of RegimeData
        With a lag of 0 to 5 years.
    """
    return st.builds(RegimeData, time_series(shortest, longest), lag=st.integers(0, 5))


def productivities(shortest: int = 30, longest: int = 40) -> st.SearchStrategy[Observations]:
    """Draw what a stock-recruit form is fitted to.

    Parameters
    ----------
    shortest, longest : int
        The least and the most years.

    Returns
    -------
    SearchStrategy of Observations
        ln(R/MMB) by brood year, with `mmb`.
    """
    return regime_data(shortest, longest).map(Selection().productivity)


def recruitments(shortest: int = 8, longest: int = 40) -> st.SearchStrategy[Observations]:
    """Draw what an averager is given.

    Parameters
    ----------
    shortest, longest : int
        The least and the most years.

    Returns
    -------
    SearchStrategy of Observations
        Recruits, with their covariance.
    """
    return time_series(shortest, longest).map(
        lambda series: observations_of(series, "recruits", np.arange(len(series.years)), log=False)
    )
