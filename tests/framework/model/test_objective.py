import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crabstock
from crabstock import InputError
from crabstock.estimation.compiled import CompiledObjective
from crabstock.model.objective import Objective
from support import made_up


def at_start(overrides=None, **tables):
    return crabstock.assess(made_up.stock(overrides, **tables), optimise=False)


def moved(objective, seed):
    """Values that depend on each parameter's name, not on its place."""
    table = objective.table
    names = np.array(table.names)[table.estimated]
    shifts = np.random.default_rng(seed).normal(0, 0.05, len(names))[np.argsort(np.argsort(names))]
    return np.clip(table.start + shifts, *table.bounds)


@pytest.fixture(scope="module")
def compiled():
    objective = Objective(made_up.stock())
    return objective, CompiledObjective(objective).at(objective.inputs())


@given(st.integers(0, 2**31))
def test_the_gradient_agrees_with_differences_of_the_numpy_model(compiled, seed):
    objective, function = compiled
    theta, inputs = moved(objective, seed), objective.inputs()
    step = 1e-6 * np.random.default_rng(seed + 1).normal(size=len(theta))
    value, gradient = function(theta)
    difference = (objective.total(theta + step, inputs) - objective.total(theta - step, inputs)) / 2
    assert value == pytest.approx(objective.total(theta, inputs), rel=1e-10)
    assert gradient @ step == pytest.approx(difference, rel=1e-5, abs=1e-11)


def test_a_batch_of_parameters_gives_each_ones_history(compiled):
    objective, _ = compiled
    thetas = np.stack([moved(objective, seed) for seed in range(3)])
    alone = np.stack([objective.history(theta).numbers for theta in thetas])
    assert objective.history(thetas).numbers == pytest.approx(alone)


@settings(max_examples=8)
@given(st.integers(0, 2**31), st.permutations(["pot", "trawl", "survey"]))
def test_the_order_of_rows_and_fleets_changes_nothing(seed, fleets):
    rows = {
        name: table.sample(frac=1, random_state=seed) for name, table in made_up.tables().items()
    }
    data = made_up.definition(**rows)
    data["fleets"] = {name: data["fleets"][name] for name in fleets}
    for kind in ("catches", "compositions"):
        data[kind] = dict(reversed(data[kind].items()))
    shuffled, plain = Objective(crabstock.stock_from_data(data)), Objective(made_up.stock())
    expected = plain.components(moved(plain, seed))
    assert shuffled.components(moved(shuffled, seed)) == pytest.approx(expected, rel=1e-12)


def test_terms_per_observation_add_up_to_each_component():
    assessment = at_start()
    residuals = crabstock.residuals_of(assessment)
    rows = pd.concat([residuals.catches, residuals.indices, residuals.compositions])
    totals = rows.groupby("series").nll.sum().to_dict()
    assert len(totals) == 6
    assert totals == pytest.approx({name: assessment.fit.likelihood[name] for name in totals})


@settings(max_examples=8)
@given(st.sampled_from(["indices", "compositions"]), st.sampled_from(made_up.YEARS))
def test_dropping_an_observation_changes_no_other_prediction(table, year):
    full = getattr(crabstock.residuals_of(at_start()), table)
    fewer = at_start(**{table: made_up.tables()[table].query(f"year != {year}")})
    kept = getattr(crabstock.residuals_of(fewer), table)
    assert list(kept.predicted) == pytest.approx(list(full.query(f"year != {year}").predicted))


def test_removing_a_discard_observation_keeps_that_years_discard_deaths():
    catch = made_up.tables()["catch"].query("not (series == 'discards' and year == 2004)")
    assert at_start(catch=catch).history.numbers == pytest.approx(at_start().history.numbers)


def with_pot_catch(value, years=(2007, 2008)):
    catch = made_up.tables()["catch"]
    catch.loc[(catch.fleet == "pot") & catch.year.isin(years), "catch"] = value
    return catch


def test_zero_catch_closes_the_fishery_and_a_blank_does_not():
    closed, unobserved = at_start(catch=with_pot_catch(0)), at_start(catch=with_pot_catch(np.nan))
    assert list(closed.history.directed_f(["pot"])[-3:] > 0) == [True, False, False]
    assert (unobserved.history.directed_f(["pot"]) > 0).all()


def test_zero_and_blank_catches_give_a_finite_gradient():
    catch = with_pot_catch(0)
    catch.loc[(catch.series == "bycatch") & (catch.year == 2003), "catch"] = np.nan
    objective = Objective(made_up.stock(catch=catch))
    value, gradient = CompiledObjective(objective).at(objective.inputs())(objective.table.start)
    assert np.isfinite([value, *gradient]).all()


