"""A run of fits that frees one group of parameters at a time."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class StepwiseDiagnostic(Diagnostic):
    """Free one group of parameters at a time.

    The others stay at the definition's starting values, and each step goes on from the last.
    """

    name = "stepwise"
    order = 24
    flags = (Flag("group", "NAME", list[str], "a group or parameter; may be repeated", "groups"),)

    @property
    def settings(self) -> Any:
        """The class `StepwiseSettings`."""
        from crabstock.analyses.diagnostics.stepwise.settings import StepwiseSettings

        return StepwiseSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Fit each step, and give a `Stepwise`."""
        from crabstock.analyses.diagnostics.stepwise.freeing import stepwise

        return stepwise(assessment, settings, context.batch)

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Refuse a group that the model lacks, and list the steps."""
        from crabstock.analyses.diagnostics.stepwise.groups import groups_in_order

        groups = groups_in_order(assessment, self.settings_of(assessment.stock, {}).groups)
        return [("groups", ", ".join(group.name for group in groups))]
