"""A made-up two-sex stock that uses every axis of the model. Its observations are not real."""

import numpy as np
import pandas as pd

from crabstock import stock_from_data
from crabstock.definition.loading import with_overrides

YEARS = range(2001, 2009)
SIZES = [40, 55, 70, 85, 100]


def estimated(start, lower, upper, **more):
    return {"start": start, "bounds": [lower, upper], **more}


def logistic(size50, width, **more):
    parameters = {"size50": estimated(size50, 20, 150, log=True), "width": estimated(width, 1, 40)}
    return {"curve": "logistic", **parameters, **more}


def tables():
    rng = np.random.default_rng(1)
    catch = [
        (series, year, season, fleet, sex, fate, "biomass", level * rng.lognormal(0, 0.2), 0.2)
        for year in YEARS
        for series, season, fleet, sex, fate, level in [
            ("landings", "winter", "pot", "male", "retained", 40),
            ("discards", "winter", "pot", "female", "discarded", 4),
            ("bycatch", "spring", "trawl", "all", "total", 2),
        ]
    ]
    indices = [
        (
            "biomass",
            year,
            "summer",
            "survey",
            sex,
            "mature",
            "biomass",
            400 * rng.lognormal(0, 0.2),
            0.3,
            0.25,
        )
        for year in [*YEARS, YEARS.stop]
        for sex in ("male", "female")
    ]
    compositions = [
        (series, year, season, fleet, sex, shell, 40, *rng.dirichlet([6, 8, 8, 6, 3]))
        for year in YEARS
        for series, season, fleet, sex, shell in [
            ("survey_sizes", "summer", "survey", "male", "all"),
            ("survey_sizes", "summer", "survey", "female", "all"),
            ("pot_sizes", "winter", "pot", "male", "new"),
        ]
    ]
    who = ["series", "year", "season", "fleet", "sex"]
    return {
        "catch": pd.DataFrame(catch, columns=[*who, "fate", "measure", "catch", "cv"]),
        "indices": pd.DataFrame(
            indices, columns=[*who, "maturity", "measure", "index", "cv", "timing"]
        ),
        "compositions": pd.DataFrame(compositions, columns=[*who, "shell", "sample_size", *SIZES]),
    }


def definition(**other_tables):
    centred = {"mean_penalty": 1000}
    return {
        "name": "made-up",
        "first_year": YEARS[0],
        "last_year": YEARS[-1],
        "population": {
            "size_breaks": [*SIZES, 115],
            "sexes": ["male", "female"],
            "track_maturity": True,
            "track_shell": True,
            "terminal_molt": True,
            "weight": {"curve": "allometric", "coefficient": 1e-6, "exponent": 3},
        },
        "seasons": {
            "names": ["summer", "winter", "spring"],
            "shares": [0.5, 0, 0.5],
            "pulses": ["winter"],
            "mmb": "spring",
            "molt": "spring",
            "recruitment": "summer",
        },
        "mortality": [
            {
                "sex": "male",
                "rate": estimated(
                    0.25, 0.1, 0.6, prior={"name": "lognormal", "median": 0.25, "log_sd": 0.1}
                ),
                "changes": {
                    "years": "2004-2005",
                    "form": "exponential",
                    "effect": estimated(0.3, -1, 2),
                    "sd": 1,
                },
            },
            {"sex": "female", "relative_to": "male", "log_ratio": 0.1, "follows": "male"},
        ],
        "molting": {"curve": "declining-logistic", "size50": 110, "cv": 0.1},
        "maturing": [0, 0.1, 0.4, 0.8, 1],
        "growth": {
            "increment": {"name": "linear", "intercept": estimated(16, 8, 30), "decline": 0.01},
            "distribution": {"name": "gamma-increment", "scale": estimated(1.5, 0.5, 4)},
        },
        "recruitment": {
            "log_mean": estimated(6.5, 0, 12),
            "log_sigma": -0.5,
            "sizes": {"mean": 48, "scale": estimated(1.2, 0.3, 4), "largest": 70},
            "male_share_deviations": {"sum_to_zero": True, "sd": 1, "phase": 2},
        },
        "initial": {"kind": "equilibrium", "f": {"pot": estimated(0.1, 0, 1, phase=2)}},
        "fleets": {
            "pot": {
                "selectivity": logistic(80, 8),
                "retention": [0, {"sex": "male", "curve": "logistic", "size50": 85, "width": 4}],
                "handling_mortality": 0.2,
                "fishing": {
                    "log_mean": estimated(-2, -9, 1),
                    "deviations": centred,
                    "log_female_ratio": estimated(-2, -9, 1),
                    "female_deviations": centred,
                },
            },
            "trawl": {
                "selectivity": {"mirror": "survey"},
                "handling_mortality": 0.8,
                "fishing": {"log_mean": estimated(-5, -12, 1), "deviations": centred},
            },
            "survey": {"selectivity": logistic(50, 10)},
        },
        "catches": {"landings": {}, "discards": {}, "bycatch": {"weight": 0.5}},
        "indices": {"biomass": {"extra_cv": estimated(0.1, 0.01, 1, log=True)}},
        "compositions": {
            "survey_sizes": {"likelihood": "multinomial"},
            "pot_sizes": {
                "likelihood": "dirichlet-multinomial",
                "of": "catch",
                "tail": 0.15,
                "log_dispersion": estimated(0, -3, 3),
            },
        },
        "data": {**tables(), **other_tables},
        "advice": {"rule": "tier3", "directed": ["pot"]},
    }


def stock(overrides=None, **other_tables):
    return with_overrides(stock_from_data(definition(**other_tables)), overrides or {})
