"""Every parameter of a model by name, and their values during one evaluation."""

import math

import attrs
import numpy as np

from crabstock.definition.parameters import Parameter
from crabstock.numerics.arrays import Array, join, namespace, take


@attrs.define
class ParameterTable:
    """The estimated parameters, in order and on their own scales, make up the vector theta."""

    names: list[str] = attrs.Factory(list)
    parameters: list[Parameter] = attrs.Factory(list)
    _uses: dict[str, int] = attrs.field(factory=dict, init=False)

    def add(self, name: str, parameter: Parameter) -> int:
        """Give a new parameter its position. A name that is taken gains `#2`, `#3` and so on."""
        unique = name
        while unique in self._uses:
            self._uses[name] += 1
            unique = f"{name}#{self._uses[name]}"
        self._uses[unique] = 1
        self.names.append(unique)
        self.parameters.append(parameter)
        return len(self.names) - 1

    def free(self, name: str) -> None:
        """Give a fixed parameter a place in theta, on its natural scale and with no prior."""
        index = self.names.index(name)
        self.parameters[index] = Parameter(self.parameters[index].start)

    @property
    def estimated(self) -> list[int]:
        """The position in the table of each element of theta."""
        return [i for i, parameter in enumerate(self.parameters) if not parameter.fixed]

    @property
    def start(self) -> Array:
        """The initial theta, in which a parameter with `log` is its logarithm."""
        return np.array([_scaled(p, p.start) for p in self.parameters if not p.fixed], dtype=float)

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The lower and the upper bounds of theta."""
        pairs = [[_scaled(p, edge) for edge in p.bounds] for p in self.parameters if not p.fixed]
        lower, upper = np.array(pairs, dtype=float).reshape(-1, 2).T
        return lower, upper

    @property
    def phases(self) -> Array:
        """The phase in which each element of theta is freed."""
        return np.array([p.phase for p in self.parameters if not p.fixed], dtype=int)

    def values(self, theta: Array) -> "Values":
        """Turn theta, (..., estimated), into the natural values of all parameters."""
        is_fixed = np.array([p.fixed for p in self.parameters])
        is_log = np.array([p.log for p in self.parameters])[~is_fixed]
        if is_log.any():
            xp = namespace(theta)
            theta = xp.where(is_log, xp.exp(theta * is_log), theta)
        constants = np.array([p.start for p in self.parameters], dtype=float)
        position = np.argsort(np.argsort(is_fixed, kind="stable"))
        return Values(join([theta, constants[is_fixed]], -1), position, is_fixed, constants)


@attrs.frozen(eq=False)
class Values:
    """Natural values by position in the table, after any batch axes.

    Fixed parameters come back as plain NumPy, so what depends on them alone is worked out once.
    """

    _estimated_then_fixed: Array
    _position: Array
    _is_fixed: Array
    _constants: Array

    def __getitem__(self, index: Array) -> Array:
        index = np.asarray(index, dtype=int)
        if self._is_fixed[index].all():
            return self._constants[index]
        position = self._position[index]
        run = position.ravel()
        if (np.diff(run) == 1).all():
            values = self._estimated_then_fixed[..., run[0] : run[-1] + 1]
            return values.reshape((*values.shape[:-1], *position.shape))
        return take(self._estimated_then_fixed, position, -1)


def _scaled(parameter: Parameter, value: float) -> float:
    if not parameter.log:
        return value
    return math.log(value) if value > 0 else -math.inf
