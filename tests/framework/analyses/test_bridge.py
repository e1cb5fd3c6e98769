"""Bridges between versions of the simulated stock, and the steps between real ones."""

import json
import math
import shutil

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crabstock
from crabstock import InputError, MissingInformationError
from crabstock.analyses.bridge import refitting
from crabstock.analyses.bridge.ordering import in_steps
from crabstock.assessment.without_data import without_observations
from crabstock.batch import JobError
from crabstock.model.objective import Objective
from support.report_tools import Page

ONE = crabstock.Batch(workers=1)
TABLES = ("simulated-catch.csv", "simulated-indices.csv", "simulated-compositions.csv")


def edited(folder, to, edit, files=(*TABLES, "stock.toml")):
    shutil.copytree(folder, to, dirs_exist_ok=True)
    for name in files:
        (to / name).write_text(edit((to / name).read_text()))
    return to


def with_rows(stock, **tables):
    data = attrs.evolve(stock.model.data, **{name: tuple(rows) for name, rows in tables.items()})
    return attrs.evolve(stock, model=attrs.evolve(stock.model, data=data))


def names(old, new):
    return [step.name for step in crabstock.plan_bridge(old, new).steps[1:]]


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bridge") / "this"
    crabstock.new_stock("this", out=folder)
    return folder


@pytest.fixture(scope="module")
def old(new):
    """A year shorter, with another M and another name for the retained catch, one of them wrong."""

    def last_year(text):
        lines = [line for line in text.splitlines() if ",2024,fishery" not in line]
        text = "\n".join(line for line in lines if ",2025," not in line) + "\n"
        for before, after in [
            ("last_year = 2024", "last_year = 2023"),
            ("rate = 0.2\n", "rate = 0.23\n"),
            ('name = "this"', 'name = "last"'),
            ("\nretained,", "\nlandings,"),
            ("retained.label", "landings.label"),
            ("1727.9", "1500"),
        ]:
            text = text.replace(before, after)
        return text

    return edited(new, new.parent / "last", last_year)


@pytest.fixture(scope="module")
def fits(old, new):
    return crabstock.assess(old), crabstock.assess(new)


@pytest.fixture(scope="module")
def bridge(fits):
    return crabstock.bridge(*fits, batch=ONE)


def test_the_steps_come_in_an_authors_order(bridge):
    assert [step.name for step in bridge.steps] == [
        "Start from last",
        "Revise the catches",
        "Extend the model to 2024",
        "Add Retained catch, 2024",
        "Add Discarded catch, 2024",
        "Add Survey biomass, 2025",
        "Add Survey sizes, 2025",
        "Natural mortality: rate from 0.23 to 0.2",
    ]
    assert bridge.steps[1].detail == "Retained catch (1996)"
    assert bridge.plan.renamed == (("series", "landings", "retained"),)
    assert [step.advice_year for step in bridge.steps] == [2024] * 2 + [2025] * 6
    assert not bridge.has_failures


def test_it_starts_and_ends_at_the_two_fits_and_adds_up(bridge, fits):
    steps = bridge.summary()["steps"]
    for step, fit in zip((steps[0], steps[-1]), fits, strict=True):
        advice = crabstock.advise(fit, standard_errors=False)
        expected = fit.fit.objective, fit.series.mmb[-1], advice.status, advice.ofl
        assert (step["objective"], step["mmb"], step["status"], step["ofl"]) == expected
    for key in ("common_mmb", "status", "ofl"):
        total = math.fsum(step[f"{key}_change"] for step in steps)
        assert total == pytest.approx(steps[-1][key] - steps[0][key], rel=1e-12)
    assert steps[-1]["common_mmb"] == fits[1].series.mmb[-2]


def test_a_middle_step_is_the_fit_of_the_model_that_an_author_would_write(bridge, new):
    by_hand = crabstock.assess(new, {"mortality.rate": 0.23})
    step = bridge.steps[-2]
    assert step.objective == pytest.approx(by_hand.fit.objective, abs=1e-6)
    assert step.ofl == pytest.approx(crabstock.advise(by_hand).ofl, rel=1e-5)


