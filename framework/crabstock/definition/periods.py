"""The periods among a definition's plain data, where a plugin's options have no types yet."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from crabstock.definition.years import Years
from crabstock.errors import InputError

Keys = tuple[str | int, ...]
"""The way to a value: the key of each table, and the position in each list."""

# Text for readers, and years that say where a number came from, are no periods of the model.
_OTHER_KEYS = frozenset(
    (
        "name",
        "label",
        "title",
        "description",
        "source",
        "unit",
        "group",
        "price_year",
        "scale_years",
    )
)
RISK_YEAR = ("risk", "year")
"""The year for which the author gave the risk scores, which nobody else may move."""
_EARLIEST = 1500  # a smaller number under `years` is a count of them
_WINDOW, _WINDOW_OF_RATES = 5, 10


def period_at(keys: Keys, value: Any) -> Years | None:
    """Read the value at these keys as years, if its key or its form says that it is."""
    key = str(keys[-1])
    if key in _OTHER_KEYS or type(value) is bool or not isinstance(value, str | int):
        return None
    if keys[-2:] == RISK_YEAR:
        return None
    is_named = key.endswith(("year", "years")) or keys[-2:-1] == ("periods",)
    if isinstance(value, int):
        return Years.of([value]) if is_named and value >= _EARLIEST else None
    try:
        is_period = is_named or re.search(r"\d{4}\s*(-|to)|last\s*[-+\d]", value)
        return Years.from_shorthand(value) if is_period else None
    except InputError:
        return None


def with_periods(data: Any, rewrite: Callable[[Keys, Years], Any], keys: Keys = ()) -> Any:
    """Copy plain data, with what `rewrite` gives for each period, unless that is None."""
    if isinstance(data, Mapping):
        return {key: with_periods(item, rewrite, (*keys, key)) for key, item in data.items()}
    if isinstance(data, list):
        return [with_periods(item, rewrite, (*keys, i)) for i, item in enumerate(data)]
    years = period_at(keys, data) if keys else None
    return (years and rewrite(keys, years)) or data


def in_calendar_years(data: Any, last_year: int) -> Any:
    """Copy plain data, with calendar years in place of those that count from the last year."""
    return with_periods(
        data, lambda _, years: years.relative and str(years.with_last_year(last_year))
    )


def is_of_recruits(keys: Keys) -> bool:
    """Say whether these are the years behind Bmsy or the recruits of the future."""
    if keys[0] == "regimes":
        return keys[1] == "periods"
    if keys[-1] in ("recruitment_years", "bmsy_years"):
        return True
    return keys == ("advice", "rule", "years") or keys[-2:] == ("sampler", "years")


def is_window(keys: Keys, years: Years) -> bool:
    """Say whether a reference period is so short as to mean "the last few years"."""
    (start, end), *others = years.spans
    is_of_rates = str(keys[-1]).endswith("_years") and not is_of_recruits(keys)
    return not others and end - start < (_WINDOW_OF_RATES if is_of_rates else _WINDOW)
