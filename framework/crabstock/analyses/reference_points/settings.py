"""The `[reference_points]` table."""

import re
from typing import Any

import attrs

from crabstock.definition.currency import Currency
from crabstock.definition.years import Years
from crabstock.errors import InputError

_PERCENTAGE = re.compile(r"F(\d+(?:\.\d+)?)%", re.IGNORECASE)


@attrs.frozen(kw_only=True)
class ReferencePointSettings:
    """The `[reference_points]` table. Nothing in it changes the advice.

    Each proxy is worked out in each currency. The currencies always include that of the advice and
    MMB, and in a model of two sexes the mature biomass of both.

    Attributes
    ----------
    proxies : str or tuple of str
        Any percentages, such as "F65%", and "F0.1".
    above : float or tuple of float
        Sizes. Each adds, as a currency, the biomass of all males of that size and up.
    currencies : tuple of Currency
        Any others, each with the keys of `[advice.currency]`.
    years : Years or None
        Those of mean recruitment. By default, the years of the stock's harvest rule.
    """

    proxies: str | tuple[str, ...] = ("F35%", "F65%", "F0.1")
    above: float | tuple[float, ...] = ()
    currencies: tuple[Currency, ...] = ()
    years: Years | None = None

    def __attrs_post_init__(self) -> None:
        if not self.rule_options():
            raise InputError("proxies is empty", 'List one or more, such as "F35%" or "F0.1"')
        self.listed_currencies()

    def rule_options(self) -> list[dict[str, Any]]:
        """Give the options of `tier3` that set each of the `proxies`."""
        names = (self.proxies,) if isinstance(self.proxies, str) else self.proxies
        return [_options_of(name) for name in names]

    def listed_currencies(self) -> list[Currency]:
        """List those that `above` and `currencies` name."""
        sizes = self.above if isinstance(self.above, tuple) else (self.above,)
        return [*(Currency(above=size) for size in sizes), *self.currencies]


def _options_of(proxy: str) -> dict[str, Any]:
    if proxy.upper() == "F0.1":
        return {"proxy": "f0.1"}
    if (match := _PERCENTAGE.fullmatch(proxy)) and 0 < float(match[1]) < 100:
        return {"spr": float(match[1]) / 100}
    remedy = 'Write "F0.1", or a percentage between 0 and 100 as in "F65%"'
    raise InputError(f"'{proxy}' is not a proxy for Fmsy", remedy)
