"""Correlations among the estimates, and the eigenvectors of the scaled Hessian."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from crabstock.analyses.diagnostics.correlations.settings import CorrelationSettings
from crabstock.analyses.diagnostics.refitting import Base, Model, Refitter, advising_model
from crabstock.analyses.diagnostics.result import DiagnosticResult
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.without_data import has_observations
from crabstock.definition.labels import run_label
from crabstock.definition.parameter_names import run_of
from crabstock.errors import MissingInformationError
from crabstock.estimation.fit import Fit
from crabstock.estimation.hessian import Box, hessian
from crabstock.estimation.random_effects import refuse_random_effects
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter
from crabstock.runtime.cores import one_blas_thread

_NAMED_SHARE, _LEAST_SHARE, _MOST_PARTS = 0.9, 0.02, 4  # of a direction's squared length
_ALIKE = 0.8  # the share that must agree for a run to have one sign, or be one parameter's
_STEP = 1e-5  # along a direction, in units of Box.scale
_FLAT = 1e-8  # an eigenvalue of the scaled Hessian


class Pair(NamedTuple):
    """The strongest correlation between two runs of parameters, and how many of theirs are strong.

    A run is a single parameter, or those that differ only in their year or size.
    """

    first: str
    second: str
    correlation: float
    strong: int


class Part(NamedTuple):
    """A run of parameters in a direction: its share of the squared length, and which way it goes.

    `sign` is 0 if some of the run go up and others down.
    """

    label: str
    share: float
    sign: int


@attrs.frozen(eq=False, kw_only=True)
class Direction:
    """A combination of parameters that the data determine poorly.

    Attributes
    ----------
    eigenvalue : float
        Of the Hessian scaled to a unit diagonal. Uncorrelated parameters would all give 1.
    loadings : Mapping[str, float]
        The eigenvector, of unit length, by parameter.
    parts : tuple of Part
        The runs of parameters that make up most of it, the largest first.
    effects : Mapping[str, float]
        The relative change in `mmb` and `ofl` for one standard error along it; or NaN.
    is_undetermined : bool
        Whether the Hessian is singular along it, or curves down.
    """

    eigenvalue: float
    loadings: Mapping[str, float]
    parts: tuple[Part, ...]
    effects: Mapping[str, float]
    is_undetermined: bool

    @property
    def inflation(self) -> float:
        """Its standard error, over what it would be if the parameters were uncorrelated."""
        return math.nan if self.is_undetermined else self.eigenvalue**-0.5

    @property
    def description(self) -> str:
        """Its parts in words."""
        ways = {1: "up", -1: "down", 0: "both up and down"}
        return "; ".join(f"{p.label} {ways[p.sign]} ({p.share:.0%})" for p in self.parts)


@attrs.frozen(eq=False, kw_only=True)
class Correlations(DiagnosticResult):
    """The parameters that the data can hardly tell apart. Those on a bound are left out.

    Attributes
    ----------
    settings : CorrelationSettings
        How many are described.
    labels : Mapping[str, str]
        The description of each parameter, by name, in the order of `matrix`.
    matrix : array, (parameter, parameter), or None
        The correlations. A fit without a covariance has none.
    pairs : tuple of Pair
        The strongest first, and only one for any two runs of parameters.
    strong : int
        The number of pairs whose correlation reaches the threshold.
    directions : tuple of Direction
        The least determined first.
    """

    settings: CorrelationSettings
    labels: Mapping[str, str]
    matrix: Array | None
    pairs: tuple[Pair, ...]
    strong: int
    directions: tuple[Direction, ...]

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.correlations.chapter import chapter

        return chapter(self)

    def _findings(self) -> dict[str, Any]:
        return {
            "threshold": self.settings.threshold,
            "strong_pairs": self.strong,
            "pairs": [pair._asdict() for pair in self.pairs],
            "directions": [
                {
                    "eigenvalue": direction.eigenvalue,
                    "inflation": direction.inflation,
                    "undetermined": direction.is_undetermined,
                    "description": direction.description,
                    **{f"{name}_change": change for name, change in direction.effects.items()},
                }
                for direction in self.directions
            ],
        }


def correlations(assessment: Assessment, settings: CorrelationSettings) -> Correlations:
    """Read the fit's covariance; or if it has none, measure its Hessian to show why not."""
    fit = assessment.require_fit("The diagnostic correlations")
    free = np.array([not estimate.on_bound for estimate in fit.estimated.values()], dtype=bool)
    if not free.any():
        problem = "no parameter is estimated away from its bounds, so there are no correlations"
        raise MissingInformationError(problem, "Estimate some, or widen their bounds")
    names = [name for name, is_free in zip(fit.estimated, free, strict=True) if is_free]
    labels = {name: fit.parameter_labels.get(name, name) for name in names}
    matrix, pairs = None, []
    with one_blas_thread():
        if fit.covariance is None:
            curvature, unit = _measured_hessian(assessment, free), np.ones(len(names))
        else:
            covariance = fit.covariance[np.ix_(free, free)]
            unit = np.sqrt(np.diag(covariance))
            matrix = np.clip(covariance / np.outer(unit, unit), -1, 1)
            curvature, pairs = np.linalg.inv(matrix), _pairs(matrix, names, settings.threshold)
        root = np.sqrt(np.abs(np.diag(curvature)) + 1e-300)
        eigenvalues, vectors = np.linalg.eigh(curvature / np.outer(root, root))
    model, directions = advising_model(assessment), []
    is_named = np.isin(names, fit.undetermined)
    for eigenvalue, column in list(zip(eigenvalues, vectors.T, strict=True))[: settings.directions]:
        vector = _upright(column, names)
        # In a covariance, the bounds have stood in for the curvature that the data do not give.
        is_undetermined = bool(eigenvalue < _FLAT or (vector[is_named] ** 2).sum() > _ALIKE)
        step = np.zeros(len(free))
        step[free] = vector * unit / root / math.sqrt(max(eigenvalue, _FLAT))
        direction = Direction(
            eigenvalue=float(eigenvalue),
            loadings=dict(zip(names, vector.tolist(), strict=True)),
            parts=_parts(vector, labels),
            effects=_effects(model, fit, step if eigenvalue >= _FLAT else None),
            is_undetermined=is_undetermined,
        )
        directions.append(direction)
    return Correlations.of(
        assessment,
        settings=settings,
        labels=labels,
        matrix=matrix,
        pairs=tuple(pairs[: settings.pairs]),
        strong=sum(pair.strong for pair in pairs),
        directions=tuple(directions),
    )


