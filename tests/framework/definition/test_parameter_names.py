"""A parameter's reported name finds it in a definition, describes it, and overrides it."""

import attrs
import numpy as np
import pytest

import crabstock
from crabstock import InputError, load_stock
from crabstock.checking.faults import find_faults
from crabstock.console.options import parse_settings
from crabstock.definition.labels import parameter_label
from crabstock.definition.loading import with_scenario
from crabstock.definition.parameter_names import parameter_places
from crabstock.model.objective import Objective
from crabstock.model.peeling import peel
from support import made_up

SELECTIVITY = "pot.selectivity.2009-2018.values.2"
BLOCK = {"years": "2005-2008", "effect": made_up.estimated(85, 20, 150)}
WALK = {"years": "2002-2004", "form": "add", "deviations": {"sd": 1}, "random_walk": True}
WARMTH = {"years": "2001-2002", "form": "add", "covariate": "warmth", "effect": {"start": 0.1}}
CHANGING = {
    "fleets.pot.selectivity.size50.changes": [BLOCK, WALK, WALK, WARMTH],
    "fleets.survey.selectivity.maximum": 0.9,
    "fleets.trawl.fishing.occasions": {"summer": "2003-2004"},
    "mortality.1.by_size": {"size": 85.5, "log_ratio": 0.2},
    "data.covariates": [{"covariate": "warmth", "year": y, "value": 1} for y in (2001, 2002)],
}


def parameters(stock):
    """By name, as the fit has them, without the changes that have names of their own."""
    table = Objective(stock).table
    pairs = zip(table.names, table.parameters, strict=True)
    return {name: attrs.evolve(parameter, changes=()) for name, parameter in pairs}


def in_definition(stock):
    places = parameter_places(stock.model)
    return {name: attrs.evolve(place.value, changes=()) for name, place in places.items()}


def moved(parameter):
    lower, upper = np.clip(parameter.bounds, parameter.start - 0.01, parameter.start + 0.01)
    return (
        float(parameter.start + upper if upper > parameter.start else parameter.start + lower) / 2
    )


@pytest.fixture(scope="module", params=["smbkc", "made-up", "bbrkc-2024", "tanner"])
def stock(request):
    if request.param == "made-up":
        return made_up.stock(CHANGING)
    if request.param == "smbkc":
        return load_stock("smbkc")
    return load_stock(request.getfixturevalue("reference") / "gmacs" / request.param)


def test_the_definition_has_the_names_that_the_fit_reports(stock):
    assert in_definition(stock) == parameters(stock)


def test_each_parameter_has_a_label_in_words(stock):
    labels = {name: parameter_label(stock.model, name) for name in parameters(stock)}
    assert not [label for label in labels.values() if "_" in label or not label[0].isupper()]
    assert len(set(labels.values())) == len(
        [name for name in labels if "deviation" not in name or "#" not in name]
    )


def test_a_number_fixes_the_named_parameter_and_changes_no_other(stock):
    before = in_definition(stock)
    for name in list(before)[:: 1 if len(before) < 200 else 23]:
        value = moved(before[name])
        after = in_definition(load_stock(stock, parse_settings([f"{name}={value!r}"])))
        changed = after.pop(name)
        assert (changed.start, changed.fixed) == (value, True), name
        assert after == {other: p for other, p in before.items() if other != name}, name


@pytest.mark.parametrize("order", [1, -1])
def test_all_can_be_fixed_at_once_and_written(stock, tmp_path, order):
    values = {name: moved(p) for name, p in list(parameters(stock).items())[::order]}
    changed = load_stock(stock, values)
    assert {name: p.start for name, p in parameters(changed).items() if p.fixed} == values
    assert load_stock(crabstock.write_stock(changed, tmp_path)).model == changed.model
    assert not (changed.original_run and changed.original_run.reproduced)


