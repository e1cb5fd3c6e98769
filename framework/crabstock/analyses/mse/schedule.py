"""Which observations the future brings, and when: the stock's recent ones, carried on."""

import statistics
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from crabstock.analyses.mse.settings import Sampling
from crabstock.api.advice import Outlook
from crabstock.definition.model import Model
from crabstock.definition.rows import CatchRow, CompositionRow, IndexRow, Observation
from crabstock.errors import MissingInformationError
from crabstock.numerics.arrays import Array

_LATEST = 2  # a series goes on if it has a row in one of its fleet's last so many years
_TYPICAL = 5  # the rows whose median CV or sample size it keeps
_RECENT = 12  # the years from which a survey's frequency is taken
_LAPSED = 3  # a survey has ended after so many years, or twice its interval, without one
_IDENTITY = ("series", "season", "fleet", "sex", "fate", "maturity", "shell", "sample", "measure")


class Frequency(NamedTuple):
    """A survey sails `every` so many years after its `last` real one."""

    last: int
    every: int


@attrs.frozen(eq=False)
class Schedule:
    """The `rows` of one year, dated in the model's last, and the frequency of each survey fleet.

    The `opening` rows are observed before that year's advice is given, and the others after it.
    """

    rows: tuple[Observation, ...]
    opening: tuple[bool, ...]
    surveys: Mapping[str, Frequency]
    first_year: int

    def is_due(self, number: int, year: int) -> bool:
        """Say whether a row may be observed in a year. The first year's opening ones are real."""
        frequency = self.surveys.get(self.rows[number].fleet)
        if year < self.first_year + self.opening[number]:
            return False
        return frequency is None or (year - frequency.last) % frequency.every == 0

    def rows_until(self, year: int) -> list[Observation]:
        """List every row that an assessment in `year` could have, with values that stand in."""
        return [
            attrs.evolve(row, year=when)
            for number, row in enumerate(self.rows)
            for when in range(self.first_year, year + self.opening[number])
            if self.is_due(number, when)
        ]


def identity(row: Observation) -> Hashable:
    """Give what tells a row from the others of its year."""
    return type(row).__name__, *(getattr(row, key, None) for key in _IDENTITY)


def schedule_of(model: Model, outlook: Outlook, sampling: Sampling) -> Schedule:
    """Carry on each series that a fishery or a survey has had lately."""
    data, axes = model.data, outlook.axes
    observed: list[Observation] = [
        *(row for row in data.catch if row.catch),
        *data.indices,
        *(row for row in data.compositions if row.sample_size),
    ]
    observed = [row for row in observed if row.carried_from is None]
    f = outlook.fishing.at(1.0)
    fished: Array = np.reshape(f, (-1, *f.shape[-3:])).any(axis=(0, -1))
    rows, surveys = list[Observation](), {}
    for number, (name, fleet) in enumerate(model.fleets.items()):
        of_fleet = [row for row in observed if row.fleet == name]
        if fleet.fishing:
            years = sorted({row.year for row in of_fleet if isinstance(row, CatchRow)})
            carried = _latest(of_fleet, years[-_LATEST:], sampling.cv_scale, model.last_year)
            rows += _of_fished_seasons(carried, name, axes.seasons, fished[:, number])
        elif years := sorted({row.year for row in of_fleet}):
            every = sampling.survey_every.get(name, _interval(years, model.last_year + 1))
            if every:
                surveys[name] = Frequency(years[-1], every)
                rows += _latest(of_fleet, years[-_LATEST:], sampling.cv_scale, model.last_year)
    opening = (
        row.season == axes.seasons[0]
        and row.fleet in surveys
        and not (fished[0].any() and getattr(row, "timing", 0))
        for row in rows
    )
    return Schedule(tuple(rows), tuple(opening), surveys, model.last_year + 1)


def _interval(years: Sequence[int], now: int) -> int:
    """Give the mean gap between recent surveys; 0 if they have ended."""
    recent = [year for year in years if year > years[-1] - _RECENT]
    if len(recent) < 2:
        return 0
    every = int((recent[-1] - recent[0]) / (len(recent) - 1) + 0.5)
    return every if now - years[-1] <= max(_LAPSED, 2 * every) else 0


def _latest(
    rows: Sequence[Observation], years: Sequence[int], cv_scale: float, dated: int
) -> list[Observation]:
    """Give the last rows of each series that has some in `years`, with their typical precision."""
    ends = {row.series: row.year for row in sorted(rows, key=lambda row: row.year)}
    alike: dict[Hashable, list[Any]] = {}
    for row in sorted(rows, key=lambda row: row.year):
        alike.setdefault(identity(row), []).append(row)
    carried = []
    for past in alike.values():
        row, key = past[-1], "sample_size" if isinstance(past[-1], CompositionRow) else "cv"
        if not years or row.year < years[0]:
            continue
        # Of joined rows, only those of the last sample are sure to make one composition.
        if isinstance(row, CompositionRow) and row.year < ends[row.series]:
            continue
        typical = statistics.median(getattr(earlier, key) for earlier in past[-_TYPICAL:])
        changes: dict[str, Any] = {key: typical * cv_scale ** (1 if key == "cv" else -2)}
        if isinstance(row, CompositionRow):
            changes["values"] = (1.0,) * len(row.values)
        elif not isinstance(row, IndexRow):
            changes["effort"] = None
        carried.append(attrs.evolve(row, year=dated, origin="", **changes))
    return carried


def _of_fished_seasons(
    rows: Sequence[Observation], fleet: str, seasons: Sequence[str], fished: Array
) -> list[Observation]:
    """Keep a fishery's catches in the seasons in which it will fish, each of which needs one."""
    open_seasons = [season for season, is_fished in zip(seasons, fished, strict=True) if is_fished]
    for season in open_seasons:
        if not any(isinstance(row, CatchRow) and row.season == season for row in rows):
            raise MissingInformationError(
                f"'{fleet}' is to fish in the season '{season}', and has no recent catch there on "
                "which future data could be modelled",
                "Give it its last seasons in advice.future.seasons, or use the estimator 'error'",
            )
    kept = [row for row in rows if row.season in open_seasons or not isinstance(row, CatchRow)]
    return kept if open_seasons else []
