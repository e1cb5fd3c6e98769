"""Size compositions: joining, pooling of tails, and their likelihoods."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from crabstock.definition.rows import CompositionRow
from crabstock.definition.series import CompositionSeries
from crabstock.errors import InputError, located, unknown
from crabstock.model.builder import Builder
from crabstock.model.observations.samples import Samples
from crabstock.model.observations.vulnerable import Sampling, in_order
from crabstock.model.parameters import Values
from crabstock.model.timelines import Lookup, Timeline
from crabstock.numerics.arrays import (
    Array,
    in_double_precision,
    join,
    namespace,
    place,
    sum_by,
)


class Compositions:
    """A sample is the rows that are joined into one composition, laid side by side in its bins."""

    def __init__(self, builder: Builder, catchability: Mapping[str, Timeline]) -> None:
        self._series = series = builder.model.compositions
        self._classes = builder.axes.shape[-1]
        likelihoods, dispersions = {}, {}
        for name, spec in series.items():
            where = builder.where(f"compositions.{name}")
            likelihoods[name] = spec.likelihood.create(
                "composition-likelihood", f"{where}.likelihood"
            )
            with located(where):
                dispersions[name] = builder.timeline(f"{name}.log_dispersion", spec.log_dispersion)
        # Series with the same likelihood lie together, so that it is called once.
        distinct = list(dict.fromkeys(map(repr, likelihoods.values())))
        names = sorted(series, key=lambda name: distinct.index(repr(likelihoods[name])))
        joined: dict[tuple[str, int, str], list[CompositionRow]] = {}
        for row in in_order(builder.model.data.compositions, names):
            joined.setdefault((row.series, row.year, row.sample), []).append(row)
        self.samples = [rows for rows in joined.values() if sum(row.sample_size for row in rows)]
        self.rows = [row for rows in self.samples for row in rows]
        self.components = [rows[0].series for rows in self.samples]
        self.samplings = [
            Sampling(row, series[row.series].of == "catch", series[row.series].as_mature)
            for row in self.rows
        ]
        self._runs = [
            (likelihood, len(list(run)))
            for likelihood, run in itertools.groupby(self.components, likelihoods.__getitem__)
        ]
        first_year = builder.axes.years[0]
        self._log_dispersion = Lookup(
            [(dispersions[rows[0].series], rows[0].year - first_year) for rows in self.samples]
        )
        self._includes_f = np.array([series[row.series].includes_f for row in self.rows], bool)
        self._scaled = np.flatnonzero([bool(row.catchability) for row in self.rows])
        for row in self.rows:
            if row.catchability and row.catchability not in catchability:
                raise unknown("index in catchability", row.catchability, catchability, row.origin)
        scaled = [row for row in self.rows if row.catchability]
        self._q = Lookup([(catchability[r.catchability], r.year - first_year) for r in scaled])
        self._lay_out(builder)

    def inputs(self) -> dict[str, Array]:
        """Give the observed proportions, (sample, bin), and each sample's size and weight."""
        specs = [self._series[name] for name in self.components]
        sizes = [sum(row.sample_size for row in rows) for rows in self.samples]
        return {
            "observed": self._observed,
            "size": np.array(sizes, dtype=float) * [spec.sample_scale for spec in specs],
            "weight": np.array([spec.weight for spec in specs], dtype=float),
        }

    def fit(
        self,
        vulnerable: Array,
        row_of: Array,
        f: Callable[[], Array],
        values: Values,
        inputs: dict[str, Array],
    ) -> dict[str, Any]:
        """Predict the proportions, and give each sample's negative log-likelihood.

        `vulnerable` is (cell, size), and `row_of` gives each cell's row.
        """
        if self._includes_f.any():
            included = self._includes_f[row_of]
            vulnerable = vulnerable * (f() * included + ~included)[:, None]
        by_row = sum_by(vulnerable, row_of, len(self.rows))
        if len(self._scaled):
            q = 1 + place(self._q(values) - 1, self._scaled, (len(self.rows),))
            by_row = by_row * q[:, None]
        predicted = self._binned(by_row)
        log_dispersion = self._log_dispersion(values)[:, None]
        dispersion = namespace(log_dispersion).exp(log_dispersion)
        whole = Samples(
            inputs["observed"], predicted, self.used, inputs["size"][:, None], dispersion
        )
        ends = np.cumsum([0, *(count for _, count in self._runs)])
        parts = [
            (likelihood, Samples(*(array[start:end] for array in whole)))
            for (likelihood, _), start, end in zip(self._runs, ends[:-1], ends[1:], strict=True)
        ]
        nlls = [in_double_precision(plugin.nll)(part) for plugin, part in parts]
        nll = join(nlls or [np.zeros(0)], -1)
        return {"predicted": predicted, "parts": parts, "nll": inputs["weight"] * nll}

    def proportions_of(self, sample: int, rows: Sequence[CompositionRow]) -> Array:
        """Lay other values of a sample's rows out in its bins, as `inputs` has them: (bin,)."""
        first, width = sum(map(len, self.samples[:sample])), self.used.shape[1]
        totals = np.zeros(width)
        for bins, row in zip(self.bins[first:], rows, strict=False):
            crab, _ = _counts_and_bins(row, self._series[row.series], self._classes)
            totals += np.bincount(bins[: len(crab)] - sample * width, crab, width)
        return totals / totals.sum()

    def _binned(self, by_class: Array) -> Array:
        totals = sum_by(by_class.ravel(), self.bins.ravel(), self.used.size).reshape(
            self.used.shape
        )
        whole = totals.sum(axis=-1, keepdims=True)
        return totals / (whole + (whole == 0))  # a fleet with no F catches nothing

    def _lay_out(self, builder: Builder) -> None:
        """Find the bin of each row's each size class, counting through all samples' bins."""
        widths = [sum(len(row.values) for row in rows) for rows in self.samples]
        width = max(widths, default=1)
        self.used = 1.0 * (np.arange(width) < np.array(widths, dtype=int)[:, None])
        self.first_bins: list[int] = []
        self.bins = np.zeros((len(self.rows), self._classes), dtype=int)
        counts = np.zeros(self.bins.shape)
        for number, rows in enumerate(self.samples):
            start = number * width
            if not any(sum(row.values) for row in rows if row.sample_size):
                raise _incomplete(rows[0], rows[0].origin or builder.where("data.compositions"))
            for row in rows:
                position = len(self.first_bins)
                with located(row.origin or builder.where("data.compositions")):
                    builder.axes.require_classes(row.sizes)
                    crab, pooled = _counts_and_bins(row, self._series[row.series], self._classes)
                counts[position, : len(crab)], self.bins[position] = crab, start + pooled
                self.first_bins.append(start)
                start += len(crab)
        self._observed = self._binned(counts)


def _counts_and_bins(
    row: CompositionRow, series: CompositionSeries, classes: int
) -> tuple[Array, Array]:
    values = np.array(row.values, dtype=float)
    # Where sample sizes weight the parts, one with a sample but no crab must be a slip.
    is_lost = series.weight_parts and row.sample_size and not values.sum()
    if len(values) != len(row.sizes) or is_lost:
        raise _incomplete(row)
    shares = values / (values.sum() or 1.0)
    first, last = 0, len(values) - 1
    if series.tail is not None:
        first = int(np.argmax(shares.cumsum() > series.tail))
        last = max(first, last - int(np.argmax(shares[::-1].cumsum() > series.tail)))
    counts = shares if series.rescale_parts else values
    weight = row.sample_size if series.weight_parts else 1.0
    return weight * counts, np.clip(np.arange(classes), first, last)


def _incomplete(row: CompositionRow, where: str = "") -> InputError:
    return InputError(
        f"the {row.year} composition of '{row.series}' has no crab, or lacks a size",
        "Give a value for each size, or remove its rows",
        where,
    )
