"""Regime shifts, and the periods of recruitment that they suggest."""

from collections.abc import Callable, Iterator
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
        """The class of the `[regimes]` table."""
        from crabstock.analyses.regimes.settings import RegimeSettings

        return RegimeSettings

    def default_settings(self) -> Any:
        """Give an empty table, so that `stock.regimes` is never None."""
        return self.settings()

    def is_listed(self, stock: "Stock") -> bool:
        """Say whether the stock lists detectors, or is a table with no definition to list them."""
        is_bare_table = stock.estimates and stock.path and stock.path.name == stock.estimates
        return bool(stock.regimes.detectors or is_bare_table)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Run each listed detector; or, if none is listed, `breakpoint` and `stars`."""
        from crabstock.analyses.regimes.detecting import detect_listed, with_regime_settings

        return detect_listed(with_regime_settings(assessment, settings), context)

    def check(self, assessment: "Assessment") -> Iterator[tuple[str, str]]:
        """Validate each detector's options, and list the table's entries."""
        from crabstock.analyses.regimes.covariates import covariates_of, require_covariates
        from crabstock.definition.years import Years
        from crabstock.errors import located
        from crabstock.tables.formatting import table_text
        from crabstock.validation.structuring import unstructure

        stock = assessment.stock
        available = covariates_of(stock, assessment.series)
        for name, method in stock.regimes.detectors.items():
            with located(where := f"{stock.where}, key regimes.detectors.{name}"):
                method.create("regime-detector", where)
                require_covariates(method, stock, assessment.series)
        for key, value in unstructure(stock.regimes).items():
            if key in ("detectors", "periods", "averagers"):
                yield from ((f"{key}.{name}", table_text(entry)) for name, entry in value.items())
            elif key == "covariate_table":
                for name in dict.fromkeys(row.covariate.lower() for row in value):
                    yield (
                        f"{key}.{name}",
                        str(Years.of(available[name]) if available[name] else "blank"),
                    )
            else:
                yield key, table_text(value)

    def data_findings(self, stock: "Stock") -> Iterator[Any]:
        """Look for slips and missing-value codes in the table of covariates."""
        from crabstock.analyses.regimes.covariates import covariate_findings

        return covariate_findings(stock)

    def command(self) -> Callable[..., None]:
        """Give `crabstock regimes`, which runs one detector."""
        from crabstock.analyses.regimes.command import command

        return command
