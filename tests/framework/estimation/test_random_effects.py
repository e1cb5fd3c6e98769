"""Models with random effects: their density, their fit, and what is done with the fit."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from tests.support.importance_sampling import sampled_objective

import crabstock
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.future import random_future_warnings
from crabstock.definition.cutting import cut_model
from crabstock.definition.parameter_names import parameter_places
from crabstock.definition.stock import Stock
from crabstock.model.objective import Objective
from crabstock.model.peeling import peel

SIGMA = "recruitment.deviation.sigma"


def recruits(**keys):
    return {"recruitment": {"deviations": {"random": True, **keys}}}


def change(form="exponential", **keys):
    return {"years": "2010-last", "form": form, "deviations": {"random": True, **keys}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("random") / "simulated"
    crabstock.new_stock("simulated", out=path)
    return path


@pytest.fixture(scope="module")
def fitted(folder):
    return crabstock.assess(crabstock.load_stock(folder, overrides=recruits()))


@pytest.mark.parametrize("process", ["independent", "ar1", "random-walk"])
@settings(max_examples=4, deadline=None, derandomize=True)
@given(sigma=st.floats(0.1, 2), correlation=st.floats(-0.9, 0.9), seed=st.integers(0, 99))
def test_the_density_is_the_multivariate_normal(folder, process, sigma, correlation, seed):
    keys = {"process": process, "sigma": sigma, "by_year": {"1995": 0.3, "2001": 0, "2002": 1}}
    rho = correlation if process == "ar1" else 0.0
    keys |= {"correlation": rho} if process == "ar1" else {}
    objective = Objective(crabstock.load_stock(folder, overrides=recruits(**keys)))
    theta = objective.random_effects.redrawn(objective.table.start, np.random.default_rng(seed))
    years = np.setdiff1d(np.arange(1996, 2025), [2001, 2002])
    covariance = sigma**2 / (1 - rho**2) * rho ** np.abs(years - years[:, None])
    mean = -np.diag(covariance) / 2
    if process == "random-walk":
        covariance, mean = sigma**2 * (np.minimum(years, years[:, None]) - 1995), 0 * mean
    effects = theta[objective.random_effects.is_random]
    with np.errstate(all="ignore"):
        components = objective.components(theta)
    expected = -stats.multivariate_normal(mean, covariance).logpdf(effects)
    assert components["random_effects"] == pytest.approx(expected, rel=1e-9)
    assert not {"recruitment", "recruit_deviations"} & set(components)


def test_simulated_recruits_have_the_mean_of_log_mean(folder):
    overrides = recruits(process="ar1", sigma=0.4, correlation=0.6)
    objective, rng = (
        Objective(crabstock.load_stock(folder, overrides=overrides)),
        np.random.default_rng(1),
    )
    effects, values = (
        objective.random_effects.sets[0],
        objective.table.values(objective.table.start),
    )
    drawn = np.array([effects.draw(values, rng) for _ in range(2000)])
    assert np.exp(drawn).mean() == pytest.approx(1, abs=0.02)
    assert drawn.std() == pytest.approx(0.5, abs=0.01)
    assert np.corrcoef(drawn[:, 7], drawn[:, 8])[0, 1] == pytest.approx(0.6, abs=0.05)


def test_every_kind_of_deviation_can_be_random_and_is_named(folder):
    overrides = {
        "mortality": {"changes": [change(process="ar1"), change(process="random-walk")]},
        "indices": {"survey_biomass": {"catchability": {"start": 1, "changes": [change()]}}},
        "fleets": {
            "survey": {"selectivity": {"size50": {"changes": [change("add")]}}},
            "pot": {"fishing": {"deviations": {"random": True}}},
        },
    }
    objective = Objective(crabstock.load_stock(folder, overrides=overrides | recruits()))
    assert {effects.name for effects in objective.random_effects.sets} == {
        "recruitment.deviation",
        "mortality.deviation",
        "mortality.deviation#2",
        "survey.selectivity.size50.deviation",
        "survey_biomass.catchability.deviation",
        "pot.f_deviation",
    }
    assert set(parameter_places(objective.model)) == set(objective.table.names)


def test_sigma_is_set_by_its_name(folder):
    stock = crabstock.load_stock(folder, overrides=recruits())
    stock = crabstock.load_stock(stock, overrides={SIGMA: 0.7})
    table = Objective(stock).table
    parameter = table.parameters[table.names.index(SIGMA)]
    assert (parameter.start, parameter.fixed) == (0.7, True)


def test_an_estimated_log_sigma_and_autocorrelation_carry_over(folder):
    overrides = recruits()
    overrides["recruitment"] |= {
        "log_sigma": {"start": -1, "bounds": [-2, 0]},
        "autocorrelation": {"start": 0.2, "bounds": [0, 1]},
    }
    table = Objective(crabstock.load_stock(folder, overrides=overrides)).table
    found = dict(zip(table.names, table.parameters, strict=True))
    assert found[SIGMA].bounds == pytest.approx(np.exp([-2, 0]))
    assert found["recruitment.deviation.correlation"].bounds == (0, 0.99)
    assert "recruitment.log_sigma" not in found


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (recruits(fixed=True), "fixed deviations cannot be random"),
        (recruits(random=False, process="ar1"), "Add random = true"),
        (recruits(correlation=0.5), "only an AR"),
        (recruits(process="ar1", correlation=1), "between -1 and 1"),
        (recruits(sigma=0), "Give one above 0"),
        (recruits(process="ar2"), "random-walk"),
        ({"mortality": {"changes": [change("multiply")]}}, "cannot multiply"),
        (
            {"recruitment": {"log_mean": {"log": True, "changes": [change()]}}},
            "scale the logarithm",
        ),
    ],
)
def test_a_faulty_definition_is_refused(folder, overrides, message):
    with pytest.raises(crabstock.InputError, match=message):
        crabstock.load_stock(folder, overrides=overrides)


def test_the_fit_recovers_the_simulated_sigma(fitted):
    truth = pd.read_csv(fitted.stock.path.parent / "simulated-truth.csv")
    summary = fitted.fit.summary()
    effects = summary["random_effects"]["recruitment.deviation"]
    assert fitted.fit.converged
    assert effects["sigma"] == pytest.approx(np.log(truth.recruits).std(), rel=0.1)
    assert effects["replaced"] == ["sum_to_zero", "bounds", "log_sigma"]
    assert summary["aic"] == pytest.approx(2 * summary["objective"] + 2 * 37, abs=1e-6)


def test_the_marginal_objective_agrees_with_importance_sampling(fitted):
    value, error, effective = sampled_objective(fitted, 60, stages=20)
    assert effective > 20
    # The approximation's own error is small beside the 2 by which AIC tells models apart.
    assert abs(fitted.fit.objective - value) < 0.1 + 3 * error


def test_the_profile_of_sigma_agrees_with_its_standard_error(fitted):
    sigma = fitted.fit.parameters[SIGMA]
    values = [sigma.value * np.exp(side * sigma.se / 2) for side in (-1, 1)]
    profile = crabstock.diagnose(
        fitted, "profile", crabstock.Batch(workers=1), parameter=SIGMA, values=values
    )
    rises = [point.objective - fitted.fit.objective for point in profile.points]
    assert sum(rises) == pytest.approx(0.25, rel=0.02)


def test_a_peel_is_the_fit_of_the_shorter_model(fitted):
    peeled = crabstock.diagnose(fitted, "retro", crabstock.Batch(workers=1), peels=1).peels[1]
    shorter = Stock(name="shorter", model=cut_model(fitted.stock.model, 2023))
    assert peeled.mmb == pytest.approx(crabstock.assess(shorter).series.mmb, rel=1e-5)


def test_a_saved_fit_gives_the_same_advice_and_projects(fitted, tmp_path, cli):
    crabstock.save_fit(fitted, path := tmp_path / "random.crabfit")
    saved = crabstock.load_fit(path)
    assert saved.fit.marginal == fitted.fit.marginal
    assert saved.warnings == fitted.warnings
    assert crabstock.advise(saved).standard_errors["ofl"] == pytest.approx(
        crabstock.advise(fitted).standard_errors["ofl"]
    )
    status, output, _ = cli("project", path, "--json")
    assert status == 0
    assert json.loads(output)
    assert "the bias correction puts their mean at minus half" in " ".join(
        cli("fit", path)[1].split()
    )


def test_what_cannot_integrate_refuses(fitted):
    for run in (
        lambda: crabstock.search_optima(fitted),
        lambda: crabstock.diagnose(fitted, "stepwise"),
        lambda: crabstock.diagnose(fitted, "profile", quantity="mmb"),
    ):
        with pytest.raises(crabstock.MissingInformationError, match="random effects"):
            run()
    with pytest.raises(crabstock.InputError, match="Profile its sigma"):
        crabstock.diagnose(fitted, "profile", parameter="recruitment.deviation.2000")


def test_the_better_of_two_optima_in_sigma_is_found_and_named(folder):
    # M was simulated as constant. So heavy a survey gives a second optimum, at a sigma of 0.33.
    overrides = {"mortality": {"changes": [change() | {"years": "1995-2024"}]}}
    overrides["indices.survey_biomass.weight"] = 8
    fit = crabstock.assess(crabstock.load_stock(folder, overrides=overrides)).fit
    assert fit.converged
    assert fit.objective == pytest.approx(-528.35, abs=0.01)
    assert any("mortality.deviation.sigma ran to zero" in warning for warning in fit.warnings)
    assert any("more than one optimum in sigma" in warning for warning in fit.warnings)


def test_a_sigma_on_a_bound_far_from_zero_has_not_vanished(fitted):
    parameters = dict(fitted.fit.parameters)
    parameters[SIGMA] = attrs.evolve(parameters[SIGMA], value=1.0, lower=1.0, on_bound=True)
    assert not fitted.fit.marginal.sets[0].has_vanished(parameters)


def test_a_peel_that_removes_a_whole_set_holds_its_sigma(folder):
    overrides = {"mortality": {"changes": [change() | {"years": "2023-2024"}]}}
    objective = Objective(crabstock.load_stock(folder, overrides=overrides))
    effects = objective.random_effects
    assert not effects.idle_variances(peel(objective, 2022).active).any()
    assert (effects.idle_variances(peel(objective, 2021).active) == effects.is_sigma).all()


def test_one_random_year_of_m_does_not_stand_for_the_future_unannounced(folder):
    def notes(process, **future):
        overrides = {
            "mortality": {"changes": [change(process=process)]},
            "advice": {"future": future},
        }
        stock = crabstock.load_stock(folder, overrides=overrides)
        return random_future_warnings(Objective(stock), stock.advice)

    assert "advice.future.mortality_years" in notes("ar1")[0]
    assert not notes("ar1", mortality_years="2010-last")
    assert not notes("random-walk")


def test_failed_inner_fits_are_named_if_the_fit_failed(fitted):
    record = attrs.evolve(fitted.fit.marginal, inner_failures=3)
    assert not attrs.evolve(fitted.fit, marginal=record).warnings
    failed = attrs.evolve(fitted.fit, marginal=record, max_gradient=1.0)
    assert "The inner fit" in failed.warnings[1]


def test_the_posterior_is_uniform_in_a_sigma_without_a_prior(fitted):
    from crabstock.analyses.posterior.scale import Scale

    objective = objective_of(fitted)
    scale = Scale.of(objective.table, "estimate", objective.random_effects.is_sigma)
    assert np.array(list(fitted.fit.estimated))[scale.exponentiated > 0].tolist() == [SIGMA]
