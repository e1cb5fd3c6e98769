"""Stocks, scenarios, saved fits, GMACS folders and tables, side by side."""

from crabstock.report.comparison.choices import Choices
from crabstock.report.comparison.comparing import Comparison, compare

__all__ = ["Choices", "Comparison", "compare"]
