"""Average recruitment by period and by averager."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.regimes.detecting import method_named
from crabstock.analyses.regimes.periods import (
    PeriodLike,
    doubtful_breaks,
    named_periods,
    resolve_period,
)
from crabstock.analyses.regimes.settings import Period
from crabstock.api.regimes import Average
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.averaging import average_recruitment, rows_of_period
from crabstock.assessment.series import TimeSeries
from crabstock.definition.stock import Units
from crabstock.definition.years import Years
from crabstock.errors import InputError, located
from crabstock.plugins.method import Method
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.report.warnings import merged
from crabstock.runtime.cores import one_blas_thread
from crabstock.tables.formatting import format_cell, with_unit
from crabstock.validation.structuring import structure

AveragerNames = Iterable[str] | Mapping[str, Method] | None


@attrs.frozen
class Averages(Result):
    """Average recruitment for each period and averager.

    Attributes
    ----------
    periods : Mapping[str, Years]
        The recruitment years of each period, by its name.
    averagers : Mapping[str, Method]
        Each averager, by its name.
    values : Mapping[(str, str), Average or str]
        By period and averager: the average, in the stock's unit of numbers, or why there is none.
    inherited : tuple of str
        The warnings of the assessment, and of any break behind a period.
    units : Units
        The stock's labels.
    series : TimeSeries or None
        For averages by start year, the recruits against which they are drawn.
    """

    periods: Mapping[str, Years]
    averagers: Mapping[str, Method]
    values: Mapping[tuple[str, str], Average | str]
    inherited: tuple[str, ...] = ()
    units: Units = attrs.field(factory=Units, kw_only=True, eq=False)
    series: TimeSeries | None = attrs.field(default=None, kw_only=True, eq=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those about blank averages, and then the inherited ones."""
        return (*blank_warnings(self), *self.inherited)

    def statistic(self, averager: str) -> str:
        """Say whether the averager of this name gives a "mean" or a "median"."""
        values = (self.values[period, averager] for period in self.periods)
        return next((value.statistic for value in values if isinstance(value, Average)), "mean")

    def rows(self) -> list[dict[str, Any]]:
        """List the `period`, `years`, `averager`, `value`, `cv`, `statistic` and `note` of each."""
        return [
            {"period": period, "years": str(self.periods[period]), "averager": averager}
            | attrs.asdict(self._average(period, averager))
            | {"note": value if isinstance(value, str) else ""}
            for (period, averager), value in self.values.items()
        ]

    def table(self) -> Frame:
        """Give the `rows` as a DataFrame. A blank average is NaN, and its `note` says why."""
        import pandas as pd

        return pd.DataFrame(self.rows())

    def summary(self) -> dict[str, Any]:
        """Give the `rows` as `averages`, with the warnings."""
        return {"averages": self.rows(), "warnings": list(self.warnings)}

    def headline(self) -> str:
        """Give the first averager's value for each period."""
        name = next(iter(self.averagers), "")
        values = [f"{p}: {format_cell(self._average(p, name).value)}" for p in self.periods]
        label = with_unit(f"{name} {self.statistic(name)} recruitment", self.units.numbers)
        return f"{label}. {'; '.join(values)}"

    def chapter(self) -> Chapter:
        """Lay out a table and a figure of the averages."""
        from crabstock.analyses.recruitment.chapter import averages_chapter

        return averages_chapter(self)

    def wide_rows(self) -> list[dict[str, Any]]:
        """Give a row for each period and two columns for each averager (Stockhausen 2013)."""
        rows = []
        for period, years in self.periods.items():
            row: dict[str, Any] = {"period": period, "years": str(years)}
            for name in self.averagers:
                average = self._average(period, name)
                row |= {f"{name} {average.statistic}": average.value, f"{name} CV": average.cv}
            rows.append(row)
        return rows

    def _average(self, period: str, averager: str) -> Average:
        value = self.values[period, averager]
        is_median = self.statistic(averager) == "median"
        blank = Average(np.nan, np.nan, "median" if is_median else "mean")
        return blank if isinstance(value, str) else value


