"""What a reader needs to make the same report again."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class RunRecord(Analysis):
    """Record the options, inputs and software of a run."""

    name = "record"
    key = None
    order = 95
    has_command = False

    def is_listed(self, stock: "Stock") -> bool:
        """Say yes: every report ends with its record."""
        return True

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `Record`."""
        from crabstock.analyses.record.result import record_of

        return record_of(assessment, context.options)

    def summary(self, result: Any) -> Mapping[str, Any]:
        """Give `options` and `versions`, which stand at the top of summary.json."""
        return dict(result.summary())
