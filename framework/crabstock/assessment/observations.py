"""The years and values that a regime detector or an averager works on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np

from crabstock.assessment.series import TimeSeries
from crabstock.definition.years import Years
from crabstock.errors import InputError, MissingInformationError, unknown
from crabstock.numerics.arrays import Array
from crabstock.validation import limits
from crabstock.validation.checks import require

PRODUCTIVITY_SD = "log_productivity_sd"
MapJobs = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


@attrs.frozen(eq=False, kw_only=True)
class Observations:
    """Values in order of year, none of them missing. The years may have gaps.

    Attributes
    ----------
    label : str
        What the values are, such as "recruits" or "ln(R/MMB)".
    years : array of int, shape (n,)
        Brood years, if there is `mmb`.
    values : array, shape (n,)
        ln(R/MMB), if there is `mmb`.
    covariance : array, shape (n, n), optional
        That of the values' errors. It is None where it is unknown, and may hold NaN.
    mmb : array, shape (n,), optional
        The parents' mature male biomass.
    joint_covariance : array, shape (2n, 2n), optional
        That of the values followed by ln(mmb). It too may be None or hold NaN.
    lag : int
        The years from a brood to its recruitment.
    notes : tuple of str
        Any assumptions behind the covariance.
    """

    label: str
    years: Array
    values: Array
    covariance: Array | None = None
    mmb: Array | None = None
    joint_covariance: Array | None = None
    lag: int = 0
    notes: tuple[str, ...] = ()

    @property
    def gaps(self) -> Years | None:
        """The years between the first and the last that have no value, or None."""
        missing = np.setdiff1d(np.arange(self.years[0], self.years[-1]), self.years)
        return Years.of(missing) if len(missing) else None

    def subset(self, kept: Array) -> Self:
        """Keep some of the years, with their errors.

        Parameters
        ----------
        kept : array of bool, shape (n,)
            Which.
        """
        joint, twice = self.joint_covariance, np.tile(kept, 2)
        return attrs.evolve(
            self,
            years=self.years[kept],
            values=self.values[kept],
            covariance=None if self.covariance is None else self.covariance[np.ix_(kept, kept)],
            mmb=None if self.mmb is None else self.mmb[kept],
            joint_covariance=None if joint is None else joint[np.ix_(twice, twice)],
        )

    def require_length(self, needed: int, purpose: str, remedy: str) -> None:
        """Refuse a series that is too short.

        Parameters
        ----------
        needed : int
            The fewest values that will do.
        purpose, remedy : str
            For the message: what needs them, and what the user can do.

        Raises
        ------
        InputError
            If there are fewer.
        """
        span = f"{len(self.years)} ({self.years[0]}-{self.years[-1]})"
        problem = f"{purpose} needs at least {needed} years, and the series has {span}"
        require(len(self.years) >= needed, problem, remedy)

    def require_covariance(self, purpose: str, remedy: str) -> Array:
        """Give the covariance, if every year has a variance.

        Parameters
        ----------
        purpose, remedy : str
            For the message: what needs it, and what the user can do.

        Returns
        -------
        array, shape (n, n)
            The attribute `covariance`.

        Raises
        ------
        MissingInformationError
            If any year has none.
        """
        if self.covariance is None:
            raise MissingInformationError(f"{purpose} needs the errors of {self.label}", remedy)
        lacking = self.years[np.isnan(np.diag(self.covariance))]
        if len(lacking):
            problem = f"{purpose} needs the error of {self.label} in {Years.of(lacking)}"
            raise MissingInformationError(problem, remedy)
        return self.covariance


@attrs.frozen(eq=False)
class RegimeData:
    """What a detector is given.

    Attributes
    ----------
    series : TimeSeries
        Every series of the stock.
    lag : int or None
        The stock's years from brood to recruitment, if known.
    paired_lag : int
        The lag at which a table's rows were paired.
    map_jobs : callable
        Runs independent jobs, and works like `map`. The function and the jobs must be picklable,
        and the results plain data: numbers, text, arrays, and lists and dicts of them.
    covariates : Mapping[str, Mapping[int, float]]
        The series that may serve as environmental covariates, each by year. An unknown year is
        absent.
    """

    series: TimeSeries
    lag: int | None = 0
    paired_lag: int = 0
    map_jobs: MapJobs = map
    covariates: Mapping[str, Mapping[int, float]] = attrs.Factory(dict)

    @classmethod
    def of_values(cls, years: Iterable[int], values: Iterable[float]) -> Self:
        """Wrap any yearly series, as the column `value`.

        Parameters
        ----------
        years : iterable of int
            In any order.
        values : iterable of float
            One for each year. NaN is a missing value.

        Returns
        -------
        RegimeData
            With no MMB or recruits.

        Raises
        ------
        InputError
            If the lengths differ, or a year is repeated.
        """
        when, what = np.array(list(years), dtype=int), np.array(list(values), dtype=float)
        require(len(when) == len(what), "years and values differ in length", "Give one for each")
        unique, order, counts = np.unique(when, return_index=True, return_counts=True)
        repeated = Years.of(unique[counts > 1])
        require(len(unique) == len(when), f"the year {repeated} is repeated", "Give each once")
        blank = np.full(len(when), np.nan)
        return cls(
            TimeSeries(years=unique, mmb=blank, recruits=blank, extra={"value": what[order]})
        )

    @property
    def columns(self) -> dict[str, Array]:
        """The series that have any value."""
        every = {"recruits": self.series.recruits, "mmb": self.series.mmb, **self.series.extra}
        return {name: values for name, values in every.items() if not np.isnan(values).all()}


@attrs.frozen(kw_only=True)
class Selection:
    """The options with which a detector picks its data. A detector class inherits them.

    Attributes
    ----------
    first_year, last_year : int, optional
        The span to test: in brood years, for a stock-recruit curve. By default, all years.
    lag : int, optional
        The years from brood to recruitment. By default, the stock's.
    column : str, optional
        Tests the mean of this one series.
    log : bool
        Takes that series' logarithm.
    """

    first_year: int | None = None
    last_year: int | None = None
    lag: int | None = limits.SERIES_YEARS.field(None, least=0)
    column: str | None = None
    log: bool = False

    def one_series(self, data: RegimeData) -> Observations:
        """Pick `column`, or else `value`, or else the recruits.

        Parameters
        ----------
        data : RegimeData
            What the detector was given.

        Returns
        -------
        Observations
            The years of the span that have a value.

        Raises
        ------
        InputError
            If there is no such column, the span lies outside it, or a value is out of range.
        """
        columns = data.columns
        name = (self.column or ("value" if "value" in columns else "recruits")).lower()
        if name not in columns:
            raise unknown("column", name, columns)
        rows = self._window(data.series.years, ~np.isnan(columns[name]), name)
        return observations_of(data.series, name, rows, self.log)

    def productivity(self, data: RegimeData) -> Observations:
        """Pair recruits with the MMB of `lag` years before, as ln(R/MMB) by brood year.

        Parameters
        ----------
        data : RegimeData
            What the detector was given.

        Returns
        -------
        Observations
            With `mmb`; or `one_series`, if `column` is set or the data have only `value`.

        Raises
        ------
        MissingInformationError
            If there is no MMB, no recruits or no lag.
        InputError
            If the span lies outside the paired years, or a value is not above zero.
        """
        absent = [name for name in ("recruits", "mmb") if name not in data.columns]
        if self.column or (absent and "value" in data.columns):
            return self.one_series(data)
        if absent:
            raise MissingInformationError(
                f"a stock-recruit curve needs the column '{absent[0]}', which is missing or empty",
                f"The columns of numbers are {', '.join(data.columns)}. Rename one or add it, "
                "or test the mean of one series with --set column=NAME",
            )
        require(not self.log, "log applies to one series", "Set column too, or leave log out")
        lag = data.lag if self.lag is None else self.lag
        if lag is None:
            raise MissingInformationError(
                "the lag from brood year to recruitment is not known",
                "Give it with --set lag=N, or as lag in the definition's [regimes] table",
            )
        series = data.series
        later = np.searchsorted(series.years, series.years + lag).clip(max=len(series.years) - 1)
        paired = series.years[later] == series.years + lag
        paired &= ~np.isnan(series.mmb) & ~np.isnan(series.recruits[later])
        brood = self._window(series.years, paired, f"mmb and recruits at a lag of {lag}")
        mmb = observations_of(series, "mmb", brood, log=True)
        recruits = observations_of(series, "recruits", later[brood], log=True)
        joint, notes = _pair_errors(data, lag, brood, later[brood])
        return Observations(
            label="ln(R/MMB)",
            years=mmb.years,
            values=recruits.values - mmb.values,
            covariance=None if joint is None else joint[: len(brood), : len(brood)],
            mmb=series.mmb[brood],
            joint_covariance=joint,
            lag=lag,
            notes=notes,
        )

    def _window(self, years: Array, known: Array, what: str) -> Array:
        require(known.any(), f"no year has {what}", "Check the lag and the length of the series")
        first, last = int(years[known][0]), int(years[known][-1])
        for key, year in (("first_year", self.first_year), ("last_year", self.last_year)):
            if year is not None and not first <= year <= last:
                problem = f"{key} is {year}, but the years with {what} are {first}-{last}"
                raise InputError(problem, f"Set {key} within them")
        first = first if self.first_year is None else self.first_year
        last = last if self.last_year is None else self.last_year
        rows = np.flatnonzero(known & (years >= first) & (years <= last))
        require(len(rows), f"no year from {first} to {last} has {what}", "Check their order")
        return rows


def observations_of(series: TimeSeries, name: str, rows: Array, log: bool) -> Observations:
    """Take rows of one series. On the arithmetic scale, the covariance is by the delta method."""
    estimated = {"mmb": (series.mmb, 0), "recruits": (series.recruits, len(series.years))}
    values, start = estimated.get(name) or (series.extra[name], None)
    years, values = np.asarray(series.years)[rows], values[rows]
    invalid = (np.abs(values) > 1e100) | ((values <= 0) & (log or name in estimated))
    if invalid.any():
        problem = f"{name} is {values[invalid][0]:g} in {years[invalid][0]}"
        raise InputError(problem, "Correct it or leave it out; a logarithm needs a value above 0")
    covariance = None
    if start is not None and series.log_covariance is not None:
        covariance = series.log_covariance[np.ix_(start + rows, start + rows)]
        covariance = covariance if log else covariance * np.outer(values, values)
        covariance = None if np.isnan(np.diag(covariance)).all() else covariance
    label, values = (f"ln({name})", np.log(values)) if log else (name, values)
    return Observations(label=label, years=years, values=values, covariance=covariance)


def _pair_errors(
    data: RegimeData, lag: int, brood: Array, later: Array
) -> tuple[Array | None, tuple[str, ...]]:
    """Build the covariance of ln(R/MMB) followed by ln(MMB), with notes on how it was made."""
    series, notes = data.series, []
    if PRODUCTIVITY_SD in data.columns:
        if data.paired_lag in (0, lag):
            if lag != data.paired_lag:
                notes.append(f"{PRODUCTIVITY_SD} is taken from the row of the brood year")
            sd = series.extra[PRODUCTIVITY_SD][brood]
            joint = _from_stated_sd(sd, series.mmb_cv[brood], series.recruits_cv[later])
            return joint, tuple(notes)
        notes.append(f"{PRODUCTIVITY_SD} holds at a lag of {data.paired_lag}, so it is not used")
    if series.log_covariance is None:
        return None, tuple(notes)
    rows = np.concatenate([len(series.years) + later, brood])
    both, n = series.log_covariance[np.ix_(rows, rows)], len(brood)
    rr, rb, bb = both[:n, :n], both[:n, n:], both[n:, n:]
    blank = {"recruits": np.isnan(np.diag(rr)).all(), "mmb": np.isnan(np.diag(bb)).all()}
    if all(blank.values()):
        return None, tuple(notes)
    notes += [f"{name} has no CV, so it is taken as exact" for name in blank if blank[name]]
    rr = np.zeros((n, n)) if blank["recruits"] else rr
    bb = np.zeros((n, n)) if blank["mmb"] else bb
    return np.block([[rr - rb - rb.T + bb, rb - bb], [rb.T - bb, bb]]), tuple(notes)


def _from_stated_sd(sd: Array, mmb_cv: Array, recruits_cv: Array) -> Array:
    """Find the covariance of y with ln MMB from three variances, since ln R = y + ln MMB."""
    cross = np.where(np.isnan(recruits_cv), -(mmb_cv**2), (recruits_cv**2 - sd**2 - mmb_cv**2) / 2)
    cross = np.diag(np.clip(cross, -sd * mmb_cv, sd * mmb_cv))
    return np.block([[np.diag(sd**2), cross], [cross, np.diag(mmb_cv**2)]])
