"""The two stocks that a bridge joins."""

from collections.abc import Mapping
from typing import Any

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.saved import SUFFIX
from crabstock.batch import Batch, values_of
from crabstock.definition.loading import with_overrides, with_scenario
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.plugins.registry import registry
from crabstock.sources import Source, assess, load_stock
from crabstock.sources.batched import fit_in_batch, needs_fit
from crabstock.sources.definitions import folder_of

End = Stock | Assessment
"""An Assessment, or a definition that has yet to be fitted."""


def open_end(source: Source) -> End:
    """Read a stock, and any saved fit that it names, but fit nothing."""
    if isinstance(source, Assessment):
        return source
    stock = load_stock(source)
    return stock if needs_fit(stock) else assess(stock)


def stock_of(end: End) -> Stock:
    """Give an end's definition."""
    return end.stock if isinstance(end, Assessment) else end


def listed_old(
    new: Stock, old: str, overrides: Mapping[str, Any] | None = None, version: str | None = None
) -> Stock:
    """Read the stock that the key `old` names, as seen from the new one's folder."""
    is_saved = new.path is not None and new.path.suffix == SUFFIX
    with located(f"{new.where}, key bridge.old"):
        try:
            if old.startswith("@"):
                # A stock under a scenario has no others, but its file does.
                has_it = old[1:] in new.scenario_names or new.path is None
                stock = with_scenario(new if has_it else load_stock(str(new.path)), old[1:])
                return with_overrides(stock, overrides) if overrides else stock
            is_registered = {old, old.rpartition("@")[0]} & {*registry().names("stock")}
            source = old if is_registered else folder_of(new) / old
            return load_stock(source, overrides, gmacs_version=version)
        except InputError as error:
            if not is_saved:
                raise
            # A saved fit has left the definition's folder and its scenarios behind.
            remedy = "Run the definition, or give a path with --set bridge.old=PATH"
            raise MissingInformationError(error.problem, remedy) from None


def fitted(old: End, new: End, batch: Batch | None) -> list[Assessment]:
    """Fit each end that needs it, as `crabstock fit` would."""
    ends = {"old": old, "new": new}
    waiting = {name: end for name, end in ends.items() if isinstance(end, Stock)}
    if isinstance(old, Stock) and isinstance(new, Assessment) and old == new.stock:
        return [new, new]
    fits = values_of(fit_in_batch(waiting, batch, "Fitting the ends").values())
    return list((ends | dict(zip(waiting, fits, strict=True))).values())  # type: ignore[arg-type]