def test_a_zero_that_cannot_be_fitted_is_reported():
    catch = made_up.tables()["catch"]
    catch.loc[(catch.series == "discards") & (catch.year == 2003), "catch"] = 0
    assert any("2003 catch of 0 in 'discards'" in text for text in at_start(catch=catch).warnings)


def test_effort_holds_an_unobserved_f_to_the_observed_ratio():
    catch = made_up.tables()["catch"].assign(effort=100.0)
    unseen = (catch.series == "bycatch") & (catch.year == 2005)
    catch.loc[unseen, ["catch", "effort"]] = [np.nan, 300.0]
    stock = made_up.stock(catch=catch)
    for deviation, expected in [(np.log(3), 0), (0, np.log(3))]:
        fitted = crabstock.assess(stock, at={"trawl.f_deviation.2005": deviation})
        row = crabstock.residuals_of(fitted).catches.query("series == 'bycatch' and year == 2005")
        assert (row.residual * row.sd).item() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("ratio", ["mean", "median"])
@pytest.mark.parametrize("driver", [{"follows": "pot"}, {"effort": "lifts"}])
def test_unobserved_f_is_a_ratio_times_its_driver(driver, ratio):
    lifts = np.array([5.0, 0, 7, 4, 9, 3, 6, 8])
    rule = {
        "years": "2001-2003",
        "season": "spring",
        "reference_years": "2004-2006",
        "ratio": ratio,
    }
    stock = made_up.stock(
        {"fleets": {"trawl": {"fishing": {"unobserved": {**rule, **driver}}}}},
        catch=made_up.tables()["catch"].query("fleet == 'pot' or year > 2003"),
        covariates=pd.DataFrame({"covariate": "lifts", "year": made_up.YEARS, "value": lifts}),
    )
    objective = Objective(stock)
    history = objective.history(moved(objective, 3))
    trawl, driven_by = (
        history.directed_f(["trawl"]),
        lifts if "effort" in driver else history.directed_f(["pot"]),
    )
    assert trawl[:3] == pytest.approx(
        getattr(np, ratio)(trawl[3:6] / driven_by[3:6]) * driven_by[:3]
    )
    assert "trawl.f_deviation.2002" not in objective.table.names


def test_a_composition_of_both_sexes_responds_to_the_sex_ratio():
    def male_share(logit):
        fitted = at_start({"recruitment": {"logit_male_share": logit}})
        rows = crabstock.residuals_of(fitted).compositions.query("series == 'survey_sizes'")
        assert list(rows.groupby("year").predicted.sum()) == pytest.approx([1] * 8)
        return rows.query("sex == 'male'").predicted.sum() / 8

    assert male_share(1.0) > male_share(0.0) + 0.15


def test_residuals_use_the_weights_that_the_likelihood_used():
    plain = crabstock.residuals_of(at_start())
    weights = {
        "compositions": {"survey_sizes": {"sample_scale": 4}},
        "indices": {"biomass": {"precision": 4, "add_cvs": True}},
    }
    heavy = crabstock.residuals_of(at_start(weights))
    before, after = (
        r.compositions.query("series == 'survey_sizes'").residual for r in (plain, heavy)
    )
    assert list(after) == pytest.approx(list(2 * before), rel=1e-3)
    assert list(heavy.indices.sd) == pytest.approx([np.sqrt(np.log1p(0.3**2 + 0.1**2)) / 2] * 18)


def test_pooled_tails_keep_every_crab():
    rows = crabstock.residuals_of(at_start()).compositions.query("series == 'pot_sizes'")
    assert (rows.predicted == 0).any()
    assert list(rows.predicted == 0) == list(rows.observed == 0)
    assert rows.groupby("year")[["observed", "predicted"]].sum().to_numpy() == pytest.approx(1)


def test_a_mirror_adds_no_parameter_and_counts_its_prior_once():
    prior = {"selectivity": {"width": {"prior": {"name": "normal", "mean": 4, "sd": 2}}}}
    mirrored = at_start({"fleets": {"survey": prior}})
    alone = at_start({"fleets": {"survey": prior, "trawl": {"selectivity": 1}}})
    assert list(mirrored.fit.estimated) == list(alone.fit.estimated)
    assert mirrored.fit.likelihood["priors"] == alone.fit.likelihood["priors"]
    selectivity = mirrored.history.conditions.selectivity
    assert (selectivity[:, 1] == selectivity[:, 2]).all()


@pytest.mark.parametrize(
    "overrides",
    [
        {"fleets": {"survey": {"selectivity": {"mirror": "trawl"}}}},
        {"fleets": {"survey": {"within": "pot"}, "pot": {"within": "survey"}}},
        {"indices": {"biomass": {"catchability": "biomass"}}},
    ],
)
def test_a_loop_is_an_error(overrides):
    with pytest.raises(InputError, match=r"key .*->.*"):
        at_start(overrides)


