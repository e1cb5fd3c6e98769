"""The historical retrospective: what each earlier assessment estimated, and how far that moved."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.historical.settings import CURRENT, EarlierAssessment, HistoricalSettings
from crabstock.analyses.historical.units import Conversion, conversion
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.series import TimeSeries
from crabstock.errors import MissingInformationError, located
from crabstock.numerics.arrays import Array
from crabstock.plugins.analyses import named
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.report.warnings import merged, without

SERIES = ("mmb", "recruits")


@attrs.frozen(eq=False, kw_only=True)
class Earlier:
    """One earlier assessment.

    Attributes
    ----------
    series : TimeSeries
        Its MMB and recruits, in this assessment's units. One that is left out is all NaN.
    conversions : Mapping[str, Conversion]
        For `mmb` and `recruits`: the `factor` applied, the `stated` unit, and `is_confirmed`.
    read_from : str
        Its file, and the start of that file's checksum.
    notes : tuple of str
        Those of its warnings that bear on its estimates.
    """

    series: TimeSeries
    conversions: Mapping[str, Conversion]
    read_from: str
    notes: tuple[str, ...]

    @property
    def last_year(self) -> int:
        """The last year in which it estimates MMB; or recruits, if it has no MMB to show."""
        for name in SERIES:
            if len(years := self.series.years[~np.isnan(getattr(self.series, name))]):
                return int(years[-1])
        return int(self.series.years[-1])


@attrs.frozen(eq=False, kw_only=True)
class HistoricalRetrospective(Result):
    """An assessment beside earlier ones: what `historical_retrospective` returns.

    Attributes
    ----------
    assessment : Assessment
        This one, whose units all the numbers are in.
    earlier : Mapping[str, Earlier]
        By label, in order of their last years.
    """

    assessment: Assessment
    earlier: Mapping[str, Earlier]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about units and years, the earlier assessments' warnings, and this one's."""
        labels: dict[str, list[str]] = {}
        for label, earlier in self.earlier.items():
            doubts = [found.doubt for found in earlier.conversions.values() if found.doubt]
            inherited = without(earlier.notes, self.assessment.warnings)
            for doubt in (*doubts, *self._doubts_of_years(earlier), *inherited):
                labels.setdefault(doubt, []).append(label)
        doubts = [
            f"Earlier assessment{'s' * (len(whose) > 1)} {', '.join(whose)}: {doubt}"
            for doubt, whose in labels.items()
        ]
        return merged(doubts, self.assessment.warnings)

    def mean_difference(self, name: str = "mmb") -> float:
        """Average the relative differences in the earlier assessments' last years.

        Parameters
        ----------
        name : {"mmb", "recruits"}
            The series.

        Returns
        -------
        float
            The mean of (earlier - this) / this, as Mohn's rho is of peels; NaN if none is known.
        """
        known = [d for row in self._rows() if not math.isnan(d := row[f"{name}_difference"])]
        return math.fsum(known) / len(known) if known else math.nan

    def table(self) -> Frame:
        """Give each earlier assessment's terminal estimates, this one's, and the differences."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def series_table(self) -> Frame:
        """Give a DataFrame of `assessment`, `year`, `mmb` and `recruits`, with this one's last."""
        import pandas as pd

        every = {label: earlier.series for label, earlier in self.earlier.items()}
        frames = [
            series.table().assign(assessment=label)[["assessment", "year", *SERIES]]
            for label, series in {**every, CURRENT: self.assessment.series}.items()
        ]
        return pd.concat(frames, ignore_index=True).dropna(subset=SERIES, how="all")

    def summary(self) -> dict[str, Any]:
        """Give the mean differences, and `assessments`: the rows of `table` with their series."""
        rows = self._rows()
        for row, earlier in zip(rows, self.earlier.values(), strict=True):
            row["read_from"] = earlier.read_from
            for name, found in earlier.conversions.items():
                pairs = zip(earlier.series.years, getattr(earlier.series, name), strict=True)
                row[f"{name}_by_year"] = {int(y): float(v) for y, v in pairs if not np.isnan(v)}
                row[f"{name}_factor"] = found.factor
                row[f"{name}_unit_confirmed"] = found.is_confirmed
        means = {f"mean_{name}_difference": self.mean_difference(name) for name in SERIES}
        return {**means, "assessments": rows}

    def headline(self) -> str:
        """Count the earlier assessments, and give the mean difference in MMB."""
        count, mean = len(self.earlier), self.mean_difference()
        difference = f", mean difference in terminal MMB {mean:+.1%}" * (not math.isnan(mean))
        return f"{count} earlier assessment{'s' * (count > 1)}{difference}"

    def chapter(self) -> Chapter:
        """Lay out the differences, the series and their sources."""
        from crabstock.analyses.historical.chapter import chapter

        return chapter(self)

    def _rows(self) -> list[dict[str, Any]]:
        rows = []
        for label, earlier in self.earlier.items():
            row: dict[str, Any] = {"assessment": label, "last_year": earlier.last_year}
            for name in SERIES:
                then, now = (
                    float(in_years(series, name, [earlier.last_year])[0])
                    for series in (earlier.series, self.assessment.series)
                )
                difference = then / now - 1 if now > 0 else math.nan
                row |= {name: then, f"current_{name}": now, f"{name}_difference": difference}
            rows.append(row)
        return rows

    def _doubts_of_years(self, earlier: Earlier) -> list[str]:
        years, last = self.assessment.series.years, earlier.last_year
        if last in years:
            return []
        return [
            f"Its last year, {last}, is not among this assessment's ({years[0]}-{years[-1]}), so "
            "it has no difference. Check that it is an earlier one, and labels its years alike."
        ]


