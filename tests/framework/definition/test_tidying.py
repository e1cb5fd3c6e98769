"""What `convert` does to a model's periods must not change what a cut or a peel gives."""

import numpy as np

from crabstock import load_stock
from crabstock.definition.tidying import tidied
from crabstock.model.objective import Objective


def test_a_block_of_a_survey_still_holds_for_the_last_survey_of_a_cut():
    # The pot survey opens the year. It has no row for 2019, so its block need not reach that far.
    change = {"years": "2010-2018", "effect": 0.006}
    stock = load_stock("smbkc", {"indices.adfg_pot_cpue.catchability.changes": [change]})
    predicted = []
    for whole in (stock, tidied(stock)):
        objective = Objective(load_stock(whole, {"last_year": 2016}))
        predicted.append(objective.fits(objective.table.start)["indices"]["predicted"])
    np.testing.assert_allclose(predicted[1], predicted[0], rtol=1e-9)
