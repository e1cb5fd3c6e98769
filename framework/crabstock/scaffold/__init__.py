"""New folders that work as they are written: a stock's definition, or a plugin's package."""

from crabstock.scaffold.plugin import new_plugin
from crabstock.scaffold.stock import new_stock

__all__ = ["new_plugin", "new_stock"]
