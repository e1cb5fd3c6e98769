"""From the arguments of `crabstock indicators` to a definition."""

from pathlib import Path
from typing import Any

import attrs

from crabstock import sources
from crabstock.analyses.indicators.options import spelt, with_options
from crabstock.analyses.indicators.profile import indicator_settings
from crabstock.analyses.indicators.reading import read_indicators
from crabstock.analyses.indicators.settings import IndicatorSettings
from crabstock.analyses.regimes.detecting import KIND
from crabstock.assessment.saved import SUFFIX
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, unknown
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.validation.checks import require


def load(name: str, missing: list[float]) -> Stock:
    """Read a stock or, from any other file, a table of indicators or metrics."""
    path = Path(name)
    is_stock = name in registry().names("stock") or path.name.lower() == "gmacs.dat"
    if path.is_file() and not is_stock and path.suffix.lower() not in (".toml", SUFFIX):
        return attrs.evolve(read_indicators(path), missing=tuple(missing))
    return sources.load_stock(name, {"missing": missing} if missing else None)


def with_flags(
    stock: Stock,
    settings: dict[str, Any],
    good: list[str],
    detectors: list[str],
    rank: str | None,
    reverse: list[str],
) -> Stock:
    """Apply `--set`, `--good`, `--detector`, `--rank` and `--reverse` to a stock's indicators."""
    keys = attrs.fields_dict(IndicatorSettings)
    of_table = {key: value for key, value in settings.items() if key in keys}
    options = {key: value for key, value in settings.items() if key not in keys}
    if options and not detectors:
        raise unknown("key", next(iter(options)), keys, "--set")
    if detectors:
        of_table["detectors"] = _detectors(detectors, options)
    stock = with_options(stock, of_table)
    for text in good:
        name, _, direction = text.rpartition("=")
        require(name, f"'{text}' is not NAME=DIRECTION", "Write it like cpue=high", "--good")
        stock = with_options(stock, {"series": {name: {"good": direction}}})
    return _with_ranking(stock, rank, reverse) if rank or reverse else stock


def _with_ranking(stock: Stock, rank: str | None, reverse: list[str]) -> Stock:
    metrics = indicator_settings(stock).metrics
    if metrics is None:
        remedy = "Give a table with a stock column"
        raise InputError("there are no metrics to rank", remedy, stock.where)
    more = [spelt(name, (row.metric for row in metrics.table)) for name in reverse]
    chosen: dict[str, Any] = {"reversed": [*metrics.reversed, *more]}
    if rank:
        chosen["stock"] = spelt(rank, (row.stock for row in metrics.table))
    return with_options(stock, {"metrics": chosen})


def _detectors(names: list[str], options: dict[str, Any]) -> list[Method]:
    """Give each detector those of the options that it has."""
    known = {name: attrs.fields_dict(registry().find(KIND, name)) for name in names}
    every = dict.fromkeys(key for fields in known.values() for key in fields)
    for key in options:
        if key not in every:
            raise unknown("key", key, [*attrs.fields_dict(IndicatorSettings), *every], "--set")
    methods = [Method(n, {k: v for k, v in options.items() if k in known[n]}) for n in known]
    for method in methods:
        method.create(KIND, f"detector '{method.name}'")
    return methods
