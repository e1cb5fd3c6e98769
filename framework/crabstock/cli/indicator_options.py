"""From the arguments of `crabstock indicators` to a definition."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from crabstock import sources
from crabstock.analyses.indicators import read_indicators
from crabstock.analyses.indicators.profile import indicator_settings
from crabstock.analyses.regimes.detecting import KIND, overridden
from crabstock.assessment.saved import SUFFIX
from crabstock.definition.checks import require
from crabstock.definition.indicators import IndicatorSettings
from crabstock.definition.stock import Stock
from crabstock.errors import unknown
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.structuring import structure, unstructure


def load(name: str) -> Stock:
    path = Path(name)
    is_stock = name in registry().names("stock") or path.name.lower() == "gmacs.dat"
    if path.is_file() and not is_stock and path.suffix.lower() not in (".toml", SUFFIX):
        return read_indicators(path)
    return sources.load_stock(name)


def with_options(
    stock: Stock,
    settings: dict[str, Any],
    good: list[str],
    detectors: list[str],
    rank: str | None,
    reverse: list[str],
) -> Stock:
    """What is given for all indicators also replaces what any one of them states."""
    keys = attrs.fields_dict(IndicatorSettings)
    own = {key: value for key, value in settings.items() if key in keys}
    options = {key: value for key, value in settings.items() if key not in keys}
    if options and not detectors:
        raise unknown("key", next(iter(options)), keys, "--set")
    if detectors:
        own["detectors"] = _detectors(detectors, options)
    listed = stock.indicators or IndicatorSettings() if own else indicator_settings(stock)
    data = unstructure(listed)
    for name, series in data.get("series", {}).items():
        data["series"][name] = {key: value for key, value in series.items() if key not in own}
    if isinstance(own.get("series"), dict):
        own["series"] = {_spelt(k, listed.indicators): v for k, v in own["series"].items()}
    data = overridden(data, own)
    for text in good:
        name, _, direction = text.rpartition("=")
        require(name, f"'{text}' is not NAME=DIRECTION", "Write it like cpue=high", "--good")
        data = overridden(data, {"series": {_spelt(name, listed.indicators): {"good": direction}}})
    if rank or reverse:
        problem, remedy = "there are no metrics to rank", "Give a table with a stock column"
        require("metrics" in data, problem, remedy, stock.where)
        metrics, rows = data["metrics"], listed.metrics.table if listed.metrics else ()
        more = [_spelt(name, (row.metric for row in rows)) for name in reverse]
        metrics["reversed"] = [*metrics.get("reversed", []), *more]
        if rank:
            metrics["stock"] = _spelt(rank, (row.stock for row in rows))
    return attrs.evolve(stock, indicators=structure(data, IndicatorSettings, "the options"))


def _detectors(names: list[str], options: dict[str, Any]) -> list[Method]:
    """Each takes the options that it has."""
    known = {name: attrs.fields_dict(registry().find(KIND, name)) for name in names}
    every = dict.fromkeys(key for fields in known.values() for key in fields)
    for key in options:
        if key not in every:
            raise unknown("key", key, [*attrs.fields_dict(IndicatorSettings), *every], "--set")
    methods = [Method(n, {k: v for k, v in options.items() if k in known[n]}) for n in known]
    for method in methods:
        method.create(KIND, f"detector '{method.name}'")
    return methods


def _spelt(name: str, names: Iterable[str]) -> str:
    """A table's headings are read in lower case, and the user may type them as they stand."""
    known = list(names)
    alike = (own for own in known if own.lower() == " ".join(name.lower().split()))
    return name if name in known else next(alike, name)
