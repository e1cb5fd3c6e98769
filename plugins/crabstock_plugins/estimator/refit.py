"""The estimator `refit`."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from crabstock.api import InputError
from crabstock.api.estimation import (
    Evidence,
    ModelEstimate,
    Stock,
    require_observations,
    with_overrides,
    with_scenario,
)


@attrs.frozen(kw_only=True)
class Refit:
    """The stock's size-structured model, fitted again to the real and the simulated data.

    Each fit starts from the last. One that does not converge, even from a second start, has failed.

    Attributes
    ----------
    scenario : str or None
        One of the stock's, whose model is fitted in place of that behind the operating model.
    set : Mapping
        Further changes to that model, by dotted key, such as `{ "mortality.rate" = 0.25 }`.
    """

    name: ClassVar[str] = "refit"
    scenario: str | None = None
    set: Mapping[str, Any] = attrs.field(factory=dict, hash=False)

    def prepare(self, stock: Stock) -> "_Refitting":
        """Choose the model, which must have observations."""
        require_observations(stock, self.name)
        chosen = with_scenario(stock, self.scenario) if self.scenario else stock
        chosen = with_overrides(chosen, self.set, "its 'set' table") if self.set else chosen
        for key in ("rule", "directed", "currency"):
            if getattr(chosen.advice, key, None) != getattr(stock.advice, key):
                raise InputError(
                    f"the estimator's model changes advice.{key}, which the procedure sets",
                    "Change only the model here, and give the procedure a tier or bmsy_years",
                )
        return _Refitting(
            Stock(name=chosen.name, units=chosen.units, model=chosen.model, advice=chosen.advice)
        )


@attrs.frozen(eq=False)
class _Refitting:
    stock: Stock

    def estimate(self, evidence: Evidence) -> ModelEstimate:
        assert evidence.records is not None
        return evidence.records.refit(self.stock, evidence.state, evidence.needs_covariance)