def test_a_nested_gear_multiplies_its_selectivity():
    plain = at_start().history.conditions.selectivity
    nested = at_start({"fleets": {"pot": {"within": "survey"}}}).history.conditions.selectivity
    assert nested[:, 0] == pytest.approx(plain[:, 0] * plain[:, 2])


def test_changes_apply_in_order_and_on_the_estimated_scale():
    changes = [
        {"years": "2003-", "effect": 2.0},
        {"years": "2005-2006", "form": "add", "effect": 0.5, "covariate": "warmth"},
        {"years": "2006-2008", "form": "add", "random_walk": True, "deviations": {"start": 0.1}},
    ]
    covariates = pd.DataFrame({"covariate": "warmth", "year": [2005, 2006], "value": [1, -2]})
    for log, added in [(False, np.add), (True, lambda q, x: q * np.exp(x))]:
        q = {"start": 1.0, "fixed": True, "log": log, "changes": changes}
        rows = [
            crabstock.residuals_of(at_start(overrides, covariates=covariates)).indices.query(
                "sex == 'male'"
            )
            for overrides in ({"indices": {"biomass": {"catchability": q}}}, None)
        ]
        expected = added(
            np.array([1, 1, 2, 2, 2, 2, 2, 2, 2]), [0, 0, 0, 0, 0.5, -0.9, 0.2, 0.3, 0]
        )
        assert list(rows[0].predicted / rows[1].predicted) == pytest.approx(expected)


def test_mortality_that_follows_keeps_its_ratio():
    m = at_start().history.conditions.natural_mortality[:, :, 0, 0]
    assert m[:, 0] == pytest.approx(0.25 * np.exp([0, 0, 0, 0.3, 0.3, 0, 0, 0, 0]))
    assert m[:, 1] == pytest.approx(m[:, 0] * np.exp(0.1))


@pytest.mark.parametrize(
    ("prior", "density"),
    [
        ("uniform", ("uniform", 0.1, 0.5)),
        ({"name": "normal", "mean": 0.2, "sd": 0.1}, ("norm", 0.2, 0.1)),
        ({"name": "lognormal", "median": 0.2, "log_sd": 0.3}, ("lognorm", 0.3, 0, 0.2)),
        ({"name": "gamma", "shape": 3, "rate": 10}, ("gamma", 3, 0, 0.1)),
        ({"name": "beta", "a": 2, "b": 3}, ("beta", 2, 3, 0.1, 0.5)),
    ],
)
def test_priors_are_scipys_densities(prior, density):
    import scipy.stats

    expected = -getattr(scipy.stats, density[0])(*density[1:]).logpdf(0.25)
    if density[0] == "beta":  # a density of the share of the way between the bounds
        expected -= np.log(0.5)
    fit = at_start({"mortality": {"1": {"rate": {"prior": prior}}}}).fit
    assert fit.likelihood["priors"] == pytest.approx(expected)


@settings(max_examples=20)
@given(st.data())
def test_the_likelihood_sees_the_numbers_of_the_history_whichever_seasons_it_skips(data):
    names = ["summer", "autumn", "frost", "winter", "thaw", "spring", "late"]
    events = {key: data.draw(st.sampled_from(names)) for key in ("molt", "recruitment")}
    pulses = data.draw(st.lists(st.sampled_from(["winter", "spring", "thaw"]), unique=True))
    seasons = {"names": names, "shares": [0.1, 0.2, 0.1, 0.1, 0.1, 0.3, 0.1], "pulses": pulses}
    objective = Objective(made_up.stock({"seasons": seasons | events}))
    theta = moved(objective, data.draw(st.integers(0, 2**31)))
    observed, history = objective.observed(theta), objective.history(theta)
    assert [names[season] for season in observed.seasons] == ["summer", "winter", "spring"]
    assert observed.years.numbers == pytest.approx(history.numbers[:, observed.seasons], rel=1e-9)
    z = history.total_mortality[:, observed.seasons]
    assert observed.years.total_mortality == pytest.approx(z, rel=1e-12)


def test_working_on_the_data_apart_changes_no_gradient(compiled, monkeypatch):
    objective, _ = compiled
    theta, inputs = moved(objective, 1), objective.inputs()
    inputs["compositions"]["size"] = 3 * inputs["compositions"]["size"]
    together = CompiledObjective(objective).at(inputs)(theta)
    monkeypatch.setattr("crabstock.estimation.compiled._MANY_BINS", 0)
    value, gradient = CompiledObjective(objective).at(inputs)(theta)
    assert value == pytest.approx(objective.total(theta, inputs), rel=1e-10)
    assert gradient == pytest.approx(together[1], rel=1e-9, abs=1e-9)
