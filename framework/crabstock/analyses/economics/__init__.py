"""Yield and profit, and what a survival effect does to them (Punt et al. 2014)."""

from crabstock.analyses.economics.broods import Broods, broods_of
from crabstock.analyses.economics.fishery import Fishery, fishery_of
from crabstock.analyses.economics.study import (
    Economics,
    Losses,
    acidification_losses,
    check_economics,
    economics,
)
from crabstock.analyses.projection.valuation import Valuation, value_projection

__all__ = [
    "Broods",
    "Economics",
    "Fishery",
    "Losses",
    "Valuation",
    "acidification_losses",
    "broods_of",
    "check_economics",
    "economics",
    "fishery_of",
    "value_projection",
]
