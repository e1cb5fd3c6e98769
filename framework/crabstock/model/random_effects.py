"""Deviations that are random effects, and their density."""

import attrs
import numpy as np

from crabstock.definition.parameters import Process
from crabstock.model.parameters import ParameterTable, Values
from crabstock.numerics.arrays import Array, join, namespace, normal_nll

COMPONENT = "random_effects"


@attrs.frozen(eq=False, kw_only=True)
class RandomSet:
    """One set of random effects d, by their positions in the parameter table.

    With x = d + bias_correction x (the stationary variance) / 2, and e standard normal,

        x[y] = correlation x x[y - 1] + sigma x e[y]

    The correlation is 0 if they are independent and 1 in a random walk. An AR(1) starts from its
    stationary distribution, and a walk from 0 in the year before. A year without a deviation is
    stepped over.
    """

    name: str
    process: Process
    index: Array
    years: Array
    sigma: int
    correlation: int | None
    bias_correction: float = 0.0
    replaced: tuple[str, ...] = ()
    """The keys of the definition whose penalties or constraints this density takes the place of."""

    def terms(self, values: Values) -> Array:
        """Give the negative log density of each deviation, given the one before."""
        mean, carried, sd = self._moments(values)
        x = values[self.index] - mean
        return normal_nll(x - carried * namespace(x).pad(x[:-1], (1, 0)), sd)

    def draw(self, values: Values, rng: np.random.Generator) -> Array:
        """Simulate the deviations."""
        mean, carried, sd = self._moments(values)
        x = sd * rng.standard_normal(len(self.index))
        for i in range(1, len(x)):
            x[i] += carried[i] * x[i - 1]
        return mean + x

    def _moments(self, values: Values) -> tuple[Array, Array, Array]:
        """Give the mean, the share of each deviation's forerunner that lasts, and the SDs."""
        sigma, gaps = values[[self.sigma]], np.diff(self.years, prepend=self.years[0] - 1)
        if self.process == "random-walk":
            return 0.0, np.ones(len(gaps)), sigma * np.sqrt(gaps)
        variance, carried = sigma**2, np.zeros(len(gaps))
        if self.correlation is not None:
            correlation = values[[self.correlation]]
            variance = variance / (1 - correlation**2)
            carried = correlation**gaps * (np.arange(len(gaps)) > 0)
        sd = namespace(variance, carried).sqrt(variance * (1 - carried**2))
        return -self.bias_correction * variance / 2, carried, sd


@attrs.define
class RandomEffects:
    """All of a model's sets. Its masks are over theta, the estimated parameters."""

    table: ParameterTable
    sets: list[RandomSet] = attrs.Factory(list)

    def __bool__(self) -> bool:
        return bool(self.sets)

    @property
    def index(self) -> Array:
        """The position in the table of each random effect, in the order of `terms`."""
        return np.array([i for effects in self.sets for i in effects.index], dtype=int)

    @property
    def is_random(self) -> Array:
        """Mark the random effects."""
        return np.isin(self.table.estimated, self.index)

    @property
    def is_sigma(self) -> Array:
        """Mark their standard deviations."""
        return np.isin(self.table.estimated, [effects.sigma for effects in self.sets])

    @property
    def is_variance_parameter(self) -> Array:
        """Mark their standard deviations and correlations."""
        correlations = [s.correlation for s in self.sets if s.correlation is not None]
        return self.is_sigma | np.isin(self.table.estimated, correlations)

    def idle_variances(self, active: Array) -> Array:
        """Mark the sigmas and correlations of the sets that have no `active` member."""
        moving = np.array(self.table.estimated)[active]
        idle = [s for s in self.sets if not np.isin(s.index, moving).any()]
        return RandomEffects(self.table, idle).is_variance_parameter

    def inputs(self) -> dict[str, Array]:
        """Give the weights. A peel sets to 0 those of the years that it removes."""
        return {"weight": np.ones(len(self.index))}

    def terms(self, values: Values, inputs: dict[str, Array]) -> Array:
        """Give the negative log density of each random effect."""
        return inputs["weight"] * join([effects.terms(values) for effects in self.sets], -1)

    def redrawn(self, theta: Array, rng: np.random.Generator) -> Array:
        """Copy `theta`, with the random effects simulated from their distribution."""
        values, redrawn = self.table.values(theta), theta.copy()
        for effects in self.sets:
            redrawn[np.isin(self.table.estimated, effects.index)] = effects.draw(values, rng)
        return redrawn