@pytest.mark.parametrize("part", ["start", "bounds", "prior", "fixed", "phase"])
def test_a_part_changes_alone(stock, part):
    before = {name: p for name, p in parameters(stock).items() if not p.fixed}
    normal = {"name": "normal", "mean": 0, "sd": 9}
    values = {
        name: {
            "start": moved(p),
            "bounds": (p.start / 2, p.start * 2) if p.start > 0 else (p.start - 1, 1.25),
            "prior": normal,
            "fixed": True,
            "phase": 19,
        }[part]
        for name, p in before.items()
    }
    after = parameters(load_stock(stock, {f"{name}.{part}": v for name, v in values.items()}))
    for name, parameter in before.items():
        assert getattr(after[name], part) != getattr(parameter, part) or part == "prior", name
        assert attrs.evolve(after[name], **{part: getattr(parameter, part)}) == parameter, name
        assert part == "prior" or getattr(after[name], part) == values[name], name
        assert part != "prior" or after[name].prior.options["sd"] == 9, name


def test_a_name_does_what_its_path_does():
    path = "fleets.pot.selectivity.2.values.2"
    for part, value in [("", 0.5), (".start", 0.5), (".phase", 2)]:
        by_name, by_path = (load_stock("smbkc", {key + part: value}) for key in (SELECTIVITY, path))
        assert parameters(by_name) == parameters(by_path)
    label = "Directed pot fishery selectivity of 105-119 mm crab, 2009-2018"
    assert parameter_label(by_name.model, SELECTIVITY) == label


@pytest.mark.parametrize(
    ("name", "override", "is_fixed"),
    [
        ("pot.retention.size50", {"start": 118}, True),
        ("pot.retention.size50", {"start": 118, "bounds": [100, 130]}, False),
        ("pot.retention.size50", {"fixed": False}, False),
        ("mortality.rate", {"start": 0.2}, False),  # a path, whose meaning is released
    ],
)
def test_what_frees_a_fixed_parameter(name, override, is_fixed):
    assert parameters(load_stock("smbkc", {name: override}))[name].fixed == is_fixed


def test_a_scenario_takes_names_and_a_saved_fit_keeps_them(tmp_path):
    keys = {"recruitment": {"deviation": {"1990": 0.5}}, SELECTIVITY: 0.6}
    stock = with_scenario(load_stock("smbkc", {"scenarios": {"named": keys}}), "named")
    crabstock.save_fit(crabstock.assess(stock, optimise=False), tmp_path / "fit.crabfit")
    saved = crabstock.load_fit(tmp_path / "fit.crabfit")
    assert saved.stock.model == stock.model
    for name, value in {"recruitment.deviation.1990": 0.5, SELECTIVITY: 0.6}.items():
        assert (saved.fit.parameters[name].value, name in saved.fit.estimated) == (value, False)


def test_a_fixed_deviation_keeps_its_value_among_those_that_sum_to_zero():
    objective = Objective(load_stock("smbkc", {"recruitment.deviation.1990": 0.5}))
    theta = objective.table.start + np.linspace(0, 0.01, len(objective.table.start))
    deviations = objective.deviation_sets[0](objective.table.values(theta))
    assert deviations[1990 - 1978] == 0.5
    assert deviations.sum() == pytest.approx(0, abs=1e-12)
    with pytest.raises(InputError, match="cannot be peeled"):
        peel(objective, 2015)


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("pot.selectivity.2009-2019.values.2", SELECTIVITY),
        ("pots.selectivity.2009-2018.values.2.start", SELECTIVITY),
        (f"{SELECTIVITY}.strat", f"{SELECTIVITY}.start"),
        ("mortality.1997", "mortality.1998"),
        ("recruitment.deviation.2019", "recruitment.deviation.2018"),
        ("initial.log_numbers.4", "initial.log_numbers.3"),
        ("pot.f_deviation.2000", "pot.f_deviation.2010"),
    ],
)
def test_a_near_miss_is_refused(key, meant):
    with pytest.raises(InputError, match=f"has no parameter .*Did you mean .*'{meant}'"):
        load_stock("smbkc", {key: 0.5})


def test_a_parameter_cannot_be_both_fixed_and_started():
    with pytest.raises(InputError, match="clashes"):
        load_stock("smbkc", {SELECTIVITY: 0.5, f"{SELECTIVITY}.start": 0.6})


def test_check_judges_names_too():
    overrides = parse_settings([f"{SELECTIVITY}.start=2", "mortality.1998=1", "titel=x"])
    unknown_key, outside = sorted(map(str, find_faults("smbkc", overrides)), key=len, reverse=True)
    assert "unknown key 'titel'" in unknown_key
    assert f"key {SELECTIVITY}: the start 2 is outside" in outside
