"""The protocol of a harvest control rule, and what the built-in rules share.

A rule works on NumPy arrays, for a whole batch of outlooks at once.
"""

import functools
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, NoReturn, Protocol, runtime_checkable

import attrs
import numpy as np

from crabstock.assessment.outlook import Outcome, Outlook, PastCatches
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.numerics.roots import solve

__all__ = [
    "CatchHistoryRule",
    "CatchKindsRule",
    "CatchRule",
    "HarvestRule",
    "Limit",
    "OflPart",
    "Outcome",
    "Outlook",
    "PastCatches",
    "ReferencePoints",
    "Situation",
    "SurveyLimit",
    "SurveyRule",
    "Target",
    "solve",
]


class ReferencePoints(NamedTuple):
    """A rule's reference points. Each has the outlook's batch axes, and is NaN if there is none.

    Attributes
    ----------
    bmsy : array
        Bmsy or its proxy, in the outlook's currency and the stock's unit of weight.
    f_msy : array
        Fmsy or its proxy (yr⁻¹): the F of the directed fleets together, on males.
    mmb_per_recruit : array
        At `f_msy`.
    """

    bmsy: Array
    f_msy: Array
    mmb_per_recruit: Array = np.nan


class Limit(NamedTuple):
    """The overfishing limit of one year. Arrays have the outlook's batch axes.

    Attributes
    ----------
    ofl : array
        As total catch mortality, in the stock's unit of weight.
    f : array
        F_OFL: the directed F that takes it (yr⁻¹).
    outcome : Outcome
        The year under that F.
    tier : int or None
        The federal tier.
    level : array of str
        The stock status level: "a", "b" or "c".
    """

    ofl: Array
    f: Array
    outcome: Outcome
    tier: int | None = None
    level: Array = ""


class HarvestRule(Protocol):
    """The kind `harvest-rule`.

    crabstock asks a rule for these three methods, and for those of the protocols below if it has
    them. Two options have a set meaning. `years`, if it holds Years, is the period behind Bmsy,
    which a named period or a projection may set. `bmsy`, if it holds a number, replaces that
    estimate. In a projection or a comparison, a rule also takes from the stock's own rule any
    option of the same name that it does not state. An attribute `proxy_name`, such as "F35%", is
    what the advice calls its Fmsy.

    Every MMB that a rule meets or gives is in `outlook.currency`, so it needs no code of its own to
    follow `[advice.currency]`.
    """

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        """Find Bmsy and Fmsy from the past. A projection finds them once, and keeps them.

        Parameters
        ----------
        outlook : Outlook
            The coming year, or a batch of them.

        Returns
        -------
        ReferencePoints
            With NaN for any that the rule lacks.
        """

    def limit(self, outlook: Outlook, reference: ReferencePoints) -> Limit:
        """Set the OFL for the year that starts with `outlook.numbers`.

        Parameters
        ----------
        outlook : Outlook
            The coming year, or a batch of them.
        reference : ReferencePoints
            What `reference_points` gave, perhaps for an earlier year.

        Returns
        -------
        Limit
            The OFL, its F and their outcome.
        """

    def abc(self, ofl: Array, cv: float) -> Array:
        """Set the acceptable biological catch.

        Parameters
        ----------
        ofl : array
            In the stock's unit of weight.
        cv : float
            The OFL's CV, or NaN if that is unknown. It is the same in the advice and in every
            year of a projection.

        Returns
        -------
        array
            Of the shape and unit of `ofl`.
        """


@runtime_checkable
class CatchHistoryRule(Protocol):
    """A harvest rule that also serves a stock with past catches but no model.

    It may have a class attribute `tier`, which labels that advice.
    """

    def ofl_from_catches(self, years: Array, catches: Array) -> Array:
        """Set the OFL from past catches alone.

        Parameters
        ----------
        years : array, (year,)
            In rising order.
        catches : array, (..., year)
            Their total catch mortality.

        Returns
        -------
        array, (...)
            In the unit of `catches`.
        """


