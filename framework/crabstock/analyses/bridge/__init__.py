"""The steps from last year's assessment to this year's."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result
from crabstock.errors import InputError as InputError
from crabstock.errors import MissingInformationError

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Bridging(Analysis):
    """Show what each change since an earlier assessment did to MMB, status and the OFL."""

    name = "bridge"
    order = 16

    @property
    def settings(self) -> Any:
        """The class `BridgeSettings`."""
        from crabstock.analyses.bridge.settings import BridgeSettings

        return BridgeSettings

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Lay `options` over the stock's table. One or the other must name the old stock."""
        if not self.is_listed(stock) and not options:
            remedy = 'Add one with old = "PATH", or name both: crabstock bridge OLD NEW'
            raise MissingInformationError("this stock has no [bridge] table", remedy, stock.where)
        return super().settings_of(stock, options)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `Bridge` from the settings' old stock to this one."""
        from crabstock.analyses.bridge.bridging import bridge
        from crabstock.analyses.bridge.ends import listed_old

        assessment.require_fit("A bridge")
        context.progress(f"Bridging from {settings.old}")
        return bridge(listed_old(assessment.stock, settings.old), assessment, batch=context.batch)

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Open the old stock, and count the steps from it."""
        from crabstock.analyses.bridge.bridging import plan_bridge
        from crabstock.analyses.bridge.ends import listed_old

        old = assessment.stock.bridge.old
        plan = plan_bridge(listed_old(assessment.stock, old), assessment)
        return [("old", old), ("steps", str(len(plan.steps) - 1))]

    def input_files(self, stock: "Stock") -> Iterable[Path]:
        """List the old stock's files. A fault in naming it is raised now, before any fit."""
        from crabstock.analyses.bridge.ends import listed_old
        from crabstock.definition.overwriting import input_files

        with suppress(MissingInformationError):
            return input_files(listed_old(stock, stock.bridge.old))
        return ()

    def command(self) -> Callable[..., None]:
        """Give `crabstock bridge`, which takes two stocks."""
        from crabstock.analyses.bridge.command import command

        return command
