"""A stock's indicators, or a table's, under options that override the definition."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from crabstock.analyses.indicators.profile import Profile, indicator_settings, profile_indicators
from crabstock.analyses.indicators.reading import read_indicators
from crabstock.analyses.indicators.settings import IndicatorSettings
from crabstock.assessment.assessment import Assessment
from crabstock.definition.overrides import overridden
from crabstock.definition.stock import Stock
from crabstock.validation.structuring import structure, unstructure


def indicators(source: Any, **options: Any) -> Profile:
    """Score the indicators of an Assessment, a Stock, a DataFrame or a table's file.

    `options` are keys of the `[indicators]` table, such as `window=8` or
    `series={"cpue": {"good": "high"}}`, or `missing=99.99` to name a code for a missing value.
    """
    if isinstance(source, Assessment):
        return profile_indicators(attrs.evolve(source, stock=with_options(source.stock, options)))
    stock = source if isinstance(source, Stock) else read_indicators(source)
    return profile_indicators(with_options(stock, options))


def with_options(stock: Stock, options: Mapping[str, Any]) -> Stock:
    """What is given for all indicators also replaces what any one of them states."""
    options = dict(options)
    if "missing" in options:
        codes = structure(options.pop("missing"), tuple[float, ...], "the option missing")
        stock = attrs.evolve(stock, missing=(*stock.missing, *codes))
    listed = stock.indicators or IndicatorSettings() if options else indicator_settings(stock)
    data, own = unstructure(listed), dict(options)
    for name, series in data.get("series", {}).items():
        data["series"][name] = {key: value for key, value in series.items() if key not in own}
    if isinstance(own.get("series"), Mapping):
        own["series"] = {spelt(k, listed.indicators): v for k, v in own["series"].items()}
    settings = structure(overridden(data, own), IndicatorSettings, "the options")
    return stock.with_settings(indicators=settings)


def spelt(name: str, names: Iterable[str]) -> str:
    """A table's headings are read in lower case, and the user may type them as they stand."""
    known = list(names)
    alike = (own for own in known if own.lower() == " ".join(name.lower().split()))
    return name if name in known else next(alike, name)
