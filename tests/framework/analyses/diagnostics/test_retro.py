import attrs
import numpy as np
import pandas as pd
import pytest

import crabstock
from crabstock.analyses.diagnostics.diagnosing import diagnose
from crabstock.analyses.diagnostics.retro.retrospective import Peeled, Retrospective, forecast
from crabstock.assessment.series import TimeSeries
from crabstock.errors import InputError


def test_five_peels_agree_with_gmacs(smbkc_2024, reference):
    theirs = pd.read_csv(reference / "gmacs" / "smbkc-2024" / "retrospective.csv")
    found = diagnose(smbkc_2024, "retro", peels=5)
    ours = found.series_table()
    assert ours[["peel", "year"]].values.tolist() == theirs[["peel", "year"]].values.tolist()
    for name, rho in (("mmb", found.mohns_rho), ("recruits", found.recruits_rho)):
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-4)
        by_peel = theirs.pivot(index="year", columns="peel", values=name)
        differences = [by_peel[k][2023 - k] / by_peel[0][2023 - k] - 1 for k in range(1, 6)]
        assert rho == pytest.approx(np.mean(differences), abs=1e-4)


def test_rho_is_of_the_last_data_year_and_the_forecast_rho_of_the_next(smbkc):
    base = TimeSeries(years=np.arange(2000, 2010), mmb=np.full(10, 100), recruits=np.full(10, 10))
    peels = {
        k: Peeled(mmb=np.append(np.full(9 - k, 70), 110), recruits=np.full(10 - k, 8), forecast=150)
        for k in (1, 2, 3)
    }
    summary = Retrospective(stock=smbkc.stock, years=base.years, base=base, peels=peels).summary()
    assert summary["mohns_rho"] == pytest.approx(0.10)
    assert summary["forecast_rho"] == pytest.approx(0.50)
    assert summary["mohns_rho_recruits"] == pytest.approx(-0.20)
    assert [row["last_year"] for row in summary["peels"]] == [2008, 2007, 2006]


def test_a_peel_equals_a_fit_of_the_definition_cut_short(smbkc):
    """Its recruitment deviations sum to zero, and its bycatch has a penalty on mean F."""
    model = smbkc.stock.model

    def before(rows, last):
        return tuple(row for row in rows if row.year <= last)

    pot = model.fleets["pot"]
    late = attrs.evolve(pot.selectivity[1], years=crabstock.Years.between(2009, 2016))
    survey = [r for r in model.data.compositions if r.year == 2016 and r.season == "survey"]
    data = attrs.evolve(
        model.data,
        catch=before(model.data.catch, 2015),
        indices=before(model.data.indices, 2016),
        compositions=(*before(model.data.compositions, 2015), *survey),
    )
    weight = model.population.weight[0]
    cut = attrs.evolve(
        model,
        last_year=2015,
        data=data,
        fleets={**model.fleets, "pot": attrs.evolve(pot, selectivity=(pot.selectivity[0], late))},
        seasons=attrs.evolve(model.seasons, table=before(model.seasons.table, 2016)),
        population=attrs.evolve(
            model.population, weight=(attrs.evolve(weight, table=before(weight.table, 2016)),)
        ),
    )
    fitted = crabstock.assess(crabstock.Stock(name="cut", model=cut), uncertainty=False)
    peeled = diagnose(smbkc, "retro", peels=3).peels[3]
    np.testing.assert_allclose(peeled.mmb, fitted.series.mmb, rtol=1e-5)
    np.testing.assert_allclose(peeled.recruits, fitted.series.recruits, rtol=1e-5)


def test_a_forecast_takes_the_catch_and_nothing_else_from_the_future(smbkc):
    history, years = smbkc.history, list(smbkc.series.years)
    fished, die_off = years.index(1995), years.index(1998)
    assert forecast(history, history, fished) == pytest.approx(history.mmb[fished])
    # Unaware of the die-off, it spares its victims in the 18% of the year before the fishery.
    spared = np.exp(0.18 * (history.conditions.natural_mortality[die_off].max() - 0.18))
    caught = history.catch.dead[die_off].sum()
    expected = (history.mmb[die_off] + caught) * spared - caught
    assert forecast(history, history, die_off) == pytest.approx(expected, rel=0.01)
    # With twice the crab and the same catch, more than twice as many are left.
    doubled = attrs.evolve(history, numbers=2 * history.numbers)
    gain = forecast(doubled, history, fished) - 2 * history.mmb[fished]
    assert gain == pytest.approx(history.catch.dead[fished].sum(), rel=0.15)


def test_too_many_peels_are_refused(smbkc):
    with pytest.raises(InputError, match="at most 38"):
        diagnose(smbkc, "retro", peels=39)
