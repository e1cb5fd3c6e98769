"""Writes the stock's tables. They are SIMULATED, and describe no real crab.

Recruits follow a Shepherd curve, whose productivity falls by 60% from the brood of 1998.
"""

from pathlib import Path

import numpy as np
import pandas as pd

YEARS, LAG, BREAK = range(1975, 2025), 5, 1998
SLOPE, K, EXPONENT, SIGMA = 900.0, 4000.0, 2.0, 0.25
M, WEIGHT, MATURE = 0.2, np.array([0.0007, 0.0012, 0.002]), np.array([0, 1, 1])
POT, SURVEY = np.array([0, 0, 1]), np.array([0.6, 0.9, 1])
GROWTH = np.array([[0.2, 0.7, 0.1], [0, 0.4, 0.6], [0, 0, 1]])

rng = np.random.default_rng(1)
numbers, mmb = np.array([2e6, 2e6, 2e6]), dict.fromkeys(range(YEARS[0] - LAG, YEARS[0]), 5000.0)
catch, indices, compositions = [], [], []
for year in range(YEARS.start, YEARS.stop + 1):
    seen = numbers * SURVEY
    when = (year, "summer", "survey")
    indices.append(("survey", *when, "biomass", round(seen @ WEIGHT * rng.lognormal(0, 0.1)), 0.1))
    compositions.append(("sizes", *when, 300, *rng.multinomial(300, seen / seen.sum())))
    if year not in YEARS:
        break
    f = 0.35 * np.exp(1.5 * np.sin(year / 2.5))  # cycles of F give the curve a range of biomass
    numbers = numbers * np.exp(-M / 2)
    caught = numbers * (1 - np.exp(-f * POT))
    numbers = numbers - caught
    mmb[year] = numbers @ (WEIGHT * MATURE)
    landed = round(caught @ WEIGHT * rng.lognormal(0, 0.03), 1)
    catch.append(("landings", year, "fishery", "pot", "retained", "biomass", landed, 0.03))
    parents, slope = mmb[year - LAG], SLOPE * (1 if year - LAG < BREAK else 0.4)
    recruits = slope * parents / (1 + (parents / K) ** EXPONENT) * rng.lognormal(0, SIGMA)
    numbers = numbers * np.exp(-M / 2) @ GROWTH + [recruits, 0, 0]

who = ["series", "year", "season", "fleet"]
tables = {
    "catch": pd.DataFrame(catch, columns=[*who, "fate", "measure", "catch", "cv"]),
    "indices": pd.DataFrame(indices, columns=[*who, "measure", "index", "cv"]),
    "compositions": pd.DataFrame(compositions, columns=[*who, "sample_size", 90, 105, 120]),
}
for name, table in tables.items():
    path = Path(__file__).parent / f"src/crabstock_shepherd/stock/simulated-{name}.csv"
    table.to_csv(path, index=False, lineterminator="\n")
