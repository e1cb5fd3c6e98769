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
    """Score ecosystem and socioeconomic indicators, and rank a stock's metrics.

    Each series gets a recent trend, a recent mean and a traffic light. These are the first-stage
    tests of the profile in the 2019 St Matthew assessment (Fedewa et al. 2019).

    Parameters
    ----------
    source : Assessment, Stock, DataFrame, str or Path
        A stock that lists indicators; a table with a `year` column and one for each series; or a
        table with a `stock` column and one for each metric.
    **options
        Keys of the `[indicators]` table, such as `window=8` or `series={"cpue": {"good": "high"}}`,
        or `missing=99.99` to name a code for a missing value.

    Returns
    -------
    Profile
        An indicator that needs more than `source` holds is left out, with a warning.

    Raises
    ------
    InputError
        If the table has a fault, or an option is unknown.
    MissingInformationError
        If the stock lists no indicators.
    """
    if isinstance(source, Assessment):
        return profile_indicators(attrs.evolve(source, stock=with_options(source.stock, options)))
    stock = source if isinstance(source, Stock) else read_indicators(source)
    return profile_indicators(with_options(stock, options))


def with_options(stock: Stock, options: Mapping[str, Any]) -> Stock:
    """Copy a stock with keys of `[indicators]` overridden, or with more `missing` codes."""
    options = dict(options)
    if "missing" in options:
        codes = structure(options.pop("missing"), tuple[float, ...], "the option missing")
        stock = attrs.evolve(stock, missing=(*stock.missing, *codes))
    return stock.with_settings(indicators=overridden_settings(stock, options))


def overridden_settings(stock: Stock, options: Mapping[str, Any]) -> IndicatorSettings:
    """Override the stock's table. What is given for all indicators replaces what one states."""
    listed = stock.indicators or IndicatorSettings() if options else indicator_settings(stock)
    data, given = unstructure(listed), dict(options)
    for name, series in data.get("series", {}).items():
        data["series"][name] = {key: value for key, value in series.items() if key not in given}
    if isinstance(given.get("series"), Mapping):
        given["series"] = {spelt(k, listed.indicators): v for k, v in given["series"].items()}
    return structure(overridden(data, given), IndicatorSettings, "the options")


def spelt(name: str, names: Iterable[str]) -> str:
    """Match a name to a table's heading, which is read in lower case however it was typed."""
    known = list(names)
    alike = (heading for heading in known if heading.lower() == " ".join(name.lower().split()))
    return name if name in known else next(alike, name)
