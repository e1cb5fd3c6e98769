"""The protocol of a harvest control rule, and what the built-in rules share.

A rule works on NumPy arrays, for a whole batch of outlooks at once.
"""

import functools
from collections.abc import Callable
from typing import ClassVar, NamedTuple, NoReturn, Protocol

import attrs
import numpy as np

from crabstock.arrays import Array
from crabstock.assessment.outlook import Outcome, Outlook
from crabstock.errors import InputError

__all__ = [
    "CatchRule",
    "HarvestRule",
    "Limit",
    "Outcome",
    "Outlook",
    "ReferencePoints",
    "Situation",
    "Target",
    "solve",
]


class ReferencePoints(NamedTuple):
    """NaN where the rule has none. F is that of the directed fleets together, on males."""

    bmsy: Array
    f_msy: Array
    mmb_per_recruit: Array = np.nan


class Limit(NamedTuple):
    """The overfishing limit as dead catch, its directed F, and the year's outcome under that F."""

    ofl: Array
    f: Array
    outcome: Outcome
    tier: int | None = None
    level: Array = ""


class HarvestRule(Protocol):
    """The kind `harvest-rule`."""

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        """From the past. A projection finds them once, and keeps them."""

    def limit(self, outlook: Outlook, reference: ReferencePoints) -> Limit:
        """For the year that starts with `outlook.numbers`."""

    def abc(self, ofl: Array, cv: float) -> Array:
        """The acceptable catch. `cv` is the OFL's, or NaN if that is unknown."""


@attrs.frozen(eq=False)
class Situation:
    """A projected year as a manager sees it. `federal` is the rule that sets the OFL."""

    outlook: Outlook
    reference: ReferencePoints
    federal: HarvestRule

    @functools.cached_property
    def limit(self) -> Limit:
        return self.federal.limit(self.outlook, self.reference)


class Target(NamedTuple):
    """The fishery goes on until it reaches the directed F `f`, or has landed the `tac`.

    If `capped`, it also stops when the dead catch of all fleets is the ABC, or F is F_OFL.
    """

    f: Array = np.inf
    tac: Array = np.inf
    capped: bool = True


class CatchRule:
    """The base of a harvest rule that sets a catch or an F, and leaves the OFL to another rule.

    Such a rule serves projections. It needs only `target`.
    """

    name: ClassVar[str]

    def target(self, situation: Situation) -> Target:
        raise NotImplementedError(f"the rule '{self.name}' lacks the method target")

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        self._refuse()

    def limit(self, outlook: Outlook, reference: ReferencePoints) -> Limit:
        self._refuse()

    def abc(self, ofl: Array, cv: float) -> Array:
        self._refuse()

    def _refuse(self) -> NoReturn:
        raise InputError(
            f"the rule '{self.name}' sets a catch, and no OFL or reference points",
            "Use a federal tier for the advice, and this rule in a projection",
        )


def solve(function: Callable[[Array], Array], lower: Array, upper: Array) -> Array:
    """A root for each member of a batch, by Chandrupatla's bracketing method.

    Where the ends have the same sign, the result is the end at which `function` is nearer 0.
    """
    from scipy.optimize.elementwise import find_root

    ends = [np.asarray(end, dtype=float) for end in (lower, upper)]
    at_ends = [function(end) for end in ends]
    lower, upper, at_lower, at_upper = (a.copy() for a in np.broadcast_arrays(*ends, *at_ends))
    roots = np.where(np.abs(at_lower) <= np.abs(at_upper), lower, upper)
    unsolved = np.flatnonzero(at_lower * at_upper < 0)

    def of_some(x: Array, members: Array) -> Array:
        members = members.astype(int)
        for end, known in ((lower, at_lower), (upper, at_upper)):
            if np.array_equal(x, end.flat[members]):
                return known.flat[members]
        roots.flat[members] = x
        return np.broadcast_to(function(roots), roots.shape).flat[members]

    if len(unsolved):
        bracket = (lower.flat[unsolved], upper.flat[unsolved])
        tolerances = {"xrtol": 1e-12, "xatol": 1e-15}
        roots.flat[unsolved] = find_root(
            of_some, bracket, args=(unsolved,), tolerances=tolerances
        ).x
    return roots
