"""An economic module, applied to a stock's own F and unit of weight."""

import math

import attrs
import numpy as np

from crabstock.api.economics import EconomicModule, Terms
from crabstock.definition.stock import Stock
from crabstock.definition.weights import parse_weight
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.validation.checks import require

MILLION = 1e6


@attrs.frozen(eq=False)
class Market:
    """Without a `module`, money is NaN. `scale` turns the stock's weights into the module's."""

    module: EconomicModule | None = None
    scale: float = 1.0

    @property
    def terms(self) -> Terms:
        """The module's units, which are blank without a module."""
        return self.module.terms() if self.module else Terms("", "", "")

    @property
    def money_unit(self) -> str:
        """Such as "USD of 2006-2010"."""
        return f"{self.terms.currency} of {self.terms.price_year}" if self.module else ""

    @property
    def effort_unit(self) -> str:
        """The module's, or else "exploitation rate"."""
        return self.terms.effort_unit or "exploitation rate"

    def effort(self, exploitation_rate: Array) -> Array:
        """Turn an exploitation rate into effort, in the `effort_unit`."""
        return self.module.effort(exploitation_rate) if self.module else exploitation_rate

    def accounts(self, exploitation_rate: Array, landed: Array) -> tuple[Array, Array]:
        """Give the revenue and the cost of a year's landings, in the stock's unit of weight."""
        rate, landed = np.broadcast_arrays(exploitation_rate, landed * self.scale)
        if self.module is None:
            return np.full(rate.shape, np.nan), np.full(rate.shape, np.nan)
        return self.module.revenue(landed), self.module.cost(rate, landed)

    def summary(self) -> dict[str, str | None]:
        """Give the units of money and effort, for the JSON."""
        return {
            "currency": self.terms.currency or None,
            "price_year": self.terms.price_year or None,
            "effort": self.effort_unit,
        }


def market_of(stock: Stock) -> Market:
    """Make the stock's module, and convert the stock's unit of weight to that of its price."""
    if stock.economics is None or stock.economics.module is None:
        return Market()
    where = f"{stock.where}, key economics.module"
    module: EconomicModule = stock.economics.module.create("economic-module", where)
    weight, priced = stock.units.weight, module.terms().weight_unit
    require(
        stock.units.confirmed,
        f"revenue needs the stock's unit of weight, and '{weight}' is only GMACS's label for it",
        "Confirm or correct it with --weight-unit, or with units.confirmed = true",
        where,
    )
    have, want = parse_weight(weight), parse_weight(priced)
    if weight and weight == priced:
        scale = 1.0
    elif have and want:
        scale = math.prod(have) / math.prod(want)
    else:
        raise InputError(
            f"the price is per '{priced}', which cannot be converted from the stock's '{weight}'",
            "Give units.weight and the price's unit as t, kg or lb, or a multiple like 1000 t",
            where,
        )
    return Market(module, scale)


def discounted(values: Array, rate: float) -> Array:
    """Give the net present value in the first year of `values`, (..., year), at a yearly `rate`."""
    return values @ (1 + rate) ** -np.arange(values.shape[-1], dtype=float)


def millions(market: Market) -> str:
    """Name the unit in which tables and figures show money."""
    return f"million {market.terms.currency}"


def money_note(market: Market) -> str:
    """Say in a sentence what the amounts of money mean, or why there are none."""
    if market.module is None:
        return "The stock has no economic module, so there is no revenue, cost or profit."
    return f"Money is in {market.money_unit}. Profit leaves out fixed costs."
