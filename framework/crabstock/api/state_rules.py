"""The optional protocol of a catch rule that acts on another model's estimates of abundance."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol, runtime_checkable

from crabstock.api.advice import Situation, Target
from crabstock.assessment.outlook import Outlook
from crabstock.definition.years import Years
from crabstock.numerics.arrays import Array

__all__ = ["RuleInput", "ScaledRule"]


class RuleInput(NamedTuple):
    """A quantity that decides the TAC, on the scale of the rule's thresholds.

    Attributes
    ----------
    key : str
        Its name in JSON.
    label : str
        Its name in tables.
    value : Array
        With the outlook's batch axes.
    measure : {"numbers", "weight"} or None
        Which of the stock's units it is in. With None it is a pure number.
    """

    key: str
    label: str
    value: Array
    measure: Literal["numbers", "weight"] | None = None


@runtime_checkable
class ScaledRule(Protocol):
    """A `CatchRule` with all of these methods also gets its warnings and a table of past years."""

    def target(self, situation: Situation) -> Target:
        """Set the year's TAC, as any `CatchRule` does.

        Parameters
        ----------
        situation : Situation
            The stock at the start of the year, and its federal limits.

        Returns
        -------
        Target
            The TAC, and any highest F.
        """

    def rule_inputs(self, outlook: Outlook) -> Sequence[RuleInput]:
        """Give the quantities that decide a year's TAC.

        Parameters
        ----------
        outlook : Outlook
            The year starts with its `numbers`.

        Returns
        -------
        sequence of RuleInput
            In the order of the table's columns.
        """

    def years_of_scale(self) -> Years | None:
        """Give any years from which the scale was estimated. They are no test of the rule."""

    def scale_warnings(self) -> Sequence[str]:
        """Give any doubt that the assessment's numbers are on the thresholds' scale."""
