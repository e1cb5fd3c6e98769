"""A year's simulated observations, from the self-test's simulator."""

import math
import zlib
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from crabstock.analyses.diagnostics.selftest.simulating import redraw
from crabstock.analyses.mse.schedule import Schedule, identity
from crabstock.analyses.mse.settings import OperatingModelSettings
from crabstock.analyses.mse.truth import log_catchability
from crabstock.api.advice import Outlook
from crabstock.api.projection import Runs
from crabstock.definition.model import Model
from crabstock.definition.rows import CatchRow, CompositionRow, IndexRow, Observation
from crabstock.definition.series import CompositionSeries, Data
from crabstock.model.builder import Builder
from crabstock.model.dynamics import Year, step_year
from crabstock.model.observations.sampled import SampledSeries
from crabstock.model.population import Observed
from crabstock.numerics.arrays import Array

_NO_CATCH = 1e-90  # a prediction of none is 1e-100
_TRACE = 1e-12  # in the end classes of a composition, so that a tail of 0 pools neither


def with_rows(data: Data, rows: Sequence[Observation]) -> Data:
    """Add some observations to a model's tables."""
    return attrs.evolve(
        data,
        catch=(*data.catch, *(row for row in rows if isinstance(row, CatchRow))),
        indices=(*data.indices, *(row for row in rows if isinstance(row, IndexRow))),
        compositions=(*data.compositions, *(r for r in rows if isinstance(r, CompositionRow))),
    )


class Observer:
    """Samples the true stock with a schedule's opening rows, or with the others.

    Catchability, extra CVs and dispersions are those of the model's last year, under each draw:
    `estimates` has each parameter by name, as (draw,) or as one number.
    """

    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        settings: OperatingModelSettings,
        estimates: Mapping[str, Array],
        opening: bool,
    ) -> None:
        self._schedule, self._settings, self._series = schedule, settings, model.compositions
        self._numbers = {
            identity(row): number
            for number, row in enumerate(schedule.rows)
            if schedule.opening[number] == opening
        }
        rows = [schedule.rows[number] for number in self._numbers.values()]
        unpooled = {k: attrs.evolve(series, tail=None) for k, series in model.compositions.items()}
        data = with_rows(Data(covariates=model.data.covariates), rows)
        builder = Builder(attrs.evolve(model, compositions=unpooled, data=data), "")
        self._sampled, self._table = SampledSeries(builder), builder.table
        self._inputs, self._stream = self._sampled.inputs(), zlib.crc32(f"data {opening}".encode())
        self._estimates = [
            np.atleast_1d(estimates[self._table.names[i]]) for i in self._table.estimated
        ]
        self._years = len(builder.axes.all_years)

    def observe(self, runs: Runs, year: int, true: Outlook, f: Array) -> list[list[Observation]]:
        """Give each run's rows of a year in which F was `f`: (run, season, fleet, sex)."""
        due = {key for key, number in self._numbers.items() if self._schedule.is_due(number, year)}
        if not due:
            return [[] for _ in runs.numbers]
        course = step_year(true.axes, true.conditions, f, true.numbers, true.recruits)
        absent, by_run = self._absent(runs, year, true, f), []
        for i, (number, draw) in enumerate(zip(runs.numbers, runs.draws, strict=True)):
            theta = np.array([values[draw % len(values)] for values in self._estimates])
            observed = self._observed(true, f, course, i)
            with np.errstate(all="ignore"):
                fits = self._sampled.fits(self._table.values(theta), observed, self._inputs)
                rng = np.random.default_rng([runs.seed, self._stream, number, year])
                drawn = redraw(self._sampled, fits, self._inputs, rng, self._settings.data.noise)
            rows = self._rows(year, drawn, fits["catches"]["predicted"], absent[i])
            by_run.append([row for row in rows if identity(row) in due])
        return by_run

    def _absent(self, runs: Runs, year: int, true: Outlook, f: Array) -> list[set[str]]:
        """List for each run the fisheries that were closed, and the surveys that were missed."""
        sampling, is_absent = self._settings.data, ~f.any(axis=(1, 3))
        for number, fleet in enumerate(true.axes.fleets):
            if fleet in self._schedule.surveys:
                is_absent[:, number] = year in sampling.missed_surveys.get(fleet, ())
                if sampling.p_missed:
                    chance = runs.uniform(f"missed {fleet}", year - runs.years[0] + 1)[:, -1]
                    is_absent[:, number] |= chance < sampling.p_missed
        return [set(np.compress(row, true.axes.fleets).tolist()) for row in is_absent]

    def _observed(self, true: Outlook, f: Array, course: Year, run: int) -> Observed:
        """Let one run's year stand in every year of the model, and so in that of the rows."""

        def every_year(array: Array, axes: int) -> Array:
            array = array[run] if np.ndim(array) > axes else array
            return np.broadcast_to(array, (self._years, *array.shape))

        return Observed(
            true.conditions.map(lambda _, array, axes: every_year(array, axes)),
            every_year(f, 3),
            Year(every_year(course.numbers, 5), every_year(course.total_mortality, 4), None),
            np.arange(len(true.axes.seasons)),
        )

    def _rows(
        self, year: int, drawn: Mapping[str, Mapping[str, Array]], catches: Array, absent: set[str]
    ) -> Iterator[Observation]:
        sampled = self._sampled
        logs = drawn["catches"]["log_observed"]
        for catch, log, true in zip(sampled.catches.rows, logs, catches, strict=True):
            if true > _NO_CATCH:
                yield attrs.evolve(catch, year=year, catch=math.exp(log))
        for index, log in zip(sampled.indices.rows, drawn["indices"]["log_observed"], strict=True):
            log += log_catchability(self._settings, index.series, year)
            if index.fleet not in absent and math.exp(log) > 0:
                yield attrs.evolve(index, year=year, index=math.exp(log))
        shares = drawn["compositions"]["observed"]
        for rows, proportions in zip(sampled.compositions.samples, shares, strict=True):
            if proportions.sum() > 0 and not any(row.fleet in absent for row in rows):
                yield from _as_rows(rows, proportions, self._series[rows[0].series], year)


def _as_rows(
    rows: Sequence[CompositionRow], proportions: Array, series: CompositionSeries, year: int
) -> Iterator[CompositionRow]:
    """Split a joined composition into rows that the model will join into the same."""
    size = sum(row.sample_size for row in rows)
    parts = np.split(proportions, np.cumsum([len(row.values) for row in rows]))
    for row, part in zip(rows, parts, strict=False):
        part = part.copy()
        part[[0, -1]] += _TRACE * (series.tail is not None)
        if series.weight_parts:
            row, part = (
                attrs.evolve(row, sample_size=size * float(part.sum())),
                part / (part.sum() or 1),
            )
        yield attrs.evolve(row, year=year, values=tuple(part.tolist()))
