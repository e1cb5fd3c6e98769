import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crabstock.definition.loading import with_overrides
from crabstock.errors import InputError
from crabstock.model.objective import Objective
from crabstock.model.peeling import peel
from support import made_up

LAST = made_up.YEARS[-1]


def objective_to(last, gap=0, **overrides):
    return Objective(stock_to(last, gap, **overrides))


def stock_to(last, gap=0, **overrides):
    """The made-up stock, with every penalty that runs over years, really ending in `last`."""
    tables = made_up.tables()
    tables["tags"] = pd.DataFrame(
        [(45, 75, 1, "pot", year, 3) for year in made_up.YEARS],
        columns=["release_size", "recapture_size", "years_at_liberty", "fleet", "year", "count"],
    )
    for name, table in tables.items():
        is_survey = table.get("season", pd.Series("", table.index)) == "summer"
        tables[name] = table[table.year <= last + is_survey]
    penalties = {"sd": 0.7, "smoothness": 2, "square_penalty": 0.3, "mean_penalty": 5}
    centred = {**penalties, "sum_to_zero": True}
    walk = {"years": "2003-", "form": "exponential", "random_walk": True, "deviations": centred}
    fishing = {"deviations": centred, "mean_penalty": {"male": 0.1, "female": 0.01, "sd": 0.5}}
    return made_up.stock(
        {
            "last_year": last,
            "mortality": [{"rate": 0.25, "changes": [walk]}],
            "recruitment": {
                "deviations": centred,
                "years": f"2002-{last - gap}",
                "autocorrelation": 0.4,
                "balance_penalty": 3,
            },
            "fleets": {"pot": {"fishing": fishing}},
            **overrides,
        },
        **tables,
    )


@settings(max_examples=8)
@given(st.integers(1, 4), st.integers(0, 1), st.integers(0, 100))
def test_a_peel_has_the_objective_of_a_definition_that_is_cut_short(removed, gap, seed):
    whole, cut = objective_to(LAST, gap), objective_to(LAST - removed, gap)
    by_key = with_overrides(stock_to(LAST, gap), {"last_year": LAST - removed})
    assert by_key.model == cut.model
    inputs, active, fill = peel(whole, LAST - removed)
    names = np.array(whole.table.names)[whole.table.estimated]
    assert names[active].tolist() == [cut.table.names[i] for i in cut.table.estimated]
    noise = np.random.default_rng(seed).normal(0, 0.05, len(names))
    theta = np.clip(whole.table.start + noise, *whole.table.bounds)
    expected = cut.components(theta[active])
    assert whole.components(theta @ fill, inputs) == pytest.approx(expected, abs=1e-9)


def test_a_peel_of_no_years_changes_nothing():
    whole = objective_to(LAST)
    inputs, active, fill = peel(whole, LAST)
    np.testing.assert_equal(inputs, whole.inputs())
    assert active.all()
    assert (fill == np.eye(len(fill))).all()


def test_an_f_that_rests_on_the_removed_years_is_refused():
    rule = {"years": 2001, "season": "spring", "reference_years": "2002-2006", "follows": "pot"}
    whole = objective_to(LAST, fleets={"trawl": {"fishing": {"unobserved": [rule]}}})
    peel(whole, 2006)
    with pytest.raises(InputError, match="'trawl' rests on years after 2005"):
        peel(whole, 2005)
