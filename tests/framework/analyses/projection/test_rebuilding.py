import math

import attrs
import numpy as np
import pytest

import crabstock
from crabstock import InputError, Method
from crabstock.analyses.projection.crossing import monte_carlo_error, time_to_rebuild
from crabstock.definition.loading import with_overrides
from support.projection_tools import HERE, published_curve, quickly


def test_the_crossing_gives_the_papers_times_from_its_curves(reference):
    for name, printed in [("full-period", 6.05), ("ricker", 14.5), ("recent-recruitment", np.inf)]:
        shares = np.array([0, *published_curve(reference, name, "none")])
        assert time_to_rebuild(shares) == pytest.approx(printed, abs=0.06)


def test_the_first_crossing_counts():
    assert time_to_rebuild(np.array([0.1, 0.3, 0.7, 0.2, 0.9])) == 1.5
    assert time_to_rebuild(np.array([0.6, 0.1])) == 0


@pytest.mark.parametrize("replicates", [1, 4])
def test_the_monte_carlo_error_is_the_spread_over_repeats(replicates):
    """Simulated runs, whose replicates are copies and so add nothing."""
    rng = np.random.default_rng(1)

    def rebuilt():
        return (rng.normal(8, 3, (500, 1)) < np.arange(20)).repeat(replicates, axis=0)

    spread = np.std([time_to_rebuild(rebuilt().mean(axis=0)) for _ in range(300)])
    errors = [monte_carlo_error(rebuilt(), replicates) for _ in range(20)]
    assert np.mean(errors) == pytest.approx(spread, rel=0.15)


def test_the_highest_f_leaves_half_of_the_runs_rebuilt_in_its_year(smbkc):
    plan = crabstock.rebuilding(quickly(smbkc, draws=101), 2029, HERE)
    below, above = (
        quickly(smbkc, draws=101, rule={"f": plan.highest_f * x}).p_rebuilt[2029 - 2019]
        for x in (0.999, 1.001)
    )
    assert below > 0.5 > above
    assert math.isnan(crabstock.rebuilding(quickly(smbkc), 2020, HERE).highest_f)
    with pytest.raises(InputError, match="Use a year in 2019-2030"):
        crabstock.rebuilding(quickly(smbkc), 2031, HERE)


def test_the_third_tmax_is_the_time_at_three_quarters_of_f_ofl(smbkc):
    plan = crabstock.rebuilding(quickly(smbkc, "ricker", years=45), batch=HERE)
    rule = Method("constant-f", {"f": 0.75, "times": "f_ofl"})
    fished = quickly(smbkc, "ricker", years=45, rule=rule)
    assert plan.tmin < plan.tmax["f_75"] == pytest.approx(fished.years_to_rebuild)


def test_a_stock_that_never_rebuilds_or_need_not(smbkc):
    never = quickly(smbkc, "recent-recruitment")
    plan = crabstock.rebuilding(never, batch=HERE)
    assert never.summary()["years_to_rebuild"] is None
    assert {plan.tmin, *plan.tmax.values()} == {math.inf}
    plan = crabstock.rebuilding(quickly(smbkc, bmsy=1000), batch=HERE)
    assert (plan.tmin, plan.by_year) == (0, None)


def test_the_tables_agree_with_the_runs(smbkc):
    found = quickly(smbkc, rule="alaska-smbkc", draws=60)
    runs, table = found.run_table(), found.table().set_index("year")
    np.testing.assert_allclose(table.p_rebuilt, (runs.mmb > runs.bmsy).groupby(runs.year).mean())
    np.testing.assert_allclose(table.p_closed, (runs.retained == 0).groupby(runs.year).mean())
    np.testing.assert_allclose(table.filter(like="bound by").sum(axis=1), 1)
    assert table.p_closed[2019] == 1 > table.p_closed[2030]
    upper = found.quantile_table().query("quantity == 'retained'")["95%"]
    np.testing.assert_allclose(upper, runs.groupby("year").retained.quantile(0.95))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "alaska-bbrkc"}, "needs females"),
        ({"rule": "alaska-tanner"}, "needs females"),
        ({"rule": "alaska-smbk"}, "Did you mean 'alaska-smbkc'"),
        ({"sampler": {"years": "1970-2018"}}, "1978"),
        ({"sampler": {"name": "stock-recruit", "lag": 60}}, "before the model's years"),
        ({"sampler": {"name": "stock-recruit"}, "bmsy_years": "sampled"}, "draws on no years"),
        ({"bycatch_years": 2030}, "2030"),
        ({"last_year": 2018}, "starts in 2019"),
        ({"draws": 5000}, "and the posterior 1,000"),
        ({"replicates": 5000}, "the limit is"),
        ({"replicates": 900, "years": 1000}, "run-years"),
        ({"parameters": np.zeros((2, 3))}, "Give a row of 144"),
        ({"parameters": np.full(144, 99.0)}, "outside their bounds"),
    ],
)
def test_bad_settings_do_not_wait_for_the_posterior(smbkc, monkeypatch, options, message):
    monkeypatch.delattr("crabstock.analyses.projection.draws.sample_posterior")
    with pytest.raises(InputError, match=message):
        crabstock.project(attrs.evolve(smbkc), "full-period", batch=HERE, **options)


def test_what_a_stock_lacks_is_named(smbkc):
    with pytest.raises(InputError, match="numbers at size"):
        crabstock.project(crabstock.assess("tanner"))
    with pytest.raises(InputError, match="needs the model's observations"):
        crabstock.project(crabstock.assess("bbrkc"), start="posterior")
    tier5 = with_overrides(smbkc.stock, {"advice": {"rule": {"name": "tier5"}}})
    with pytest.raises(InputError, match="sets no Bmsy"):
        quickly(attrs.evolve(smbkc, stock=tier5))
