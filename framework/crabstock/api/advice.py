"""The protocol of a harvest control rule, and what the built-in rules share.

A rule works on NumPy arrays, for a whole batch of outlooks at once.
"""

import functools
from collections.abc import Callable
from typing import ClassVar, NamedTuple, NoReturn, Protocol, runtime_checkable

import attrs
import numpy as np

from crabstock.assessment.outlook import Outcome, Outlook
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array

__all__ = [
    "CatchHistoryRule",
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

_SECANTS = 10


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
    """The kind `harvest-rule`.

    crabstock asks a rule for these three methods, and for those of `CatchHistoryRule` if it has
    them. Two options have a set meaning. `years`, if it holds Years, is the period behind Bmsy,
    which a named period or a projection may set. `bmsy`, if it holds a number, replaces that
    estimate. In a projection or a comparison, a rule also takes from the stock's own rule any
    option of the same name that it does not state.
    """

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        """From the past. A projection finds them once, and keeps them."""

    def limit(self, outlook: Outlook, reference: ReferencePoints) -> Limit:
        """For the year that starts with `outlook.numbers`."""

    def abc(self, ofl: Array, cv: float) -> Array:
        """The acceptable catch. `cv` is the OFL's, or NaN if that is unknown.

        It is the same CV in the advice and in every year of a projection.
        """


@runtime_checkable
class CatchHistoryRule(Protocol):
    """A harvest rule that also serves a stock with past catches but no model.

    It may have a class attribute `tier`, which labels that advice.
    """

    def ofl_from_catches(self, years: Array, catches: Array) -> Array:
        """The OFL, (...), from rising `years`, (year,), and their dead `catches`, (..., year)."""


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
    """A root for each member of a batch, between its ends.

    Where the ends have the same sign, the result is the end at which `function` is nearer 0.
    """
    ends = [np.asarray(end, dtype=float) for end in (lower, upper)]
    at_ends = [function(end) for end in ends]
    lower, upper, at_lower, at_upper = (a.copy() for a in np.broadcast_arrays(*ends, *at_ends))
    roots: Array = np.where(np.abs(at_lower) <= np.abs(at_upper), lower, upper)

    def of_some(x: Array, members: Array) -> Array:
        roots.flat[members.astype(int)] = x
        return np.broadcast_to(function(roots), roots.shape).flat[members.astype(int)]

    if len(members := np.flatnonzero(at_lower * at_upper < 0)):
        bracket = [a.flat[members] for a in (lower, upper, at_lower, at_upper)]
        found = _by_secants(lambda x: of_some(x, members), *bracket)
        if (hard := np.isnan(found)).any():
            from scipy.optimize.elementwise import find_root

            tolerances = {"xrtol": 1e-12, "xatol": 1e-15}
            span = (bracket[0][hard], bracket[1][hard])
            found[hard] = find_root(of_some, span, args=(members[hard],), tolerances=tolerances).x
        roots.flat[members] = found
    return roots


def _by_secants(
    function: Callable[[Array], Array], lower: Array, upper: Array, at_lower: Array, at_upper: Array
) -> Array:
    """Roots, or NaN for a member whose secants leave its bracket or do not settle.

    Catch and biomass are nearly linear in F, so this needs half the calls of a bracketing method.
    """
    roots, going = np.full(len(lower), np.nan), np.ones(len(lower), dtype=bool)
    flip = np.abs(at_lower) < np.abs(at_upper)
    before, at_before = np.where(flip, [upper, at_upper], [lower, at_lower])
    x, at_x = np.where(flip, [lower, at_lower], [upper, at_upper])
    least = 1e-6 * np.abs(at_x)  # a short step along a very steep secant is no sign of a root
    for _ in range(_SECANTS):
        with np.errstate(all="ignore"):
            step = at_x * (before - x) / (at_x - at_before)
            going &= (x + step - lower) * (x + step - upper) <= 0
        settled = going & (np.abs(step) <= 1e-9 * np.abs(x)) & (np.abs(at_x) <= least)
        roots[settled] = (x + step)[settled]
        if not (going := going & ~settled).any():
            break
        before, at_before, x = x, at_x, np.where(going, x + step, x)
        at_x = function(x)
    return roots