def blank_warnings(*tables: Averages) -> tuple[str, ...]:
    """Warn once of the averagers that give nothing at all, and once of each with some blanks."""
    cells: dict[str, dict[str, Average | str]] = {}
    for table in tables:
        for (period, averager), value in table.values.items():
            cells.setdefault(averager, {})[period] = value
    useless, warnings = {}, []
    for averager, values in cells.items():
        blanks = {period: value for period, value in values.items() if isinstance(value, str)}
        reason = next(iter(blanks.values()), "")
        if len(blanks) == len(values):
            useless[averager] = reason
        elif blanks:
            named = [period for period in blanks if not period.isdecimal()]
            starts = Years.of(int(period) for period in blanks if period.isdecimal())
            listed = ", ".join([*named, *[f"those from {starts}"] * bool(starts.spans)])
            warnings.append(f"the averager {averager} leaves periods blank ({listed}): {reason}")
    if useless:
        reason = next(iter(useless.values()))
        warnings.insert(0, f"there is no average by {', '.join(useless)}: {reason}")
    return tuple(warnings)


def average_by_period(
    assessment: Assessment,
    periods: Iterable[str] | Mapping[str, PeriodLike] | None = None,
    averagers: AveragerNames = None,
) -> Averages:
    """Average recruitment over each period, by each averager.

    Parameters
    ----------
    assessment : Assessment
        A fit, or a table of estimates, with recruits.
    periods : iterable of str, or Mapping, optional
        Names in `[regimes.periods]` or years such as "1996-", or a period by each name. By default,
        those that the definition lists, or else all the years that count.
    averagers : iterable of str, or Mapping[str, Method], optional
        Plugins, or names in `[regimes.averagers]`. By default, those that the definition lists, or
        else that of its harvest rule, or `standard`.

    Returns
    -------
    Averages
        An averager that cannot serve a period leaves a blank, with a warning.

    Raises
    ------
    InputError
        If a name is unknown, a period has a year without recruits, or every average is blank.
    """
    series, where = assessment.series, assessment.stock.where
    named = named_periods(assessment, periods)
    resolved = {name: resolve_period(assessment, period) for name, period in named.items()}
    methods = averagers_of(assessment, averagers)
    values: dict[tuple[str, str], Average | str] = {}
    failures = []
    with located(where), one_blas_thread():
        for period, years in resolved.items():
            rows_of_period(series, series.recruits, years, "recruits")
            for name, method in methods.items():
                try:
                    values[period, name] = average_recruitment(series, years, method)
                except InputError as error:
                    values[period, name] = str(error)
                    failures.append(error)
        if failures and len(failures) == len(values):
            raise failures[0]
    inherited = merged(doubtful_breaks(assessment, named.values()), assessment.warnings)
    return Averages(resolved, methods, values, inherited, units=assessment.stock.units)


def average_by_start_year(
    assessment: Assessment, averagers: AveragerNames = None, shortest: int = 6
) -> Averages:
    """Average recruitment from each start year to the last, as in Table 2 of Stockhausen (2013).

    Parameters
    ----------
    assessment : Assessment
        A fit, or a table of estimates, with recruits. The `years` of `[regimes]` are those used.
    averagers : iterable of str, or Mapping[str, Method], optional
        Plugins, or names in `[regimes.averagers]`. By default, those that the definition lists, or
        else that of its harvest rule, or `standard`.
    shortest : int
        The fewest years in a period.

    Returns
    -------
    Averages
        Each period is named by its first year.

    Raises
    ------
    InputError
        If an averager is unknown, a year has no recruits, or every average is blank.
    """
    years = resolve_period(assessment, Period()).among(assessment.series.years)
    starts = range(max(1, len(years) - structure(shortest, int, "shortest") + 1))
    periods = {str(years[start]): Years.of(years[start:]) for start in starts}
    return attrs.evolve(average_by_period(assessment, periods, averagers), series=assessment.series)


def averagers_of(assessment: Assessment, names: AveragerNames, **options: Any) -> dict[str, Method]:
    """Find averagers: by default the definition's, or else that of its advice, or `standard`."""
    stock = assessment.stock
    listed = stock.regimes.averagers
    if names is None:
        of_rule = stock.advice.rule.options if stock.advice else {}
        default = structure(of_rule.get("averager", "standard"), Method, stock.where)
        names = listed or {default.name: default}
    chosen = names if isinstance(names, Mapping) else {name: name for name in names}
    methods = {name: method_named("averager", m, listed, options) for name, m in chosen.items()}
    for name, method in methods.items():
        method.create("averager", f"averager '{name}'")
    return methods
