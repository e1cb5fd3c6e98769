"""Average recruitment by period and by averager."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.regimes.detecting import method_named
from crabstock.analyses.regimes.periods import (
    PeriodLike,
    doubtful_breaks,
    named_periods,
    resolve_period,
    resolve_periods,
)
from crabstock.analyses.regimes.settings import Period
from crabstock.api.regimes import Average
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.averaging import average_recruitment, rows_of_period
from crabstock.definition.years import Years
from crabstock.errors import InputError, located
from crabstock.plugins.method import Method
from crabstock.report.warnings import merged
from crabstock.runtime.cores import one_blas_thread
from crabstock.validation.structuring import structure

if TYPE_CHECKING:
    import pandas as pd

AveragerNames = Iterable[str] | Mapping[str, Method] | None


@attrs.frozen
class Averages:
    """`values` has an Average for each period and averager, or the reason why there is none."""

    periods: Mapping[str, Years]
    averagers: Mapping[str, Method]
    values: Mapping[tuple[str, str], Average | str]
    inherited: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*blank_warnings(self), *self.inherited)

    def statistic(self, averager: str) -> str:
        """Whether this averager gives a mean or a median."""
        own = (self.values[period, averager] for period in self.periods)
        return next((value.statistic for value in own if isinstance(value, Average)), "mean")

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"period": period, "years": str(self.periods[period]), "averager": averager}
            | attrs.asdict(self._average(period, averager))
            | {"note": value if isinstance(value, str) else ""}
            for (period, averager), value in self.values.items()
        ]

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows())

    def wide_rows(self) -> list[dict[str, Any]]:
        """A row for each period and two columns for each averager, as in Stockhausen (2013)."""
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
    """One warning for the averagers that give nothing at all, and one for each with some blanks."""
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
    """By default, for the periods and averagers that the definition lists.

    An averager that cannot serve a period leaves a blank; if all are blank, that is an error.
    """
    series, where = assessment.series, assessment.stock.where
    named = named_periods(assessment, periods)
    resolved, methods = resolve_periods(assessment, named), averagers_of(assessment, averagers)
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
    return Averages(resolved, methods, values, inherited)


def average_by_start_year(
    assessment: Assessment, averagers: AveragerNames = None, shortest: int = 6
) -> Averages:
    """For every period that runs to the last year that counts, down to `shortest` years."""
    years = resolve_period(assessment, Period()).among(assessment.series.years)
    starts = range(max(1, len(years) - shortest + 1))
    periods = {str(years[start]): Years.of(years[start:]) for start in starts}
    return average_by_period(assessment, periods, averagers)


def averagers_of(assessment: Assessment, names: AveragerNames, **options: Any) -> dict[str, Method]:
    """By default, those that the definition lists, or else that of its advice, or `standard`."""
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