def test_the_command_writes_a_page_and_gives_the_same_numbers(bridge, fits, cli, tmp_path):
    old, new = (tmp_path / f"{name}.crabfit" for name in ("old", "new"))
    for fit, path in zip(fits, (old, new), strict=True):
        crabstock.save_fit(fit, path)
    status, out, err = cli("bridge", old, new, "--out", tmp_path / "o", "--workers", 1, "--json")
    assert status == 0, err
    ofls = [step["ofl"] for step in json.loads(out)["steps"]]
    assert ofls == pytest.approx(bridge.values("ofl"), rel=1e-9)
    for words in ("year of the advice moves from 2024 to 2025", "depends on the order"):
        assert words in Page(tmp_path / "o").text
    assert {path.stem for path in tmp_path.glob("o/figures/*.csv")} == {"bridge", "bridge-mmb"}


@pytest.mark.slow
def test_the_number_of_workers_changes_nothing(bridge, fits):
    again = crabstock.bridge(*fits, batch=crabstock.Batch(workers=2, fresh=True))
    assert again.summary() == bridge.summary()


def test_a_change_of_advice_needs_no_fit(fits, monkeypatch):
    monkeypatch.setattr(refitting, "run_jobs", None)
    stock = crabstock.load_stock(fits[1], {"advice.rule": {"years": "2010-", "spr": 0.4}})
    result = crabstock.bridge(fits[1], attrs.evolve(fits[1], stock=stock))
    assert [step.kind for step in result.steps] == ["old", "advice", "advice"]
    assert result.steps[1].ofl == crabstock.advise(fits[1], years="2010-").ofl
    assert result.changes("common_mmb") == [0, 0, 0]
    same = crabstock.bridge(fits[1], fits[1])
    assert (same.steps[1].name, same.changes("ofl")) == ("No change", [0, 0])


def test_a_step_that_cannot_be_fitted_hands_its_change_on(fits, bridge, monkeypatch):
    real = refitting.run_jobs

    def failing(function, jobs, *arguments, **options):
        return [
            attrs.evolve(outcome, value=None, error=JobError("no luck"))
            if stock.model == bridge.steps[3].stock.model
            else outcome
            for (stock, _), outcome in zip(
                jobs, real(function, jobs, *arguments, **options), strict=True
            )
        ]

    monkeypatch.setattr(refitting, "run_jobs", failing)
    result = crabstock.bridge(*fits, batch=ONE)
    assert result.has_failures
    assert result.warnings[0].startswith("Step 3 (Add Retained catch, 2024) could not be fitted")
    assert math.isnan(result.changes("ofl")[3])
    assert result.changes("ofl")[4] == pytest.approx(sum(bridge.changes("ofl")[3:5]))
    assert result.plot().axes


def test_a_move_to_another_optimum_is_a_step_of_its_own(smbkc):
    result = crabstock.bridge(smbkc, "smbkc@19.1", batch=ONE)
    reached, last = result.steps[-2:]
    assert (last.kind, last.stock.model) == ("estimates", reached.stock.model)
    assert reached.objective > last.objective + 1
    assert "ends at other estimates" in result.warnings[0]


def test_a_report_bridges_from_its_table_and_spares_the_old_fit(fits, new, bridge, tmp_path):
    table = '[bridge]\nold = "../results/fit.crabfit"\n\n[advice]'
    folder = edited(new, tmp_path / "this", lambda text: text.replace("[advice]", table))
    (tmp_path / "results").mkdir()
    crabstock.save_fit(fits[0], tmp_path / "results/fit.crabfit")
    listed = attrs.evolve(fits[1], stock=crabstock.load_stock(folder))
    result = crabstock.analyse(listed, "bridge", ONE)
    assert result.values("ofl") == pytest.approx(bridge.values("ofl"), rel=1e-6)
    with pytest.raises(InputError, match="would overwrite the input"):
        crabstock.run_stock(folder, out=tmp_path / "results")


