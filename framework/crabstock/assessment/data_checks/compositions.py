"""Size compositions that are reversed, or unlike their series or their prediction."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from crabstock.assessment.data_checks.findings import Finding, number
from crabstock.assessment.data_checks.values import place_of, series_of
from crabstock.definition.model import Model
from crabstock.definition.rows import CompositionRow
from crabstock.numerics.arrays import Array
from crabstock.tables.slips import missing_codes

Proportions = Mapping[int, Array]
"""The model's proportions at size for a row, by the row's id."""

_BACKWARDS = "is much nearer to what is expected when read backwards"
_LEAST_ROWS = 4
_LEAST_SAMPLE = 10.0
_LEAST_CODE = 99.9
_UNLIKE = 0.25
_MUCH_CLOSER = 0.4
_UNEXPLAINED = 0.35
_TIMES_USUAL = 3.5
_LEAST_PAIRS = 8
_SHRINKING_T = -2.7
_DEVIANCE_GAINED = 30.0


def composition_findings(
    model: Model, predicted: Proportions, is_fitted: bool
) -> Iterator[Finding]:
    """Find compositions that are reversed, hold a missing-value code or cannot be fitted.

    Two differ by their total variation distance: the proportion of crab that must change class to
    make them equal.
    """
    for every in series_of(model.data.compositions):
        yield from _codes(every)
        rows = [row for row in every if row.sample_size and sum(row.values)]
        if not rows or len({len(row.values) for row in rows}) > 1:
            continue
        observed = np.array([row.values for row in rows])
        observed = observed / observed.sum(axis=1, keepdims=True)
        expected = np.array(
            [predicted.get(id(row), fallback) for row, fallback in zip(rows, observed, strict=True)]
        )
        found = {}
        if len(rows) >= _LEAST_ROWS:
            usual = np.median(observed, axis=0)
            usual = np.broadcast_to(usual / (usual.sum() or 1.0), observed.shape)
            found = _reversed(rows, observed, usual, "the series has", True)
        if np.median(_apart(observed[:, ::-1], expected)) < _MUCH_CLOSER * np.median(
            _apart(observed, expected)
        ):
            found = _reversed(rows, observed, expected, "the model predicted", False) or found
        if len(found) < len(rows) / 2 and _progression(rows, observed) < _SHRINKING_T:
            yield _shrinking(rows, observed, expected if is_fitted else observed)
            continue
        if is_fitted:
            found = _likelier_reversed(rows, observed, expected) | found
        yield from found.values()
        if is_fitted:
            yield from (f for i, f in _misfits(rows, observed, expected) if i not in found)


def _apart(one: Array, other: Array) -> Array:
    return np.abs(one - other).sum(axis=-1) / 2


def _reversed(
    rows: Sequence[CompositionRow], observed: Array, expected: Array, source: str, alone: bool
) -> dict[int, Finding]:
    given, turned = _apart(observed, expected), _apart(observed[:, ::-1], expected)
    is_reversed = (given > _UNLIKE) & (turned < _MUCH_CLOSER * given)
    if alone:  # a strong year class can look like that, in a series that varies as much
        is_reversed &= given > _TIMES_USUAL * np.median(given)
    return {
        i: _finding("reversed", rows[i], _BACKWARDS, observed[i], expected[i], source)
        for i in np.flatnonzero(is_reversed).tolist()
    }


def _likelier_reversed(
    rows: Sequence[CompositionRow], observed: Array, expected: Array
) -> dict[int, Finding]:
    """In a large sample, a reversal shows even where the composition is nearly symmetrical."""
    sizes = np.array([row.sample_size for row in rows])
    given, turned = (
        4 * sizes * np.square(np.sqrt(sample) - np.sqrt(expected)).sum(axis=1)  # Freeman-Tukey
        for sample in (observed, observed[:, ::-1])
    )
    dispersion = max(1.0, np.median(given) / max(1, observed.shape[1] - 1))
    is_reversed = (given - turned > _DEVIANCE_GAINED * dispersion) & (turned < given / 4)
    # Another slip can bend the fit, so the years beside it must agree.
    beside = np.pad(observed, ((1, 1), (0, 0)), mode="reflect")
    beside = (beside[:-2] + beside[2:]) / 2
    is_reversed &= _apart(observed[:, ::-1], beside) < _apart(observed, beside)
    source = "the model predicted"
    return {
        i: _finding("reversed", rows[i], _BACKWARDS, observed[i], expected[i], source)
        for i in np.flatnonzero(is_reversed).tolist()
    }


def _progression(rows: Sequence[CompositionRow], observed: Array) -> float:
    """Give a t statistic that is positive if a year's strong classes are larger the next year.

    Crab do not shrink, so it needs no model, which could bend its selectivity to a reversed series.
    """
    pairs = np.flatnonzero(np.diff([row.year for row in rows]) == 1)
    if len(pairs) < _LEAST_PAIRS:
        return 0.0
    roots = np.sqrt(observed)
    anomalies = (roots - roots.mean(axis=0)) / (roots.std(axis=0) + 1e-3)
    now, then, upward = anomalies[pairs], anomalies[pairs + 1], np.zeros(len(pairs))
    for step in range(1, max(1, observed.shape[1] // 6) + 1):
        upward += (now[:, :-step] * then[:, step:] - now[:, step:] * then[:, :-step]).sum(axis=1)
    return float(upward.mean() / (upward.std(ddof=1) + 1e-9) * np.sqrt(len(pairs)))


def _shrinking(rows: Sequence[CompositionRow], observed: Array, expected: Array) -> Finding:
    apart = _apart(observed, expected)
    i = int(np.argmax(apart))
    worst = _finding("reversed", rows[i], "", observed[i], expected[i], "the model predicted")
    return attrs.evolve(
        worst,
        year=None,
        problem=f"the compositions of '{rows[i].series}' look reversed: from year to year, their "
        "strong classes move to smaller sizes",
        values=f"in {rows[i].year}, {worst.values}" if apart[i] else "",
    )


def _misfits(
    rows: Sequence[CompositionRow], observed: Array, expected: Array
) -> Iterator[tuple[int, Finding]]:
    apart = _apart(observed, expected)
    sizes = np.array([row.sample_size for row in rows])
    # What sampling alone would give: the mean absolute error of each multinomial proportion.
    sampling = np.sqrt(2 / np.pi * expected * (1 - expected) / sizes[:, None]).sum(axis=1) / 2
    limit = np.maximum(_UNEXPLAINED, _TIMES_USUAL * np.maximum(sampling, np.median(apart)))
    fault, source = "is one that the model cannot explain", "the model predicted"
    for i in np.flatnonzero((apart > limit) & (sizes >= _LEAST_SAMPLE)).tolist():
        yield i, _finding("misfit", rows[i], fault, observed[i], expected[i], source)


def _finding(
    kind: str, row: CompositionRow, fault: str, observed: Array, expected: Array, source: str
) -> Finding:
    worst = int(np.argmax(np.abs(observed - expected)))
    return Finding(
        kind=kind,
        subject=row.series,
        year=row.year,
        where=place_of(row),
        problem=f"the {row.year} composition of '{row.series}' {fault}",
        values=f"observed proportion {observed[worst]:.3f} at size {row.sizes[worst]:g}, where "
        f"{source} {expected[worst]:.3f}",
        size=float(_apart(observed, expected)),
    )


def _codes(rows: Sequence[CompositionRow]) -> Iterator[Finding]:
    largest = [max(row.values, default=0.0) for row in rows]
    for slip in missing_codes(largest):
        row = rows[slip.position]
        if slip.value >= _LEAST_CODE or slip.typical <= 1:
            yield Finding(
                kind="missing-code",
                subject=row.series,
                year=row.year,
                where=place_of(row),
                problem=f"the {row.year} composition of '{row.series}' has a value far above those "
                "of other years",
                values=number(slip.value),
            )
