"""What is known about a stock, whichever source it came from."""

import math
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.assessment.series import TimeSeries
from crabstock.definition.stock import Stock
from crabstock.errors import MissingInformationError

if TYPE_CHECKING:
    from crabstock.estimation.fit import Fit
    from crabstock.model.history import History

_SAME_OPTIMUM = 0.01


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
        run, fit = self.stock.original_run, self.fit
        first = [run.warning] if run and run.warning else []
        target = math.inf if run is None or run.objective is None else run.objective
        if run and fit and fit.optimised and fit.objective > target + _SAME_OPTIMUM:
            first.append(
                f"The fit ended at an objective of {fit.objective:.4f}, which is above the "
                f"{target:.4f} at the estimates of the folder's own {run.program} run. "
                "It has not found the best optimum, so its advice may be wrong. Evaluate at those "
                "estimates with --at, or start from them as a pin."
            )
        return tuple(dict.fromkeys((*first, *(fit.warnings if fit else ()), *self.stock.notes)))

    def require_history(self, purpose: str) -> "History":
        if self.history is None:
            raise self._lacks(purpose, "numbers at size and the life history")
        return self.history

    def require_fit(self, purpose: str) -> "Fit":
        if self.fit is None:
            raise self._lacks(purpose, "a fitted model")
        return self.fit

    def _lacks(self, purpose: str, what: str) -> MissingInformationError:
        run = self.stock.original_run
        lack = "a table of estimates does not hold"
        if run:
            lack = f"cannot be taken from the output of {run.program} alone"
        return MissingInformationError(
            f"{purpose} needs {what}, which {lack}",
            "Use a stock with a model, a saved fit or a GMACS folder",
            self.stock.where,
        )
