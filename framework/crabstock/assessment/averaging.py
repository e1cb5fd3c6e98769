"""Average recruitment over a period of years, by any averager."""

from typing import TYPE_CHECKING

import numpy as np

from crabstock.assessment.observations import observations_of
from crabstock.assessment.series import TimeSeries
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.validation.checks import require

if TYPE_CHECKING:
    from crabstock.api.regimes import Average


def average_recruitment(series: TimeSeries, years: Years, averager: Method) -> "Average":
    """Average the recruits of a period.

    Parameters
    ----------
    series : TimeSeries
        The recruits by year, with the covariance of their estimates if that is known.
    years : Years
        Recruitment years, each of which must have recruits. An open end stops where they do.
    averager : Method
        A plugin of the kind `averager`, with its options.

    Returns
    -------
    Average
        In the unit of the recruits, with its CV.

    Raises
    ------
    InputError
        If a year has no recruits, or the average is not above zero.
    MissingInformationError
        If the averager needs errors that the series lacks.
    """
    rows = rows_of_period(series, series.recruits, years, "recruits")
    recruits = observations_of(series, "recruits", rows, log=False)
    plugin = averager.with_last_year(int(series.years[-1])).create("averager")
    average: Average = plugin.average(recruits)
    require(
        np.isfinite(average.value) and average.value > 0,
        f"the {averager.name} average of recruits over {years} is {average.value:.4g}",
        'Correlated errors can give years negative weights; use scale = "log" or another averager',
    )
    return average


def mean_recruitment(series: TimeSeries, years: Years, averager: Method) -> float:
    """Give the value of `average_recruitment`, without its CV.

    Parameters
    ----------
    series : TimeSeries
        The recruits by year.
    years : Years
        Recruitment years.
    averager : Method
        A plugin of the kind `averager`, with its options.

    Returns
    -------
    float
        In the unit of the recruits.

    Raises
    ------
    InputError
        As `average_recruitment` does.
    """
    return average_recruitment(series, years, averager).value


def rows_of_period(series: TimeSeries, values: Array, years: Years, name: str) -> Array:
    """Find a period's years in the series, refusing a gap. An open end stops where `values` do."""
    known = np.asarray(series.years)[~np.isnan(values)]
    require(len(known), f"there are no values of {name}", f"Add the column {name}")
    years = years.with_last_year(int(series.years[-1]))
    wanted = years.require_within(int(known[0]), int(known[-1]), f"those with {name}")
    missing = np.setdiff1d(wanted, known)
    if len(missing):
        raise InputError(
            f"the period {years} has no {name} in {Years.of(missing)}",
            f'Fill the gap, or use the years "{Years.of(np.intersect1d(wanted, known))}"',
        )
    return np.searchsorted(series.years, wanted)
