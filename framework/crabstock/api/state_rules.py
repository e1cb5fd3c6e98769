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

    `key` names it in JSON, and `label` in tables. `value` has the outlook's batch axes, and is in
    the stock's unit of `measure`, or is a pure number if that is None.
    """

    key: str
    label: str
    value: Array
    measure: Literal["numbers", "weight"] | None = None


@runtime_checkable
class ScaledRule(Protocol):
    """A `CatchRule` with all of these methods also gets its warnings and a table of past years."""

    def target(self, situation: Situation) -> Target:
        """As for any `CatchRule`."""

    def rule_inputs(self, outlook: Outlook) -> Sequence[RuleInput]:
        """What decides the TAC of the year that starts with `outlook.numbers`."""

    def years_of_scale(self) -> Years | None:
        """The years from which the scale was estimated. They are no test of the rule."""

    def scale_warnings(self) -> Sequence[str]:
        """Any doubt that the assessment's numbers are on the scale of the rule's thresholds."""