def test_how_a_model_is_written_is_no_change(new, tmp_path):
    def rewritten(text):
        if text.startswith("series"):
            heading, *rows = text.splitlines()
            text = "\n".join([heading, *reversed(rows)])
        text = text.replace("start = 115", "start = 100, phase = 2").replace("winter", "cold")
        text = text.replace("fleets.survey", "fleets.nmfs").replace(",survey,", ",nmfs,")
        return text.replace('curve = "logistic"', 'curve = "logistic"\nyears = "1995-2024"')

    assert names(new, edited(new, tmp_path / "other", rewritten)) == ["No change"]


def test_series_that_swap_names_are_told_by_their_observations(new):
    stock, swap = crabstock.load_stock(new), {"retained": "discards", "discards": "retained"}
    rows = [attrs.evolve(row, series=swap[row.series]) for row in stock.model.data.catch]
    plan = crabstock.plan_bridge(stock, with_rows(stock, catch=rows))
    assert {old: name for _, old, name in plan.renamed} == swap
    assert plan.steps[1].name == "No change"


def test_a_fleet_comes_and_goes_with_its_series(new):
    stock = crabstock.load_stock(new)
    model = stock.model
    extra = [attrs.evolve(row, series="cpue", fleet="b", index=9.0) for row in model.data.indices]
    fleets = {**model.fleets, "b": attrs.evolve(model.fleets["survey"], label="Pot survey")}
    indices = {**model.indices, "cpue": model.indices["survey_biomass"]}
    more = attrs.evolve(stock, model=attrs.evolve(model, fleets=fleets, indices=indices))
    more = with_rows(more, indices=[*model.data.indices, *extra])
    assert names(stock, more) == ["Add the fleet Pot survey"]
    assert names(more, stock) == ["Drop the fleet Pot survey"]
    fewer = attrs.evolve(stock, model=attrs.evolve(model, compositions={}))
    assert names(stock, with_rows(fewer, compositions=[])) == ["Drop the series Survey sizes"]


def test_new_size_classes_take_the_compositions_with_them(new):
    changes = {"population.size_breaks": [80, 92, 108, 125, 140, 155], "mortality.rate": 0.25}
    stock = crabstock.load_stock(new, changes)
    rows = [attrs.evolve(row, values=row.values[::-1]) for row in stock.model.data.compositions]
    plan = crabstock.plan_bridge(new, with_rows(stock, compositions=rows))
    assert [step.kind for step in plan.steps] == ["old", "model", "model"]
    assert "size compositions" in plan.steps[1].detail


def test_a_new_block_is_a_change_of_model_and_not_of_years(old, new):
    def block(years, size):
        return {"years": years, "curve": "logistic", "size50": size, "width": 6}

    key = "fleets.pot.selectivity"
    before = crabstock.load_stock(old, {key: [block("1995-2023", 115)], "mortality.rate": 0.2})
    after = crabstock.load_stock(new, {key: [block("1995-2023", 115), block("2024", 120)]})
    steps = crabstock.plan_bridge(before, after).steps
    assert [str(c.years) for c in steps[2].stock.model.fleets["pot"].selectivity] == ["1995-2024"]
    assert steps[-1].name.startswith("Pot fishery selectivity: time blocks now 1995-2023; 2024")


def test_a_shorter_model_is_cut_first(old, new):
    cut = crabstock.load_stock("smbkc", {"last_year": 2016})
    assert names("smbkc", cut) == ["End the model in 2016/17"]
    back = names(cut, "smbkc")
    assert (back[0], back[-1]) == (
        "Extend the model to 2018/19",
        "Move the advice's reference periods on",
    )
    assert all(name.startswith("Add ") for name in back[1:-1])
    assert names(new, old) == [
        "End the model in 2023",
        "Revise the catches",
        "Natural mortality: rate from 0.2 to 0.23",
    ]


