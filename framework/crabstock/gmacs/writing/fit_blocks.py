"""The catches, indices and size compositions beside their predictions, in the data file's order."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from crabstock.api.model import Samples
from crabstock.assessment.mean_sizes import francis_multiplier, sample_fits
from crabstock.assessment.residuals import residuals_of
from crabstock.definition.rows import CompositionRow, Observation
from crabstock.gmacs.records import Composition, Record
from crabstock.gmacs.writing.results import Results
from crabstock.gmacs.writing.text import NA, RULE, label, line, matrix, table, vector
from crabstock.model.timelines import Lookup
from crabstock.numerics.arrays import Array

R = TypeVar("R", bound=Record)

_CATCH_WORDS = {"all": "Both", "total": "All", "biomass": "Mass"}
_INDEX_UNITS = {"biomass": "biommass", "numbers": "numbers"}


class _Sample(NamedTuple):
    """One composition, whose parts take up the `bins` of its `fit` in GMACS's order."""

    series: str
    labels: tuple[object, ...]
    input_size: float
    bins: list[int]
    likelihood: Any
    fit: Samples


class Fits:
    """The blocks of Gmacsall.out that set observations beside predictions, each as its lines."""

    def __init__(self, results: Results) -> None:
        self._data, self._objective = results.folder.data, results.counterpart.objective
        self._model, self._theta = self._objective.model, self._objective.table.start
        self._composition_names = results.counterpart.composition_names
        self._fits = self._objective.fits(self._theta)
        summary = residuals_of(results.assessment).summary()
        self._spreads = {row.series: (row.sdnr, row.mar) for row in summary.itertuples()}

    def catches(self) -> list[str]:
        """Write Catch_fit_summary, whose residuals are of logarithms and not standardised."""
        fit, names = self._fits["catches"], list(self._model.catches)
        records = [record for series in self._data.catches for record in series]
        lines = []
        for i, row, record in _paired(
            self._objective.catches.rows, self._model.data.catch, records
        ):
            sex, fate, units = (
                _CATCH_WORDS.get(word, word.title())
                for word in (record.subject.sex, row.fate, row.measure)
            )
            lines.append(
                line(
                    (names.index(row.series) + 1, row.year, row.fleet, row.season, sex),
                    (record.catch / (record.multiplier or NA), record.cv),
                    (fate, units, record.multiplier),
                    (record.effort, record.handling_mortality, fit["predicted"][i]),
                    fit["residual"][i] * fit["sd"][i] if row.catch or row.effort else NA,
                )
            )
        heading = (
            "Series Year Fleet Season Sex Catch CV Type Units Mult Effort HM Predicted Residual"
        )
        return [
            RULE,
            *table("Catch_fit_summary", heading, lines),
            *vector("log_q_catch", [NA] * len(names)),
        ]

    def indices(self) -> list[str]:
        """Write Index_fit_summary, and each index's SDNR and median absolute residual."""
        indices, names = self._objective.indices, list(self._model.indices)
        first_year, predicted = self._model.first_year, self._fits["indices"]["predicted"]
        cells = [
            (indices.catchability[row.catchability or row.series], row.year - first_year)
            for row in indices.rows
        ]
        q, cvs = Lookup(cells)(self._objective.table.values(self._theta)), self._actual_cvs()
        lines = [
            line(
                (names.index(row.series) + 1, record.cv_series + 1, row.year, row.fleet),
                (row.season, label(record.subject.sex), label(record.subject.maturity)),
                (row.index, row.cv, cvs[i], _INDEX_UNITS[row.measure], q[i], row.timing),
                predicted[i],
            )
            for i, row, record in _paired(
                indices.rows, self._model.data.indices, self._data.indices
            )
        ]
        heading = (
            "index   iq   Year Fleet Season Sex Maturity Index base_CV actual_CV Units q  Time "
            "Predicted"
        )
        return [
            RULE,
            *table("Index_fit_summary", heading, lines),
            *matrix("sdnr_MAR_cpue", self._spreads_of(names)),
        ]

    def compositions(self) -> list[str]:
        """Write Size_fit_summary, the effective sample sizes, SDNRs and Francis weights."""
        names, fitted, sizes = self._composition_names, [], []
        counts = dict.fromkeys(names, 0)
        for sample in self._samples():
            counts[sample.series] += 1
            fit, numbers = sample.fit, (names.index(sample.series) + 1, counts[sample.series])
            proportions = fit.observed[0, sample.bins], fit.predicted[0, sample.bins]
            fitted.append(line(sample.labels, sample.input_size, proportions))
            sizes.append(line(numbers, _sample_sizes(sample.likelihood, fit)))
        means = sample_fits(self._objective, self._theta)
        francis = [
            francis_multiplier(means.where(means.series == name)) if counts[name] > 1 else NA
            for name in names
        ]
        heading = (
            "Original_series Modified_series Year Fleet  Season Sex Type  Shell  Maturity  Nsamp  "
            "DataVec_(obs) DataVec_(pred)"
        )
        return [
            RULE,
            *table("Size_fit_summary", heading, fitted),
            RULE,
            *table(
                "Sample_size_multipliers", "series  row  multiplier effective_ss  input_ss", sizes
            ),
            "#Size data: standard deviation and median",
            *matrix("sdnr_MAR_lf", self._spreads_of(names)),
            "#Size data: Francis multipliers",
            *vector("Francis_weights", francis),
        ]

    def _spreads_of(self, names: list[str]) -> list[tuple[float, float]]:
        return [self._spreads.get(name, (NA, NA)) for name in names]

    def _actual_cvs(self) -> Array:
        """GMACS's column, which gmacsr draws as error bars. It is not the likelihood's CV.

        It is the plain sum of the given and the added CV. With a lambda other than 1, it leaves
        the added CV out, and divides the standard deviation by lambda.
        """
        inputs = self._objective.inputs()
        cv, precision = inputs["indices"]["cv"], inputs["indices"]["precision"]
        inputs["indices"]["cv"] = 0 * cv
        added_sd = self._objective.fits(self._theta, inputs)["indices"]["sd"]
        with np.errstate(over="ignore"):
            scaled = np.sqrt(np.expm1(np.log1p(cv**2) / precision**2))
        return np.where(precision == 1, cv + np.sqrt(np.expm1(added_sd**2)), scaled)

    def _samples(self) -> Iterator[_Sample]:
        compositions, names = self._objective.compositions, self._composition_names
        records = [record for series in self._data.compositions for record in series]
        numbers = {id(r): n for n, series in enumerate(self._data.compositions, 1) for r in series}
        fits = [
            (likelihood, Samples(*(array[i : i + 1] for array in part)))
            for likelihood, part in self._fits["compositions"]["parts"]
            for i in range(len(part.size))
        ]
        # The model sorts a sample's parts, and GMACS keeps them in the order of the data file.
        joined: dict[int, list[tuple[range, CompositionRow, Composition]]] = {}
        for i, row, record in _paired(compositions.rows, self._model.data.compositions, records):
            number, start = divmod(compositions.first_bins[i], compositions.used.shape[1])
            joined.setdefault(number, []).append(
                (range(start, start + len(row.values)), row, record)
            )
        for number, parts in joined.items():
            spans, rows, (first, *others) = zip(*parts, strict=True)
            subject, subjects = first.subject, [record.subject for record in (first, *others)]
            labels = (
                *(numbers[id(first)], names.index(rows[0].series) + 1, first.year, subject.fleet),
                *(first.season, label(subject.sex), subject.fate),
                *(label(subject.shell), label(subject.maturity)),
                _shared(part.shell for part in subjects),
                _shared(part.maturity for part in subjects),
            )
            input_size = float(sum(row.sample_size for row in rows))
            bins = [position for span in spans for position in span]
            yield _Sample(rows[0].series, labels, input_size, bins, *fits[number])


