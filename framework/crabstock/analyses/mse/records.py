"""The data of some runs so far, as an estimator is given them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.mse.later_stock import later_stock
from crabstock.analyses.mse.refitting import LoopModel
from crabstock.analyses.mse.schedule import Schedule
from crabstock.analyses.smooth.choosing import choose, described
from crabstock.analyses.smooth.reading import LABELS, Value, index_values
from crabstock.analyses.smooth.settings import SmoothSettings
from crabstock.api.estimation import ModelEstimate, Survey
from crabstock.assessment.outlook import joined
from crabstock.batch.keys import key_of
from crabstock.definition.rows import IndexRow, Observation
from crabstock.definition.stock import Stock
from crabstock.errors import MissingInformationError
from crabstock.validation.checks import require

_MOST_COMPILED = 4
_compiled: dict[str, LoopModel] = {}


@attrs.define(eq=False)
class Monitoring:
    """What the records of all runs of an operating model share, within one process.

    `estimates` are today's, by name, and `final_year` is the last in which advice is given.
    """

    stock: Stock
    schedule: Schedule
    estimates: Mapping[str, float]
    final_year: int
    _models: dict[int, tuple[Stock, LoopModel]] = attrs.field(factory=dict, init=False)
    _surveys: dict[Any, list[Value]] = attrs.field(factory=dict, init=False)

    def model(self, like: Stock) -> LoopModel:
        """Give an estimator's model, which is compiled once for any number of evaluations."""
        if id(like) not in self._models:
            key = key_of(like, self.schedule, self.final_year, self.estimates)
            if key not in _compiled:
                if len(_compiled) == _MOST_COMPILED:
                    del _compiled[next(iter(_compiled))]
                _compiled[key] = LoopModel(like, self.schedule, self.final_year, self.estimates)
            self._models[id(like)] = like, _compiled[key]  # the stock is kept, so its id is too
        return self._models[id(like)][1]

    def real_survey(
        self, series: tuple[str, ...], sex: Any, maturity: Any, season: Any
    ) -> list[Value]:
        """Choose an index, which must be of biomass and must go on."""
        if (key := (series, sex, maturity, season)) not in self._surveys:
            settings = SmoothSettings(series=series, sex=sex, maturity=maturity, season=season)
            values, _ = choose(index_values(self.stock), settings, may_guess=True)
            problem = f"the index {described(values)} is in numbers, and the OFL needs a biomass"
            require(values[0].measure == "biomass", problem, "Name another series")
            if not any(map(_continues(values), self.schedule.rows)):
                raise MissingInformationError(
                    f"the index {described(values)} has ended, so it cannot be simulated",
                    "Name another series, or give its fleet a survey_every",
                )
            self._surveys[key] = values
        return self._surveys[key]


@attrs.frozen(eq=False)
class RunRecords:
    """The `Records` of the assessment in `year`. `rows` has each run's simulated observations."""

    _monitoring: Monitoring
    year: int
    rows: Sequence[Sequence[Observation]]

    def survey(
        self,
        series: Sequence[str] = (),
        sex: str | None = None,
        maturity: str | None = None,
        season: str | int | None = None,
    ) -> list[Survey]:
        """Give each run's index of biomass."""
        values = self._monitoring.real_survey(tuple(series), sex, maturity, season)
        real, continues = [(v.year, v.biomass, v.cv) for v in values], _continues(values)
        later: list[list[Any]] = [list(filter(continues, rows)) for rows in self.rows]
        return [
            Survey(
                *map(np.array, zip(*real, *((r.year, r.index, r.cv) for r in rows), strict=True))
            )
            for rows in later
        ]

    def stocks(self, like: Stock) -> list[Stock]:
        """Write each run's data out as a stock."""
        return [later_stock(like, self.year - 1, rows) for rows in self.rows]

    def refit(self, like: Stock, state: Any = None, covariance: bool = False) -> ModelEstimate:
        """Fit each run's data, starting from its last fit."""
        model, starts = self._monitoring.model(like), state or [None] * len(self.rows)
        refits = [
            model.refit(self.year, rows, start, covariance)
            for rows, start in zip(self.rows, starts, strict=True)
        ]
        return ModelEstimate(
            outlook=joined(
                [r.outlook.map(lambda array, _: np.asarray(array)[None]) for r in refits]
            ),
            failed=np.array([refit.failed for refit in refits]),
            log_covariances=[refit.log_covariance for refit in refits],
            state=[refit.descent for refit in refits],
        )


def _continues(values: Sequence[Value]) -> Callable[[Observation], bool]:
    """Make a test of whether a row is of the same index as the last of some real `values`."""
    labels = [(key, getattr(values[-1], key)) for key in (*LABELS, "measure")]
    return lambda row: isinstance(row, IndexRow) and all(getattr(row, k) == v for k, v in labels)
