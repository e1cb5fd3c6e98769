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
from crabstock.numerics.arrays import Array, in_double_precision, join, namespace, sum_by, take


class Indices:
    """Each row's prediction, its log residual in units of its scale s, and its likelihood.

    `IndexSeries` gives s, and `crabstock.api.model.IndexLikelihood` the residual.
    """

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
        # The rows of all series with equal likelihoods go to it in one call.
        self._groups: dict[str, tuple[Any, list[int]]] = {}
        for name, spec in series.items():
            where = builder.where(f"indices.{name}.likelihood")
            plugin = spec.likelihood.create("index-likelihood", where)
            _, rows = self._groups.setdefault(repr(plugin), (plugin, []))
            rows += [i for i, component in enumerate(self.components) if component == name]

    def inputs(self) -> dict[str, Array]:
        """Give each row's log index, CV, precision and weight."""
        return {
            "log_observed": np.log([row.index for row in self.rows]),
            "cv": np.array([row.cv for row in self.rows], dtype=float),
            "precision": self._of_rows("precision"),
            "weight": self._of_rows("weight"),
        }

    def fit(
        self, vulnerable: Array, row_of: Array, values: Values, inputs: dict[str, Array]
    ) -> dict[str, Any]:
        """Predict each row as q x vulnerable numbers or biomass, and give its likelihood.

        `vulnerable` is (cell,), and `row_of` gives each cell's row.
        """
        predicted = self._q(values) * sum_by(vulnerable, row_of, len(self.rows))
        extra, added = self._extra_cv(values) ** 2, self._of_rows("add_cvs")
        xp = namespace(predicted, extra, inputs["cv"])
        variance = xp.log1p(inputs["cv"] ** 2 + added * extra) / inputs["precision"]
        variance = variance + xp.log1p((1 - added) * extra)
        bias = self._of_rows("bias_correction") * variance / 2
        sd = xp.sqrt(variance)
        residual = (inputs["log_observed"] - xp.log(predicted) + bias) / sd
        nll = inputs["weight"] * self._ask("nll", [residual, sd])
        return {"predicted": predicted, "sd": sd, "residual": residual, "nll": nll}

    def quantile_residuals(self, fit: Mapping[str, Array]) -> Array:
        """Give the residuals of a `fit` as standard normal ones, whatever the likelihood."""
        return self._ask("quantile_residual", [fit["residual"], fit["sd"]])

    def draw(self, sd: Array, rng: np.random.Generator) -> Array:
        """Simulate each row's residual, in units of its `sd`."""
        return self._ask("draw", [sd], rng)

    def _ask(self, method: str, by_row: Sequence[Array], *others: object) -> Array:
        """Call a method of each likelihood on its rows, and put the answers in the rows' order."""
        groups = [(getattr(plugin, method), rows) for plugin, rows in self._groups.values() if rows]
        if len(groups) == 1:
            return in_double_precision(groups[0][0])(*by_row, *others)
        answers = [
            in_double_precision(call)(*(take(a, np.array(rows), -1) for a in by_row), *others)
            for call, rows in groups
        ]
        order = np.argsort([row for _, rows in groups for row in rows])
        return take(join(answers, -1), order, -1) if groups else np.zeros(0)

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