def historical_retrospective(
    assessment: Assessment, earlier: Mapping[str, Any] | None = None
) -> HistoricalRetrospective:
    """Set an assessment's MMB and recruits beside those of earlier assessments.

    Nothing is refitted: unlike the peels of `diagnose(assessment, "retro")`, the earlier estimates
    come from the data and the model of their day.

    Parameters
    ----------
    assessment : Assessment
        A fit, a saved fit, a GMACS output or a table of estimates.
    earlier : Mapping, optional
        More of them than the definition's `[historical.assessments]` lists, by label. Each is an
        Assessment; the path of a saved fit, a folder of results, a Gmacsall.out or a table of
        estimates; or a dict with that as its `source`, and the units `weight` and `numbers`.

    Returns
    -------
    HistoricalRetrospective
        In this assessment's units. Any unit that is not confirmed is among its warnings.

    Raises
    ------
    InputError
        If a file cannot be read.
    MissingInformationError
        If there is no earlier assessment, or this one has no MMB or recruits.
    """
    options = {} if earlier is None else {"assessments": earlier}
    with located(assessment.stock.where):
        return set_beside(assessment, named("historical").settings_of(assessment.stock, options))


def set_beside(assessment: Assessment, settings: HistoricalSettings) -> HistoricalRetrospective:
    """Put the earlier assessments in this one's units, and in order."""
    if all(np.isnan(getattr(assessment.series, name)).all() for name in SERIES):
        problem = "a historical retrospective needs MMB or recruits, and this stock has neither"
        raise MissingInformationError(problem, "Give it a model or a table of estimates")
    earlier = {
        label: _converted(entry, assessment) for label, entry in settings.assessments.items()
    }
    in_order = dict(sorted(earlier.items(), key=lambda pair: pair[1].last_year))
    return HistoricalRetrospective(assessment=assessment, earlier=in_order)


def in_years(series: TimeSeries, name: str, years: Any) -> Array:
    """Look up a series in some years, with NaN for any that it lacks."""
    by_year = dict(zip(series.years.tolist(), getattr(series, name), strict=True))
    return np.array([by_year.get(year, math.nan) for year in years], dtype=float)


def _converted(entry: EarlierAssessment, assessment: Assessment) -> Earlier:
    rows = sorted(entry.source.table, key=lambda row: row.year)
    years, series, conversions = np.array([row.year for row in rows]), {}, {}
    for name in SERIES:
        values = np.array([getattr(row, name) for row in rows], dtype=float)
        current = in_years(assessment.series, name, years)
        conversions[name] = conversion(name, entry, assessment.stock.units, values, current)
        series[name] = values * conversions[name].factor
    return Earlier(
        series=TimeSeries(years=years, mmb=series["mmb"], recruits=series["recruits"]),
        conversions=conversions,
        read_from=entry.source.read_from,
        notes=entry.source.notes,
    )
