"""Indices of abundance."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from crabstock.definition.rows import IndexRow
from crabstock.errors import InputError, located, unknown
from crabstock.model.builder import Builder
from crabstock.model.observations.vulnerable import Sampling, in_order
from crabstock.model.parameters import Values
from crabstock.model.timelines import Lookup, Timeline
from crabstock.numerics.arrays import Array, namespace, sum_by


class Indices:
    """With r = ln(observed / predicted), a row adds ln s + (r / s)^2 / 2; see IndexSeries for s."""

    def __init__(self, builder: Builder) -> None:
        self._series = series = builder.model.indices
        self.rows = in_order(builder.model.data.indices, list(series))
        self.samplings = [Sampling(row, False, series[row.series].as_mature) for row in self.rows]
        self.components = [row.series for row in self.rows]
        self.catchability = _shared_timelines(builder, "catchability")
        self._q = _by_row(builder, self.rows, "catchability", self.catchability)
        self._extra_cv = _by_row(
            builder, self.rows, "extra_cv", _shared_timelines(builder, "extra_cv")
        )

    def inputs(self) -> dict[str, Array]:
        return {
            "log_observed": np.log([row.index for row in self.rows]),
            "cv": np.array([row.cv for row in self.rows], dtype=float),
            "precision": self._of_rows("precision"),
            "weight": self._of_rows("weight"),
        }

    def fit(
        self, vulnerable: Array, row_of: Array, values: Values, inputs: dict[str, Array]
    ) -> dict[str, Any]:
        predicted = self._q(values) * sum_by(vulnerable.sum(axis=-1), row_of, len(self.rows))
        extra, added = self._extra_cv(values) ** 2, self._of_rows("add_cvs")
        xp = namespace(predicted, extra, inputs["cv"])
        variance = xp.log1p(inputs["cv"] ** 2 + added * extra) / inputs["precision"]
        variance = variance + xp.log1p((1 - added) * extra)
        bias = self._of_rows("bias_correction") * variance / 2
        sd = xp.sqrt(variance)
        residual = (inputs["log_observed"] - xp.log(predicted) + bias) / sd
        nll = inputs["weight"] * (xp.log(sd) + residual**2 / 2)
        return {"predicted": predicted, "sd": sd, "residual": residual, "nll": nll}

    def _of_rows(self, option: str) -> Array:
        return np.array([getattr(self._series[row.series], option) for row in self.rows], float)


def _by_row(
    builder: Builder, rows: Sequence[IndexRow], option: str, timelines: Mapping[str, Timeline]
) -> Lookup:
    """Each row's parameter: that of the index which the row names, or else of its own series."""
    cells = []
    for row in rows:
        name = getattr(row, option) or row.series
        if name not in timelines:
            raise unknown(f"index in {option}", name, timelines, row.origin)
        cells.append((timelines[name], row.year - builder.axes.years[0]))
    return Lookup(cells)


def _shared_timelines(builder: Builder, option: str) -> dict[str, Timeline]:
    """Each index's parameter. One that names another index adds no parameter of its own."""
    given = {name: getattr(series, option) for name, series in builder.model.indices.items()}
    timelines = {}
    for name, parameter in given.items():
        if not isinstance(parameter, str):
            with located(builder.where(f"indices.{name}.{option}")):
                timelines[name] = builder.timeline(f"{name}.{option}", parameter)
    for name in given:
        trail, where = [name], builder.where(f"indices.{name}.{option}")
        while trail[-1] not in timelines:
            other = given[trail[-1]]
            if other not in given:
                raise unknown("index", other, given, where)
            if other in trail:
                loop = " -> ".join((*trail, other))
                raise InputError(f"the mirrors {loop} form a loop", "Give one a parameter", where)
            trail.append(other)
        timelines[name] = timelines[trail[-1]]
    return timelines
