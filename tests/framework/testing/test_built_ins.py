"""Every plugin and stock that crabstock ships keeps every rule of its kind."""

import pytest

from crabstock.plugins.registry import registry
from crabstock.testing import check_plugin

PRICES = {"price": 10.88, "currency": "USD", "price_year": "2006-2010"}
SHARES = [{"start": share, "bounds": [0, 1]} for share in (0.3, 0.7, 1)]
DOME = {"rising_width": 20, "falling_width": 30}
NEEDED = {
    # An analysis's options are its settings, kept small here.
    "bridge": {"old": "@higher-m"},
    "diagnose": {"residuals": {}},
    "drop": {"sources": ["survey_sizes"]},
    "economics": {"form": "beverton-holt"},
    "historical": {"assessments": {"made up": {"source": {"table": [{"year": 2020, "mmb": 900}]}}}},
    "indicators": {"series": {"mmb": {"fit": "mmb"}}},
    "jitter": {"starts": 2},
    "mse": {"replicates": 2, "years": 3, "operating_models": {"base": {"start": "best-fit"}}},
    "posterior": {"draws": 16, "chains": 2, "warmup": 20},
    "profile": {"parameter": "mortality.rate", "values": [0.2, 0.3]},
    "project": {"draws": 4, "years": 5},
    "regimes": {"detectors": {"stars": "stars"}},
    "retro": {"peels": 1},
    "reweight": {"methods": ["francis"], "iterations": 1},
    "search": {"max_refits": 2},
    "selftest": {"replicates": 2},
    "stepwise": {"groups": ["selectivity"]},
    "status": {"draws": 8},
    ("analysis", "survey"): {
        "table": [{"year": 2018 + i, "biomass": b, "cv": 0.2} for i, b in enumerate([9, 5, 12])],
        "natural_mortality": 0.2,
    },
    "state-rule": {
        "rule": {"name": "alaska-smbkc", "years": "2010-", "mature_weight": 1, "legal_weight": 1}
    },
    "ascending-normal": {"width": 20, "peak": 120},
    "by-size": {"values": SHARES},
    "declining-logistic": {"size50": 120, "cv": 0.06},
    "double-normal": {"peak": 110, **DOME},
    "double-normal-plateau": {"first_peak": 90, "last_peak": 130, **DOME},
    "double-normal-share": {"first_peak": 90, "plateau": SHARES[0], "largest_size": 182, **DOME},
    "falling-logistic": {"size50": 120, "slope": 0.1, "first": SHARES[:2]},
    "logistic": {"size50": 100, "width": 8},
    "logistic95": {"size50": 90, "size95": 125},
    "logistic-slope": {"slope": 0.1},
    "spline": {"knots": [40, 100, 160], "values": SHARES},
    "stacked-logistic": {
        "first_share": 0.3,
        **{"first_size50": 60, "first_width": 5, "second_size50": 120, "second_width": 9},
    },
    "two-lines": {"intercept": -0.3, "slope": 0.005, "upper_slope": -0.01},
    "allometric": {"coefficient": 8e-10, "exponent": 3},
    "linear": {"intercept": 15, "decline": 0},
    "power-increment": {"log_coefficient": 0.5, "exponent": 0.92},
    "power-points": {"small": 25, "small_after": 32, "large": 125, "large_after": 150},
    "gamma-increment": {"scale": 1.5},
    "gamma-size": {"scale": 0.75},
    "normal-increment": {"sd": 4},
    "constant-f": {"f": 0.2},
    "normal": {"mean": 0.2, "sd": 0.1},
    ("prior", "lognormal"): {"median": 0.2, "log_sd": 0.3},
    "beta": {"a": 2, "b": 3},
    "gamma": {"shape": 2, "rate": 5},
    "acidification": {"gamma": 1399.26, "exponent": 2.964},
    "revenue": PRICES,
    "variable-cost": {
        **{"fuel_per_day": 1548, "food_per_day": 126, "bait_per_potlift": 6.3, **PRICES},
        **{"days_per_exploitation_rate": 6547, "travel_per_day_fishing": 0.5},
        "potlifts_per_day": 78,
    },
}
OTHER_OPTIONS = [
    ("growth", "normal-increment", {"sd": 4, "approximate": True}),
    ("growth", "gamma-increment", {"scale": 1.5, "most_classes": 2}),
    ("growth", "gamma-increment", {"scale": 1.5, "most_classes": 2, "pool_excess": True}),
    ("composition-likelihood", "dirichlet-multinomial", {"constant": 1e-10}),
    ("index-likelihood", "student-t", {"degrees_of_freedom": 1}),
    ("harvest-rule", "tier4", {"p_star": 0.45}),
    ("harvest-rule", "constant-f", {"f": 0.5, "times": "f_ofl"}),
    ("stock-recruit", "depensatory", {"estimate_exponent": True}),
    ("regime-detector", "breakpoint", {"bootstrap": 2, "autocorrelation": False}),
    ("averager", "variance", {"scale": "log", "bias_correction": True}),
    ("sampler", "stock-recruit", {"curve": "fitted", "lag_shares": [0, 0, 0.25, 0.75]}),
]
BUILT_IN = [
    (entry.kind, entry.name, NEEDED.get((entry.kind, entry.name), NEEDED.get(entry.name)))
    for entry in registry().entries
    if entry.provider.startswith("crabstock (")
]


@pytest.mark.parametrize(
    ("kind", "name", "options"),
    BUILT_IN + OTHER_OPTIONS,
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_keeps_every_rule(kind, name, options):
    check_plugin(kind, name, options)
