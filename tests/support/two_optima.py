"""A simulated stock that is built to have two optima. None of its observations is real.

It is the stock of `crabstock new stock`, with a second survey whose catchability triples half way.
The model gives that survey one catchability and heavy tails, so it can fit the early years and
take the late ones for outliers, or the reverse. The late years also drift down, so the two optima
give different advice.
"""

import numpy as np
import pandas as pd

import crabstock

PARAMETER, EARLY, LATE = "second_survey.catchability", 1.0, 3.0
_FIRST_LATE_YEAR, _DRIFT = 2011, 0.02
_SERIES = f"""
[indices.second_survey]
label = "Second survey"
likelihood = {{ name = "student-t", degrees_of_freedom = 2 }}
catchability = {{ start = {LATE}, bounds = [0.02, 100], log = true }}
"""


def write_stock(folder):
    """Write it to a new folder. Its fit starts at the late catchability, the worse optimum."""
    crabstock.new_stock("two-optima", out=folder)
    first = pd.read_csv(folder / "simulated-indices.csv")
    noise = np.random.default_rng(1).lognormal(0, 0.05, len(first))
    late = LATE * np.exp(-_DRIFT * (first.year - 2018))
    catchability = np.where(first.year < _FIRST_LATE_YEAR, EARLY, late)
    second = first.assign(series="second_survey", index=first["index"] * catchability * noise)
    pd.concat([first, second]).to_csv(folder / "simulated-indices.csv", index=False)
    definition = (folder / "stock.toml").read_text("utf-8").partition("[regimes]")[0]
    (folder / "stock.toml").write_text(definition + _SERIES, "utf-8")
    return folder
