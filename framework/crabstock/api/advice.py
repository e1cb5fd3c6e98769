"""The protocol of a harvest control rule, and what the built-in rules share.

A rule works on NumPy arrays, for a whole batch of outlooks at once.
"""

import functools
from typing import ClassVar, NamedTuple, NoReturn, Protocol, runtime_checkable

import attrs
import numpy as np

from crabstock.assessment.outlook import Outcome, Outlook
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.numerics.roots import solve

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
