"""The priors of the estimated parameters."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from crabstock.definition.faults import unchecked
from crabstock.errors import located
from crabstock.model.builder import Builder
from crabstock.model.parameters import Values
from crabstock.numerics.arrays import Array, in_double_precision, join, namespace

COMPONENT = "priors"


class Priors:
    """Made last, when every parameter is known. A prior that is a square joins the quadratics."""

    def __init__(self, builder: Builder) -> None:
        groups: dict[tuple[str, bool], list[tuple[Any, int, float, float]]] = {}
        for index, parameter in enumerate(builder.table.parameters):
            if parameter.prior is None:
                continue
            with located(builder.where(f"{builder.table.names[index]}.prior")):
                plugin = parameter.prior.create()
            if parameter.fixed:
                continue
            on_log = parameter.prior_on_log
            lower, upper = map(math.log, parameter.bounds) if on_log else parameter.bounds
            square = plugin.quadratic(lower, upper) if hasattr(plugin, "quadratic") else None
            if square and not (on_log and square[0]):
                builder.quadratics.square(COMPONENT, index, *square)
            else:
                group = groups.setdefault((parameter.prior.name, on_log), [])
                group.append((plugin, index, lower, upper))
        self._groups: list[tuple[Any, ...]] = []
        for (_, on_log), group in groups.items():
            plugins, *columns = zip(*group, strict=True)
            self._groups.append((stacked(plugins), on_log, *map(np.array, columns)))

    def terms(self, values: Values) -> Array:
        """Give the negative log density of each prior that is not among the quadratics."""
        terms = []
        for plugin, on_log, index, lower, upper in self._groups:
            x = values[index]
            x = namespace(x).log(x) if on_log else x
            terms.append(in_double_precision(plugin.nll)(x, lower, upper))
        return join(terms, -1) if terms else np.zeros(0)


def stacked(plugins: Sequence[Any]) -> Any:
    """Make one prior out of several of a class. Each of its fields is the vector of theirs."""
    cls = type(plugins[0])
    fields = attrs.fields_dict(cls)
    return unchecked(cls, {key: np.array([getattr(p, key) for p in plugins]) for key in fields})
