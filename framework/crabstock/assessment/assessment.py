"""What is known about a stock, whichever source it came from."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.assessment.series import TimeSeries
from crabstock.definition.stock import Stock
from crabstock.errors import MissingInformationError

if TYPE_CHECKING:
    from crabstock.estimation.fit import Fit
    from crabstock.model.history import History


@attrs.frozen(eq=False, kw_only=True)
class Assessment:
    """A fit or a saved fit has all of these. A table of estimates has no `history` or `fit`."""

    stock: Stock
    series: TimeSeries
    history: "History | None" = None
    fit: "Fit | None" = None
    memo: dict[str, Any] = attrs.field(factory=dict, init=False, repr=False)
    """Costly results that follow from the fields above, kept so that they are worked out once."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*(self.fit.warnings if self.fit else ()), *self.stock.notes)

    def require_history(self, purpose: str) -> "History":
        if self.history is None:
            raise self._lacks(purpose, "numbers at size and the life history")
        return self.history

    def require_fit(self, purpose: str) -> "Fit":
        if self.fit is None:
            raise self._lacks(purpose, "a fitted model")
        return self.fit

    def _lacks(self, purpose: str, what: str) -> MissingInformationError:
        return MissingInformationError(
            f"{purpose} needs {what}, which a table of estimates does not hold",
            "Use a stock with a model, a saved fit or a GMACS folder",
            self.stock.where,
        )
