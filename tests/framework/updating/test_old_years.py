"""An update changes no prediction for an old year. The stocks are made up."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import crabstock
from crabstock.definition.parameter_names import parameter_places
from crabstock.model.objective import Objective
from support import made_up
from support.made_up import YEARS, estimated

LAST = YEARS[-1]
ENDS = st.sampled_from([LAST - 2, LAST - 1, LAST, LAST + 1, ""])
BLOCKS = st.builds("{}-{}".format, st.integers(YEARS[1], LAST - 2), ENDS)
STARTS = st.dictionaries(st.sampled_from(["2002", "2004", "2006"]), st.floats(-1, 1), min_size=1)


@st.composite
def changes(draw, effect):
    """A block, a covariate, or yearly deviations that may walk or sum to zero."""
    kind = draw(st.sampled_from(["block", "covariate", "deviations"]))
    change = {"years": draw(BLOCKS), "form": "exponential"}
    if kind != "deviations":
        return [change | {"effect": effect} | ({"covariate": "ice"} if kind == "covariate" else {})]
    deviations = {"start": {"2006": 0.1}, "sum_to_zero": draw(st.booleans())}
    return [change | {"deviations": deviations, "random_walk": draw(st.booleans())}]


@st.composite
def stocks(draw):
    effect = estimated(0.1, -1, 1)
    by_year = [(y, size, 1e-6 * size**3 * (1 + y % 3)) for y in YEARS for size in made_up.SIZES]
    weights = pd.DataFrame(by_year, columns=["year", "size", "value"])
    undated = weights[weights.year == YEARS[0]].assign(year=None)
    survey = made_up.logistic(50, 10)
    overrides = {
        "mortality.1.changes": [{"years": draw(BLOCKS), "effect": 0.3}],
        "fleets.pot.selectivity.size50.changes": draw(changes(effect)),
        "fleets.survey.selectivity": [survey, {**made_up.logistic(60, 9), "years": draw(BLOCKS)}],
        "indices.biomass.catchability": estimated(1, 0, 2, changes=draw(changes(effect))),
        "recruitment.years": f"{YEARS[0]}-{draw(st.integers(LAST - 2, LAST))}",
        "recruitment.deviations": {"start": draw(STARTS), "sum_to_zero": draw(st.booleans())},
        "fleets.trawl.fishing.occasions": {"spring": f"{YEARS[0]}-{LAST}"},
        "fleets.trawl.fishing.deviations": {"start": draw(STARTS), "sum_to_zero": True},
        "population.weight": [{"table": pd.concat([weights, *[undated] * draw(st.booleans())])}],
    }
    ice = [("ice", year, np.sin(year)) for year in [*YEARS, LAST + 1]]
    # M of the year after the last bears on its survey only if that comes partway through a season.
    indices = made_up.tables()["indices"].assign(timing=0.0)
    covariates = pd.DataFrame(ice, columns=["covariate", "year", "value"])
    return made_up.stock(overrides, covariates=covariates, indices=indices)


def predictions(objective, theta):
    history, fits = objective.history(theta), objective.fits(theta)
    observed = [fits[kind]["predicted"] for kind in ("catches", "indices", "compositions")]
    return [*observed, history.mmb[: len(YEARS)], history.numbers[: len(YEARS)]]


@pytest.mark.slow
@settings(max_examples=10, phases=[Phase.generate])
@given(stocks(), st.integers(1, 3), st.integers(0, 2**16))
def test_an_update_changes_no_prediction_for_an_old_year(stock, step, seed):
    with tempfile.TemporaryDirectory() as folder:
        written = crabstock.write_stock(stock, Path(folder, "old"))
        update = crabstock.update_stock(written, LAST + step, Path(folder, "new"), fit=False)
        old, new = (Objective(crabstock.load_stock(path)) for path in (written, update.definition))
    assert new.model.last_year == LAST + step

    # A block is known by its place, since its name has its years.
    places = [
        [parameter_places(o.model)[o.table.names[i]].keys for i in o.table.estimated]
        for o in (old, new)
    ]
    nudges = np.random.default_rng(seed).normal(0, 0.02, len(old.table.names))
    for deviations in old.deviation_sets:  # their mean stays, as the fit holds it
        nudges[deviations.index] -= nudges[deviations.index].mean() * deviations.centred
    by_place = dict(zip(places[0], nudges[old.table.estimated], strict=True))
    assert set(by_place) <= set(places[1])
    before, after = (
        predictions(objective, objective.table.start + [by_place.get(key, 0) for key in keys])
        for objective, keys in zip((old, new), places, strict=True)
    )
    for expected, found in zip(before, after, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)
