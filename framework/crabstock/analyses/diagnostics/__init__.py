"""Checks of a fitted model, most of them by refitting it many times.

Each folder here is one plugin of the kind `diagnostic`. The files beside them are what they share,
and know none of them by name.
"""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result
from crabstock.plugins.analyses import listed_diagnostics

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Diagnostics(Analysis):
    """Run each diagnostic that `[diagnostics]` lists, as one chapter of the report."""

    name = "diagnose"
    key = "diagnostics"
    order = 80

    @property
    def settings(self) -> Any:
        """The class `DiagnosticSettings`."""
        from crabstock.analyses.diagnostics.settings import DiagnosticSettings

        return DiagnosticSettings

    def is_listed(self, stock: "Stock") -> bool:
        """Say whether the stock lists any diagnostic."""
        return bool(listed_diagnostics(stock))

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Run them in turn. One that needs more than the assessment holds becomes a warning."""
        from crabstock.analyses.diagnostics.diagnosing import run_listed

        return run_listed(assessment, settings, context)

    def check(self, assessment: "Assessment") -> Iterator[tuple[str, str]]:
        """Have each listed diagnostic validate its table."""
        for diagnostic in listed_diagnostics(assessment.stock):
            rows = [(f"{diagnostic.key}.{key}", text) for key, text in diagnostic.check(assessment)]
            yield from rows or [(diagnostic.name, "its defaults")]

    def data_findings(self, stock: "Stock") -> Iterable[Any]:
        """Have each listed diagnostic check any data in its table."""
        return [slip for check in listed_diagnostics(stock) for slip in check.data_findings(stock)]

    def save(self, result: Any, folder: Path) -> None:
        """Have each diagnostic write any further files."""
        for run in result.runs:
            run.diagnostic.save(run.result, folder)

    def command(self) -> Callable[..., None]:
        """Give `crabstock diagnose STOCK NAME`, which runs one diagnostic."""
        from crabstock.analyses.diagnostics.command import make_command

        return make_command()
