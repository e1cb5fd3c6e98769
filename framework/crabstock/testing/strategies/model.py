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


@st.composite
def size_breaks(draw: st.DrawFn, smallest: float = 25, largest: float = 185) -> Array:
    """The edges of 3 to 20 classes of uneven width, over most of this range of sizes."""
    rng, classes = draw(generators), draw(st.integers(3, 20))
    edges = np.cumsum(rng.uniform(0.5, 1.5, classes + 1))
    low, high = rng.uniform(0, 0.2), rng.uniform(0.8, 1)
    shares = low + (high - low) * (edges - edges[0]) / np.ptp(edges)
    return smallest + (largest - smallest) * shares


def parameters_of(plugin: Any) -> dict[str, tuple[Parameter, ...]]:
    """The fields that can be estimated, each as a tuple."""
    fields = attrs.asdict(plugin, recurse=False) if attrs.has(type(plugin)) else {}
    each = {name: own if isinstance(own, tuple) else (own,) for name, own in fields.items()}
    return {name: own for name, own in each.items() if own and isinstance(own[0], Parameter)}


@st.composite
def parameter_values(
    draw: st.DrawFn, plugin: Any, batch: tuple[int, ...] = (), spread: float = 0.1
) -> dict[str, Array]:
    """A plugin's `values`: within their bounds, and within the share `spread` of their starts.

    A start of 0 moves by `spread` / 100 at most.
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
    """Class midpoints, and a batch of values near the plugin's starts."""
    edges = np.asarray(draw(size_breaks() if breaks is None else breaks), dtype=float)
    values = draw(parameter_values(plugin, draw(batch_shapes)))
    return CurveCase((edges[:-1] + edges[1:]) / 2, values)


@st.composite
def growth_cases(
    draw: st.DrawFn, plugin: Any, breaks: st.SearchStrategy[Array] | None = None
) -> GrowthCase:
    """Class edges, and a batch of mean increments from 5 to 25 with values near the starts."""
    edges = np.asarray(draw(size_breaks() if breaks is None else breaks), dtype=float)
    batch = draw(batch_shapes)
    increments = draw(generators).uniform(5, 25, (*batch, len(edges) - 1))
    return GrowthCase(edges, increments, draw(parameter_values(plugin, batch)))


@st.composite
def samples(draw: st.DrawFn) -> Samples:
    """Size compositions of 5 to 500 crab.

    The first is shorter than the rest, and so is padded. The second has a bin in which no crab
    was seen, and the third one that pooling has emptied of both seen and predicted crab.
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