class OflPart(NamedTuple):
    """One term of an OFL that is a sum of mean catches.

    Attributes
    ----------
    kind : str or None
        The kind of bycatch, or None for the retained catch.
    years : Years
        Those that were averaged.
    catch : array, (...)
        The term, in the stock's unit of weight.
    ratio : array, (...)
        If the term is a multiple of the mean retained catch, that multiple; otherwise NaN.
    """

    kind: str | None
    years: Years
    catch: Array
    ratio: Array = np.nan


@runtime_checkable
class CatchKindsRule(Protocol):
    """A `CatchHistoryRule` that tells the retained catch from each kind of bycatch."""

    def ofl_parts(self, past: PastCatches) -> Sequence[OflPart]:
        """Give the terms whose sum is the OFL.

        Parameters
        ----------
        past : PastCatches
            From a model, or from the table `advice.catches`.

        Returns
        -------
        sequence of OflPart
            The report lists them.
        """


class SurveyLimit(NamedTuple):
    """What a rule makes of a smoothed survey. Arrays have the survey's batch axes.

    Attributes
    ----------
    bmsy : array
        Bmsy or its proxy, in the survey's unit.
    f_msy, f : array
        Fmsy or its proxy, and F_OFL (yr⁻¹).
    tier : int or None
        The federal tier.
    level : array of str
        The stock status level: "a", "b" or "c".
    """

    bmsy: Array
    f_msy: Array
    f: Array
    tier: int | None = None
    level: Array = ""


@runtime_checkable
class SurveyRule(Protocol):
    """A harvest rule that also serves a stock with only a survey and M."""

    def limit_from_survey(
        self, years: Array, biomass: Array, natural_mortality: float
    ) -> SurveyLimit:
        """Set F_OFL for the last of the years. crabstock turns it into the OFL.

        Parameters
        ----------
        years : array, (year,)
            Consecutive.
        biomass : array, (..., year)
            The smoothed survey, which stands for MMB.
        natural_mortality : float
            M (yr⁻¹).

        Returns
        -------
        SurveyLimit
            The reference points and F_OFL.
        """


@attrs.frozen(eq=False)
class Situation:
    """A projected year as a manager sees it.

    Attributes
    ----------
    outlook : Outlook
        The year, for a batch of runs.
    reference : ReferencePoints
        Those of each run.
    federal : HarvestRule
        The rule that sets the OFL.
    """

    outlook: Outlook
    reference: ReferencePoints
    federal: HarvestRule

    @functools.cached_property
    def limit(self) -> Limit:
        """The year's OFL under `federal`, worked out when it is first asked for."""
        return self.federal.limit(self.outlook, self.reference)


class Target(NamedTuple):
    """When the directed fishery stops: at whichever of these it reaches first.

    Attributes
    ----------
    f : array
        A directed F (yr⁻¹).
    tac : array
        A retained catch, in the stock's unit of weight.
    capped : bool
        Whether it also stops when all fleets' total catch mortality is the ABC, or F is F_OFL.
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
        """Set the year's catch or F.

        Parameters
        ----------
        situation : Situation
            The year, for a batch of runs.

        Returns
        -------
        Target
            For each run.
        """
        raise NotImplementedError(f"the rule '{self.name}' lacks the method target")

    def reference_points(self, outlook: Outlook) -> ReferencePoints:
        """Raise InputError: such a rule has none."""
        self._refuse()

    def limit(self, outlook: Outlook, reference: ReferencePoints) -> Limit:
        """Raise InputError: such a rule sets no OFL."""
        self._refuse()

    def abc(self, ofl: Array, cv: float) -> Array:
        """Raise InputError: such a rule sets no ABC."""
        self._refuse()

    def _refuse(self) -> NoReturn:
        raise InputError(
            f"the rule '{self.name}' sets a catch, and no OFL or reference points",
            "Use a federal tier for the advice, and this rule in a projection",
        )
