"""A price that does not depend on the year or on the amount landed."""

import attrs

from crabstock.api import Array, Years
from crabstock.api.economics import Terms, non_negative, require


@attrs.frozen(kw_only=True)
class Priced:
    """`price` is per `price_unit` landed, in the `currency` of `price_year`."""

    price: float = non_negative()
    price_unit: str = "kg"
    currency: str
    price_year: Years = attrs.field(metadata={"fixed_years": True})

    def __attrs_post_init__(self) -> None:
        require(self.currency.strip(), "currency is blank", 'Name it, as in currency = "USD"')

    def terms(self) -> Terms:
        """Give the currency, its year, and the unit of weight of the price."""
        return Terms(self.currency, str(self.price_year), self.price_unit)

    def revenue(self, landed: Array) -> Array:
        """Multiply landings, in the `price_unit`, by the price."""
        return self.price * landed
