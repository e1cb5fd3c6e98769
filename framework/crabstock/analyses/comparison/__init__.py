"""Stocks, scenarios, saved fits, GMACS folders and tables, side by side."""

from crabstock.analyses.comparison.choices import Choices
from crabstock.analyses.comparison.comparing import Comparison, compare

__all__ = ["Choices", "Comparison", "compare"]
