"""What a fit remembers of the search that found it. A saved fit holds all of this."""

from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.numerics.arrays import Array
from crabstock.tables.formatting import counted


@attrs.frozen(kw_only=True)
class Refit:
    """One refit of a search.

    Attributes
    ----------
    round : int
        From 1.
    move : str
        How its start was drawn.
    objective : float or None
        Where it ended; None if it failed.
    origin, optimum : int or None
        The optimum around which its start was drawn, and that to which it converged, where 1 is
        the best. None if there is no such optimum.
    set_aside : bool
        Whether it was not taken to convergence, because it was ending far above the best.
    """

    round: int
    move: str
    objective: float | None = None
    origin: int | None = None
    optimum: int | None = None
    set_aside: bool = False


@attrs.frozen(eq=False, kw_only=True)
class SearchRecord:
    """What a search tried and found: `Fit.search`.

    Attributes
    ----------
    settings : Mapping
        Those of the search, by key.
    start_objective : float
        The objective of the fit from which it began.
    start_optimum : int or None
        The optimum at which that fit lies, where 1 is the best; None if it had not converged.
    refits : tuple of Refit
        In order.
    stopped : str
        Why it stopped, as a clause that follows "because".
    objectives : tuple of float
        That of every optimum, best first.
    thetas : array, (optimum, estimated)
        The estimates at the first of them: all that fit about as well, and some more.
    ranges : Mapping[str, (float, float)]
        The lowest and highest `mmb`, `bmsy`, `status`, `f_ofl` and `ofl` over the optima that fit
        about as well, under the harvest control rule that the stock had then.
    warnings : tuple of str
        Its doubts, which are among the fit's.
    """

    settings: Mapping[str, Any]
    start_objective: float
    start_optimum: int | None = None
    refits: tuple[Refit, ...]
    stopped: str
    objectives: tuple[float, ...]
    thetas: Array = None
    ranges: Mapping[str, tuple[float, float]] = attrs.Factory(dict)
    warnings: tuple[str, ...] = ()

    @property
    def as_good(self) -> int:
        """The number of optima that fit about as well as the best, which is one of them."""
        return sum(value <= self.objectives[0] + self.settings["gap"] for value in self.objectives)

    def reached(self, optimum: int = 1) -> int:
        """Count the refits that converged to an optimum."""
        return sum(refit.optimum == optimum for refit in self.refits)

    def arrivals(self, optimum: int = 1) -> int:
        """Count the refits that converged to an optimum from a start drawn around another point."""
        return sum(refit.optimum == optimum != refit.origin for refit in self.refits)

    def statement(self) -> str:
        """Give the numbers of refits and optima, in one line."""
        return (
            f"The best point of a search (seed {self.settings['seed']}): "
            f"{counted(len(self.refits), 'refit')}, "
            f"{counted(len(self.objectives), 'optimum', 'optima')}, {self.as_good} within "
            f"{self.settings['gap']:g} of the best objective"
        )

    def summary(self) -> dict[str, Any]:
        """Give the settings, the counts and the ranges, which are the JSON key `search`."""
        return {
            **self.settings,
            "refits": len(self.refits),
            "rounds": max((refit.round for refit in self.refits), default=0),
            "converged": sum(refit.optimum is not None for refit in self.refits),
            "set_aside": sum(refit.set_aside for refit in self.refits),
            "failed": sum(refit.objective is None for refit in self.refits),
            "stopped": self.stopped,
            "start_objective": self.start_objective,
            "optima_found": len(self.objectives),
            "optima_within_gap": self.as_good,
            "reached_best": self.reached(),
            "reached_best_from_elsewhere": self.arrivals(),
            "ranges": {name: list(pair) for name, pair in self.ranges.items()},
        }
