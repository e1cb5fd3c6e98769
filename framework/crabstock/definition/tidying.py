"""A translated stock, rewritten as its author would have written it. It stays the same model."""

import itertools
from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.definition.cutting import surveyed_parts
from crabstock.definition.loading import MODEL_KEYS, stock_to_data, with_data
from crabstock.definition.model import Model
from crabstock.definition.periods import Keys, is_of_recruits, is_window, with_periods
from crabstock.definition.rows import Row, SizeRow
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years

_DIE_OFF = 5  # a shorter block of M is meant to end
_FEWEST_IN_TABLE = 4
_DIGITS, _ROUND_DIGITS, _DATA_DIGITS = 12, 8, 15
_NOISE = 1e-11  # what a trip through a logarithm of 12 decimals can leave


def tidied(stock: Stock, shorten: bool = True) -> Stock:
    """Let periods follow the last year, and put curves that are given year by year in tables.

    No parameter is renamed. With `shorten`, numbers lose the digits that only arithmetic gave them.
    """
    model, data = stock.require_model(), stock_to_data(stock)
    opening = model.seasons.names[0]
    surveyed = surveyed_parts(model, data.get("data", {}), lambda row: row.season == opening)

    def following(keys: Keys, years: Years) -> str | None:
        if years.relative or str(keys[-1]).endswith("year"):
            return None
        if keys[0] in MODEL_KEYS:
            return _block(keys, years, model, data, surveyed)
        return _reference_period(keys, years, model)

    parts = {key: data[key] for key in (*MODEL_KEYS, "advice", "projections") if key in data}
    parts = _with_tables(with_periods(parts, following), model)
    return with_data(stock, data | (_shortened(parts) if shorten else parts))


def _block(keys: Keys, years: Years, model: Model, data: Any, surveyed: set[Keys]) -> str | None:
    *earlier, (start, end) = sorted(years.spans)
    if keys[-1] != "years" or "unobserved" in keys or end - model.last_year not in (0, 1):
        return None
    if "handling_mortality" in keys:
        # GMACS's 0 in a closed year is no rate to carry into a year with a fishery.
        if not data["fleets"][keys[1]]["handling_mortality"][keys[3]]["rate"]:
            return None
        final = f"{start}-"
    elif start >= model.last_year or (keys[0] == "mortality" and end - start + 1 < _DIE_OFF):
        return None
    elif end == model.last_year and any(keys[: len(part)] == part for part in surveyed):
        return None  # "last" would leave out the survey that ends a cut, a peel or an update
    else:  # an open end would rename the block's parameters
        final = f"{start}-last" if end == model.last_year else f"{start} to last+1"
    return f"{Years(tuple(earlier))}, {final}" if earlier else final


def _reference_period(keys: Keys, years: Years, model: Model) -> str | None:
    (start, end), *others = years.spans
    if others:
        return None
    slides = is_window(keys, years) and start > model.first_year
    if end == model.last_year:
        return "last" if start == end else f"last {end - start + 1}" if slides else f"{start}-last"
    if end == model.last_year - 1 and start < end and is_of_recruits(keys):
        return f"{f'last-{end - start + 1}' if slides else start} to last-1"
    return None


def _with_tables(value: Any, model: Model) -> Any:
    """Gather each run of known curves that hold for one year each."""
    if isinstance(value, Mapping):
        return {key: _with_tables(item, model) for key, item in value.items()}
    if not isinstance(value, list):
        return value
    sizes = tuple((a + b) / 2 for a, b in itertools.pairwise(model.population.size_breaks))

    def is_yearly(entry: Any) -> bool:
        is_known = isinstance(entry, Mapping) and len(entry.get("known", ())) == len(sizes)
        return is_known and str(entry.get("years")).isdecimal()

    entries = []
    for yearly, group in itertools.groupby(value, is_yearly):
        run = list(group)
        if not yearly or len(run) < _FEWEST_IN_TABLE:
            entries += run
            continue
        rows = [
            SizeRow(
                year=int(entry["years"]),
                sizes=sizes,
                values=tuple(entry["known"]),
                **{key: entry[key] for key in ("sex", "maturity") if key in entry},
            )
            for entry in run
        ]
        entries.append({"table": rows})
    return entries


def _shortened(value: Any, is_data: bool = False) -> Any:
    if isinstance(value, Row):
        cells = attrs.asdict(value, recurse=False)
        return attrs.evolve(value, **_shortened(cells, is_data=True))
    if isinstance(value, Mapping):
        return {key: _shortened(item, is_data) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_shortened(item, is_data) for item in value)
    if not isinstance(value, float):
        return value
    rounded = float(f"{value:.{_ROUND_DIGITS}g}")
    if not is_data and abs(rounded - value) <= _NOISE * abs(value):
        return rounded
    return float(f"{value:.{_DATA_DIGITS if is_data else _DIGITS}g}")
