"""Regime shifts, and the periods of recruitment that they suggest."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Regimes(Analysis):
    """Test a stock or a table for regime shifts."""

    name = "regimes"
    order = 50

    @property
    def settings(self) -> Any:
        from crabstock.analyses.regimes.settings import RegimeSettings

        return RegimeSettings

    def default_settings(self) -> Any:
        return self.settings()

    def is_listed(self, stock: "Stock") -> bool:
        return True  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "chapter", assessment, context)

    def check(self, assessment: "Assessment") -> Iterator[tuple[str, str]]:
        from crabstock.tables.formatting import table_text
        from crabstock.validation.structuring import unstructure

        stock = assessment.stock
        for name, detector in stock.regimes.detectors.items():
            detector.create("regime-detector", f"{stock.where}, key regimes.detectors.{name}")
        for key, value in unstructure(stock.regimes).items():
            if key in ("detectors", "periods", "averagers"):
                yield from ((f"{key}.{name}", table_text(item)) for name, item in value.items())
            else:
                yield key, table_text(value)

    def command(self) -> Callable[..., None]:
        from crabstock.analyses.regimes.command import command

        return command