def _measured_hessian(assessment: Assessment, free: Array) -> Array:
    if has_observations(assessment.stock.require_model()):
        model = Refitter(Base.bare(assessment))
        refuse_random_effects(model.objective, "the diagnosis of a fit without a covariance")
        matrix = hessian(model.function, model.theta, model.box, free, central=True)
        if np.isfinite(matrix).all():
            return matrix
    raise MissingInformationError(
        "this fit has no covariance, and its Hessian cannot be measured",
        "Use a fit that has converged, with its observations",
    )


def _pairs(matrix: Array, names: list[str], threshold: float) -> list[Pair]:
    """Keep each two runs' strongest, or else the years of one run would fill the list."""
    runs, (rows, columns) = [run_of(name) for name in names], np.triu_indices(len(names), 1)
    strongest, strong = dict[frozenset[str], tuple[int, int]](), Counter[frozenset[str]]()
    order = np.argsort(-np.abs(matrix[rows, columns]), kind="stable")
    for i, j in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
        key = frozenset((runs[i], runs[j]))
        strongest.setdefault(key, (i, j))
        strong[key] += bool(abs(matrix[i, j]) >= threshold)
    return [
        Pair(names[i], names[j], float(matrix[i, j]), strong[key])
        for key, (i, j) in strongest.items()
    ]


def _upright(vector: Array, names: list[str]) -> Array:
    """Turn an eigenvector, whose sign is arbitrary, so that its largest run goes up."""
    runs = np.unique([run_of(name) for name in names], return_inverse=True)[1]
    largest = runs == np.bincount(runs, vector**2).argmax()
    return vector if (vector * np.abs(vector))[largest].sum() >= 0 else -vector


def _parts(vector: Array, labels: Mapping[str, str]) -> tuple[Part, ...]:
    runs, words, parts = np.array([*map(run_of, labels)]), np.array([*labels.values()]), []
    for run in dict.fromkeys(runs.tolist()):
        loadings, of_run = vector[runs == run], words[runs == run].tolist()
        squares = loadings**2
        if (share := float(squares.sum())) >= min(_LEAST_SHARE, (vector**2).max()):
            balance = (np.sign(loadings) @ squares) / share
            is_one = squares.max() >= _ALIKE * share
            label = of_run[squares.argmax()] if is_one else run_label(of_run)
            is_alike = is_one or abs(balance) >= 2 * _ALIKE - 1
            parts.append(Part(label, share, int(np.sign(balance)) * is_alike))
    parts.sort(key=lambda part: -part.share)
    count = 1 + int(np.searchsorted(np.cumsum([part.share for part in parts]), _NAMED_SHARE))
    return tuple(parts[: min(count, _MOST_PARTS)])


def _effects(model: Model, fit: Fit, step: Array | None) -> dict[str, float]:
    """Give the relative changes for one `step` by the delta method, from a central difference."""
    if step is None:
        return {"mmb": math.nan, "ofl": math.nan}
    length = _STEP / np.abs(step / Box(*model.objective.table.bounds).scale(fit.theta)).max()
    low, high = (model.outputs(fit.theta + way * length * step)["measures"] for way in (-1, 1))
    return {
        name: float((high[name] - low[name]) / (total * length)) if total > 0 else math.nan
        for name, total in ((name, high[name] + low[name]) for name in ("mmb", "ofl"))
    }
