"""Simulates the tables of `crabstock new stock`, with none of crabstock's own code.

Run it to write them again:  python tests/support/simulated_stock.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

TEMPLATE = Path(__file__).parents[2] / "framework/crabstock/scaffold/templates/stock"
YEARS = range(1995, 2025)
BREAKS = np.arange(80, 156, 15)
SIZES = (BREAKS[:-1] + BREAKS[1:]) / 2
WEIGHT, MATURE, LEGAL = 8e-10 * SIZES**3, SIZES > 110, SIZES > 125
POT, SURVEY = special.expit((SIZES - 120) / 6), special.expit((SIZES - 88) / 8)
MOLTING = special.expit((135 - SIZES) / 13.5)
GROWTH = np.diff(stats.gamma.cdf([0, *BREAKS[1:-1], np.inf] - SIZES[:, None], 10, scale=1.5))
M, HANDLING, MEAN_RECRUITS, FIRST_F = 0.2, 0.2, 2e6, 0.3


def one_year(numbers, f, recruits):
    """Next year's numbers, this year's MMB, and the crab caught."""
    numbers = numbers * np.exp(-0.3 * M)
    caught = numbers * (1 - np.exp(-f * POT))
    numbers = (numbers - caught * np.where(LEGAL, 1, HANDLING)) * np.exp(-0.32 * M)
    mmb = numbers @ (WEIGHT * MATURE)
    numbers = numbers * np.exp(-0.38 * M)
    numbers = numbers * (1 - MOLTING) + (numbers * MOLTING) @ GROWTH
    return numbers + recruits * np.array([0.8, 0.2, 0, 0, 0]), mmb, caught


def tables(seed=1):
    rng = np.random.default_rng(seed)
    catch, indices, compositions, truth = [], [], [], []

    def seen(value, cv):
        return round(value * rng.lognormal(0, np.sqrt(np.log1p(cv**2))), 1), cv

    numbers = np.zeros(len(SIZES))
    for _ in range(300):
        numbers, *_ = one_year(numbers, FIRST_F, MEAN_RECRUITS)
    for year in range(YEARS.start, YEARS.stop + 1):
        survey, when = numbers * SURVEY, (year, "summer", "survey")
        indices.append(("survey_biomass", *when, "biomass", *seen(survey @ WEIGHT, 0.15)))
        counts = rng.multinomial(200, survey / survey.sum())
        compositions.append(("survey_sizes", *when, 200, *counts))
        if year in YEARS:
            f, recruits = FIRST_F * rng.lognormal(0, 0.3), MEAN_RECRUITS * rng.lognormal(0, 0.6)
            numbers, mmb, caught = one_year(numbers, f, recruits)
            kept, released = (caught @ (WEIGHT * share) for share in (LEGAL, ~LEGAL))
            when = (year, "fishery", "pot")
            catch.append(("retained", *when, "retained", "biomass", *seen(kept, 0.03)))
            catch.append(("discards", *when, "discarded", "biomass", *seen(released, 0.2)))
            truth.append((year, round(mmb, 1), round(recruits), round(f, 6)))
    who = ["series", "year", "season", "fleet"]
    catch.sort(key=lambda row: row[0], reverse=True)
    return {
        "catch": pd.DataFrame(catch, columns=[*who, "fate", "measure", "catch", "cv"]),
        "indices": pd.DataFrame(indices, columns=[*who, "measure", "index", "cv"]),
        "compositions": pd.DataFrame(compositions, columns=[*who, "sample_size", *BREAKS[:-1]]),
        "truth": pd.DataFrame(truth, columns=["year", "mmb", "recruits", "f"]),
    }


if __name__ == "__main__":
    for name, table in tables().items():
        table.to_csv(TEMPLATE / f"simulated-{name}.csv", index=False, lineterminator="\n")
