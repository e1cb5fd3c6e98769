"""What the tests of projections share."""

import pandas as pd

import crabstock

HERE = crabstock.Batch(workers=1)
PUBLISHED = {
    "full-period": (1, "2014-2018"),
    "full-period-2007-bycatch": (1, "2007"),
    "ricker": (2, "2014-2018"),
    "recent-recruitment": (4, "2014-2018"),
    "recent-regime": (5, "2014-2018"),
    "recent-regime-2007-bycatch": (5, "2007"),
}
"""Each of St Matthew's projections: its number in the paper, and its years of bycatch."""
FISHING = {"none": {}, "state": {"rule": "alaska-smbkc"}}


def quickly(assessment, projection=None, **options):
    """A few short runs from the best fit, in this process."""
    small = {"start": "best-fit", "draws": 20, "replicates": 1, "years": 12}
    return crabstock.project(assessment, projection, batch=HERE, **small | options)


def published_curve(reference, name, fishing):
    """The share of the 2019 assessment's runs that are rebuilt, by year."""
    rows = pd.read_csv(reference / "smbkc-2019" / "rebuilding.csv", index_col=[0, 1, 2, 3])
    return rows.sort_index().share_rebuilt.loc[(*PUBLISHED[name], fishing)]
