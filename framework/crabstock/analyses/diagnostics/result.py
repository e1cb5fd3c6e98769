"""What the results of the built-in diagnostics share."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self

import attrs

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.diagnostics.refitting import failure_warnings
from crabstock.api.analysis import Result, Text
from crabstock.assessment.assessment import Assessment
from crabstock.definition.stock import Stock
from crabstock.numerics.arrays import Array
from crabstock.report.content import Frame


@attrs.frozen(eq=False, kw_only=True)
class DiagnosticResult(Result):
    """The base of each built-in diagnostic's result.

    Attributes
    ----------
    stock : Stock
        The definition that was fitted.
    years : Array
        (year,), those of the base fit.
    failures : tuple of str
        Each refit that failed and is left out, with the reason.
    inherited : tuple of str
        The warnings of the fit, and of its advice if the result shows any.
    """

    _shows_advice: ClassVar[bool] = True
    stock: Stock
    years: Array
    failures: tuple[str, ...] = ()
    inherited: tuple[str, ...] = ()

    @classmethod
    def of(cls, assessment: Assessment, failures: tuple[str, ...] = (), **fields: Any) -> Self:
        """Make the result of a diagnostic of `assessment`, whose warnings it inherits."""
        inherited = (
            fit_and_advice_warnings(assessment) if cls._shows_advice else assessment.warnings
        )
        stock, years = assessment.stock, assessment.series.years
        return cls(stock=stock, years=years, failures=failures, inherited=inherited, **fields)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The diagnostic's doubts, any failed refits, and then the fit's warnings."""
        return (*self._doubts(), *failure_warnings(self.failures), *self.inherited)

    def summary(self) -> dict[str, Any]:
        """Give the findings, `warnings` and `failures` as plain data, as `--json` does."""
        return {"warnings": list(self.warnings), **self._findings(), "failures": [*self.failures]}

    def headline(self) -> str:
        """Give the sentence with which its chapter opens."""
        finding = next(block for block in self.chapter().blocks if isinstance(block, Text))
        return finding.text.partition(". ")[0].removesuffix(".")

    def _doubts(self) -> Iterable[str]:
        return ()

    def _findings(self) -> dict[str, Any]:
        raise NotImplementedError


def frame_of(rows: Any, columns: list[str] | None = None) -> Frame:
    """Make a DataFrame. Only this imports pandas, which the workers need not wait for."""
    import pandas as pd

    return pd.DataFrame(rows, columns=columns)
