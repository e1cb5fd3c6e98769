"""Checks that a model's data make sense, before the fit and after it."""

from crabstock.definition.stock import Stock


def check_data(stock: Stock) -> tuple[str, ...]:
    """The warnings about a stock's data that need no fit."""
    return ()
