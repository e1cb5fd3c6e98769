"""What the search's strategy is given: the refits so far, and the model in a worker."""

import functools
from typing import NamedTuple

import attrs
import numpy as np

from crabstock.analyses.diagnostics.refitting import Base, Refitter
from crabstock.estimation.optimiser import Descent, measured_curvature
from crabstock.estimation.restarts import Restart, Restarts
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.numerics.arrays import Array

_HESSIANS_KEPT = 6


class End(NamedTuple):
    """Where a refit ended. Those of round 0 are the fit, and any optima known before the search."""

    number: int
    """Its position in `State.ends`."""
    round: int
    theta: Array
    objective: float
    """Infinite if the refit failed."""
    optimum: int | None
    """The same number for all the ends at one optimum; None if it did not converge."""
    job: "Job | None" = None


class Job(NamedTuple):
    """One refit to be made. It holds plain data and arrays, from which its stored key is made."""

    restart: Restart
    parent: int | None
    """The number of the end around which its start is drawn, if any."""
    theta: Array
    """The best point so far, whose Hessian scales the steps."""


@attrs.define(eq=False)
class State:
    """The search so far."""

    ends: list[End] = attrs.Factory(list)

    @property
    def refits(self) -> list[End]:
        """The ends of every round but round 0."""
        return [end for end in self.ends if end.round]

    @property
    def optima(self) -> list[End]:
        """The first end at each optimum, best first."""
        firsts = {end.optimum: end for end in reversed(self.ends) if end.optimum is not None}
        return sorted(firsts.values(), key=lambda end: (end.objective, end.number))

    @property
    def best(self) -> End:
        """The first end at the best optimum, or any clearly lower one that did not converge."""
        lowest, optima = min(self.ends, key=lambda end: end.objective), self.optima
        is_beaten = not optima or lowest.objective < optima[0].objective - SAME_OPTIMUM
        return lowest if is_beaten else optima[0]


class SearchModel(Refitter):
    """A Refitter that can start from the curvature at any point, and keeps the last few."""

    def __init__(self, base: Base) -> None:
        super().__init__(base)
        table = self.objective.table
        names = [table.names[i] for i in table.estimated]
        self.restarts = Restarts(self.function, self.box, names, table.start)
        self.every = np.ones(len(self.theta), dtype=bool)
        function, box = self.function, self.box
        self._measured = functools.lru_cache(_HESSIANS_KEPT)(
            lambda packed: measured_curvature(function, np.frombuffer(packed).copy(), box)
        )

    def curvature_at(self, theta: Array) -> Descent:
        """Give the inverse Hessian at `theta`. It is shared, and must be left unchanged."""
        return self._measured(theta.tobytes())
