"""Catches, and F from effort where a catch was not observed."""

from typing import Any

import numpy as np

from crabstock.model.builder import Builder
from crabstock.model.observations.vulnerable import Sampling, in_order
from crabstock.numerics.arrays import Array, namespace, normal_nll, sum_by, take


class Catches:
    """ln(observed / predicted) is normal.

    A row with effort but no catch is instead held to F = q x effort, where ln q is the series'
    mean of ln(F / effort) over the rows that have both.
    """

    def __init__(self, builder: Builder) -> None:
        self._series = builder.model.catches
        names = list(self._series)
        rows = [row for row in builder.model.data.catch if row.catch != 0]
        self.rows = in_order(rows, names)
        self.samplings = [Sampling(row, as_catch=True) for row in self.rows]
        self.components = [row.series for row in self.rows]
        self._series_of = np.array([names.index(name) for name in self.components], dtype=int)
        self._observed = np.array([row.catch is not None for row in self.rows], dtype=bool)
        has_effort = np.array([bool(row.effort) for row in self.rows], dtype=bool)
        self._from_effort, self._sets_q = has_effort & ~self._observed, has_effort & self._observed

    def inputs(self) -> dict[str, Array]:
        """Give each row's log catch, standard deviation sqrt(ln(1 + cv^2)), weight and effort."""
        weights = np.array([self._series[row.series].weight for row in self.rows], dtype=float)
        return {
            "log_observed": np.log([row.catch or 1.0 for row in self.rows]),
            "sd": np.sqrt(np.log1p(np.square([row.cv or 1.0 for row in self.rows]))),
            "weight": weights * (self._observed | self._from_effort),
            "sets_q": 1.0 * self._sets_q,
            "effort": np.array([row.effort or 1.0 for row in self.rows]),
        }

    def fit(
        self, per_unit_f: Array, row_of: Array, f: Array, inputs: dict[str, Array]
    ) -> dict[str, Any]:
        """Predict each row's catch, and give its residual and negative log-likelihood.

        `per_unit_f`, `row_of` and `f` give each cell's catch per unit of F, its row and its F.
        """
        # A fleet that retains or releases nothing predicts 0; keep the logarithm finite.
        predicted = sum_by(per_unit_f * f, row_of, len(self.rows)) + 1e-100
        xp = namespace(predicted, inputs["sd"])
        residual = (inputs["log_observed"] - xp.log(predicted)) * self._observed
        if self._from_effort.any():
            exposed = sum_by(per_unit_f, row_of, len(self.rows)) + 1e-100
            log_q = xp.log(predicted / (exposed * inputs["effort"]))
            peers = (self._series_of == np.arange(len(self._series))[:, None]) * inputs["sets_q"]
            mean_log_q = peers @ log_q / xp.maximum(peers.sum(axis=1), 1)
            residual = residual + self._from_effort * (take(mean_log_q, self._series_of, 0) - log_q)
        return {
            "predicted": predicted,
            "sd": inputs["sd"],
            "residual": residual / inputs["sd"],
            "nll": inputs["weight"] * normal_nll(residual, inputs["sd"]),
        }