def test_units_do_not_pass_silently(new):
    relabelled = crabstock.load_stock(new, {"units.weight": "kg"})
    assert "taken to be in one unit" in crabstock.plan_bridge(new, relabelled).warnings[0]
    data = relabelled.model.data
    tables = {
        "catch": [attrs.evolve(row, catch=1000 * row.catch) for row in data.catch],
        "indices": [attrs.evolve(row, index=1000 * row.index) for row in data.indices],
    }
    with pytest.raises(InputError, match=r"1000 times.*would mix units"):
        crabstock.plan_bridge(new, with_rows(relabelled, **tables))
    unlabelled = with_rows(crabstock.load_stock(new), **tables)
    assert "may be in different units" in crabstock.plan_bridge(new, unlabelled).warnings[0]


def test_what_cannot_be_bridged_is_refused(new, fits, cli):
    with pytest.raises(InputError, match="do not seem to be one stock"):
        crabstock.plan_bridge("smbkc", new)
    with pytest.raises(MissingInformationError, match="tanner has none"):
        crabstock.bridge("tanner", new)
    with pytest.raises(MissingInformationError, match="needs the observations"):
        crabstock.bridge(without_observations(fits[0]), new)
    status, _, err = cli("bridge", new)
    assert (status, "no [bridge] table" in err) == (2, True)


def test_set_may_name_one_end(new, cli):
    _, out, _ = cli("bridge", new, new, "--set", "old:mortality.rate=0.3", "--list", "--json")
    assert json.loads(out)["steps"][1]["name"] == "Natural mortality: rate from 0.3 to 0.2"


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), max_size=6))
def test_edits_are_joined_only_if_they_need_each_other(needs):
    def works(made):
        return all(needed in made for edit, needed in needs if edit in made)

    def closure(edit):
        reached = {edit}
        for _ in needs:
            reached |= {needed for other, needed in needs if other in reached}
        return reached

    steps = in_steps(range(7), works)
    assert sorted(sum(steps, ())) == [*range(7)]
    for number, step in enumerate(steps, 1):
        assert works(set(sum(steps[:number], ())))
        assert all({*step} <= closure(edit) for edit in step)


def test_the_steps_of_bristol_bay_from_2024_to_2025(reference):
    plan = crabstock.plan_bridge(*(reference / f"gmacs/bbrkc-{year}" for year in (2024, 2025)))
    steps = [step.name for step in plan.steps]
    assert steps[1:4] == [
        "Revise the catches",
        "Extend the model to 2024",
        "Add Pot Fishery retained male catch, 2024",
    ]
    assert [step.kind for step in plan.steps].count("data") == 14
    assert steps[10] == "Add NMFS Trawl index, 2025"
    assert steps[-4:] == [
        "Shell condition: no longer tracked",
        "Molting probability: time block 1980-2024 removed",
        "Likelihood of the size compositions: joined parts keep their totals",
        "Move the advice's reference periods on",
    ]
    # The extension changes no old year: at the same parameters, it has the same MMB.
    revised, extended = (Objective(step.stock) for step in plan.steps[1:3])
    model = refitting.StepModel(plan.steps[2].stock)
    starts = {
        n: p.start for n, p in zip(revised.table.names, revised.table.parameters, strict=True)
    }
    assert extended.history(model.start_from(starts)).mmb[:-1] == pytest.approx(
        revised.history(revised.table.start).mmb, rel=1e-12
    )


def test_neighbouring_stocks_with_one_layout_are_not_taken_for_one(reference):
    plan = crabstock.plan_bridge(reference / "gmacs/aigkc-east", reference / "gmacs/aigkc-west")
    assert any("If they are not one stock" in warning for warning in plan.warnings)
    assert not plan.renamed


def test_st_matthews_definition_is_matched_to_its_gmacs_folder(reference):
    plan = crabstock.plan_bridge("smbkc", reference / "gmacs/smbkc-2024")
    assert {("fleet", "adfg_pot", "ADFG_Pot"), ("season", "fishery", "3")} <= {*plan.renamed}
    assert not any("the series" in step.name or "the fleet" in step.name for step in plan.steps)
    assert "'1000 mt'" in plan.warnings[0]