def _paired(
    fitted: Sequence[Observation], listed: Sequence[Any], records: Sequence[R]
) -> Iterator[tuple[int, Any, R]]:
    """Each fitted row in the order `listed`, with its position in the fit and its record."""
    positions = {id(row): position for position, row in enumerate(fitted)}
    by_line: dict[tuple[str, int], list[R]] = {}
    for record in records:
        by_line.setdefault((str(record.place), record.year), []).append(record)
    for row in listed:
        record = by_line[row.origin, row.year].pop(0)
        if id(row) in positions:
            yield positions[id(row)], row, record


def _shared(words: Iterable[str]) -> str:
    first, *others = set(words)
    return label("all" if others else first)


def _sample_sizes(likelihood: Any, sample: Samples) -> tuple[float, float, int]:
    """Give the multiplier, and the effective and input sample sizes. GMACS reports whole crab."""
    crab, multiplier = math.floor(sample.size.item()), sample.dispersion.item()
    if likelihood.name == "dirichlet-multinomial" and crab:
        shares = np.array([[0.5, 0.0]])
        probe = Samples(shares, shares, np.ones((1, 2)), np.array([[crab]]), sample.dispersion)
        at_half, at_zero = likelihood.variance(probe)[0]
        multiplier = 0.25 / (at_half - at_zero) / crab  # a binomial's variance is p(1 - p) / n
    return multiplier, multiplier * crab, crab
