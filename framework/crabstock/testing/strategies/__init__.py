"""Hypothesis strategies for what each kind of plugin is given. All their data are simulated."""

from crabstock.testing.strategies.assessments import assessments
from crabstock.testing.strategies.economics import (
    BroodCase,
    FishingCase,
    brood_cases,
    fishing_cases,
)
from crabstock.testing.strategies.model import (
    CurveCase,
    GrowthCase,
    IndexCase,
    PriorCase,
    curve_cases,
    growth_cases,
    index_cases,
    parameter_values,
    parameters_of,
    prior_cases,
    samples,
    size_breaks,
)
from crabstock.testing.strategies.series import (
    productivities,
    recruitments,
    regime_data,
    time_series,
)
from crabstock.testing.strategies.stocks import outlooks, pasts

__all__ = [
    "BroodCase",
    "CurveCase",
    "FishingCase",
    "GrowthCase",
    "IndexCase",
    "PriorCase",
    "assessments",
    "brood_cases",
    "curve_cases",
    "fishing_cases",
    "growth_cases",
    "index_cases",
    "outlooks",
    "parameter_values",
    "parameters_of",
    "pasts",
    "prior_cases",
    "productivities",
    "recruitments",
    "regime_data",
    "samples",
    "size_breaks",
    "time_series",
]
