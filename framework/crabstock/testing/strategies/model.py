"""Inputs for the pieces of the fitted model."""

from typing import Any, NamedTuple

import attrs
import numpy as np
from hypothesis import strategies as st

from crabstock.api.model import Samples
from crabstock.definition.parameters import Parameter
from crabstock.numerics.arrays import Array
from crabstock.testing.strategies._noise import batch_shapes, generators


class CurveCase(NamedTuple):
    """The arguments of `SizeCurve.evaluate`."""

    sizes: Array
    values: dict[str, Array]


class GrowthCase(NamedTuple):
    """The arguments of `GrowthDistribution.transition`."""

    breaks: Array
    increments: Array
    values: dict[str, Array]


class IndexCase(NamedTuple):
    """The arguments of `IndexLikelihood.nll`."""

    residual: Array
    sd: Array


class PriorCase(NamedTuple):
    """The arguments of `PriorDensity.nll`."""

    x: Array
    lower: Array
    upper: Array


@st.composite
def size_breaks(draw: st.DrawFn, smallest: float = 25, largest: float = 185) -> Array:
    """Draw the edges of 3 to 20 size classes of uneven width.

    Parameters
    ----------
    smallest, largest : float
        The range of sizes (mm), most of which the classes cover.

    Returns
    -------
    SearchStrategy of Array
        (size + 1,).
    """
    rng, classes = draw(generators), draw(st.integers(3, 20))
    edges = np.cumsum(rng.uniform(0.5, 1.5, classes + 1))
    low, high = rng.uniform(0, 0.2), rng.uniform(0.8, 1)
    shares = low + (high - low) * (edges - edges[0]) / np.ptp(edges)
    return smallest + (largest - smallest) * shares


def parameters_of(plugin: Any) -> dict[str, tuple[Parameter, ...]]:
    """List a plugin's fields that can be estimated.

    Parameters
    ----------
    plugin : object
        A curve of size or a growth distribution.

    Returns
    -------
    dict of tuple of Parameter
        By the field's name.
    """
    fields = attrs.asdict(plugin, recurse=False) if attrs.has(type(plugin)) else {}
    each = {name: value if isinstance(value, tuple) else (value,) for name, value in fields.items()}
    return {
        name: value for name, value in each.items() if value and isinstance(value[0], Parameter)
    }


@st.composite
def parameter_values(
    draw: st.DrawFn, plugin: Any, batch: tuple[int, ...] = (), spread: float = 0.1
) -> dict[str, Array]:
    """Draw a plugin's `values`, within their bounds and near their starts.

    Parameters
    ----------
    plugin : object
        A curve of size or a growth distribution.
    batch : tuple of int, optional
        The leading axes.
    spread : float, optional
        The share of its start by which a value may move. A start of 0 moves by `spread` / 100.

    Returns
    -------
    SearchStrategy of dict of Array
        (*batch, parameter), by the field's name.
    """
    rng, values = draw(generators), {}
    for name, parameters in parameters_of(plugin).items():
        start, lower, upper = np.array([(p.start, *p.bounds) for p in parameters]).T
        reach = spread * np.where(start == 0, 0.01, np.abs(start))
        ends = np.maximum(start - reach, lower), np.minimum(start + reach, upper)
        values[name] = rng.uniform(*ends, (*batch, len(parameters)))
    return values


@st.composite
def curve_cases(
    draw: st.DrawFn, plugin: Any, breaks: st.SearchStrategy[Array] | None = None
) -> CurveCase:
    """Draw the arguments of a curve of size.

    Parameters
    ----------
    plugin : SizeCurve
        Its starts are drawn around.
    breaks : SearchStrategy, optional
        Class edges, (size + 1,). By default, `size_breaks()`.

    Returns
    -------
    SearchStrategy of CurveCase
        Class midpoints, and a batch of values.
    """
    edges = np.asarray(draw(size_breaks() if breaks is None else breaks), dtype=float)
    values = draw(parameter_values(plugin, draw(batch_shapes)))
    return CurveCase((edges[:-1] + edges[1:]) / 2, values)


@st.composite
def growth_cases(
    draw: st.DrawFn, plugin: Any, breaks: st.SearchStrategy[Array] | None = None
) -> GrowthCase:
    """Draw the arguments of a growth distribution.

    Parameters
    ----------
    plugin : GrowthDistribution
        Its starts are drawn around.
    breaks : SearchStrategy, optional
        Class edges, (size + 1,). By default, `size_breaks()`.

    Returns
    -------
    SearchStrategy of GrowthCase
        Class edges, a batch of mean increments from 5 to 25 mm, and values.
    """
    edges = np.asarray(draw(size_breaks() if breaks is None else breaks), dtype=float)
    batch = draw(batch_shapes)
    increments = draw(generators).uniform(5, 25, (*batch, len(edges) - 1))
    return GrowthCase(edges, increments, draw(parameter_values(plugin, batch)))


@st.composite
def samples(draw: st.DrawFn) -> Samples:
    """Draw size compositions of 5 to 500 crab.

    Returns
    -------
    SearchStrategy of Samples
        The first is shorter than the rest, and so is padded. The second has a bin in which no
        crab was seen, and the third one that pooling has emptied of both observed and predicted
        crab.
    """
    rng, rows, bins = draw(generators), draw(st.integers(3, 6)), draw(st.integers(4, 12))
    used = np.ones((rows, bins))
    used[0, draw(st.integers(2, bins - 1)) :] = 0
    predicted, size = used * rng.gamma(2, 1, used.shape), rng.integers(5, 501, (rows, 1))
    predicted[2, 0] = 0
    predicted /= predicted.sum(axis=-1, keepdims=True)
    counts = rng.poisson(size * predicted) + np.eye(1, bins, 1)
    counts[1, -1] = 0
    observed = counts / counts.sum(axis=-1, keepdims=True)
    return Samples(observed, predicted, used, 1.0 * size, rng.lognormal(0, 0.5, (rows, 1)))


@st.composite
def index_cases(draw: st.DrawFn) -> IndexCase:
    """Draw the residuals of 4 to 12 observations of an index.

    Returns
    -------
    SearchStrategy of IndexCase
        Each `sd` is from 0.05 to 0.6. The first residual is 0, and the second an outlier of 12.
    """
    rng, rows = draw(generators), draw(st.integers(4, 12))
    return IndexCase(
        np.append([0.0, 12.0], rng.normal(0, 1.5, rows - 2)), rng.uniform(0.05, 0.6, rows)
    )


@st.composite
def prior_cases(draw: st.DrawFn, lower: float = 0.01, upper: float = 2.0) -> PriorCase:
    """Draw 3 to 8 parameters, each strictly within bounds of its own.

    Parameters
    ----------
    lower, upper : float
        The range in which all values and bounds lie.

    Returns
    -------
    SearchStrategy of PriorCase
        Each array is (parameter,).
    """
    rng, count = draw(generators), draw(st.integers(3, 8))
    ranges = [(0.15, 0.85), (0.0, 0.1), (0.9, 1.0)]
    return PriorCase(*(lower + (upper - lower) * rng.uniform(*ends, count) for ends in ranges))
