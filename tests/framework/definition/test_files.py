import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crabstock
from crabstock import Years
from crabstock.definition.loading import read_stock, with_scenario
from support import made_up

finite = st.floats(-1e6, 1e6)
labels = st.text(st.characters(exclude_categories=["Cs"]), max_size=12)


@settings(max_examples=15)
@given(
    st.lists(finite, min_size=3, max_size=3, unique=True).map(sorted),
    labels,
    st.booleans(),
    st.integers(1, 9),
)
def test_a_definition_survives_a_round_trip(tmp_path_factory, numbers, label, fixed, phase):
    lower, start, upper = numbers
    parameter = {
        "start": start,
        "bounds": [lower, upper],
        "fixed": fixed,
        "phase": phase,
        "prior": "uniform",
    }
    stock = made_up.stock(
        {
            "title": label,
            "recruitment": {"log_mean": parameter},
            "fleets": {"pot": {"label": label}},
        }
    )
    assert read_stock(crabstock.write_stock(stock, tmp_path_factory.mktemp("stock"))) == stock


@settings(max_examples=6)
@given(st.permutations(["pot", "trawl", "survey", "short"]))
def test_fleets_and_series_keep_their_order(tmp_path_factory, order):
    data = made_up.definition()
    data["fleets"] = {name: data["fleets"].get(name, {"selectivity": 1}) for name in order}
    data["compositions"] = dict(reversed(data["compositions"].items()))
    written = crabstock.write_stock(
        crabstock.stock_from_data(data), tmp_path_factory.mktemp("stock")
    )
    model = read_stock(written).model
    assert (list(model.fleets), list(model.compositions)) == (order, list(data["compositions"]))


def test_scenarios_survive_a_round_trip(tmp_path):
    stock = crabstock.load_stock("smbkc")
    again = read_stock(crabstock.write_stock(stock, tmp_path))
    assert again == stock
    assert with_scenario(again, "19.2") == with_scenario(stock, "19.2") != stock


@given(st.sets(st.integers(1900, 1930), min_size=1))
def test_years_read_back_as_written(years):
    assert Years.from_shorthand(str(Years.of(years))).among(range(1800, 2100)) == sorted(years)


def test_an_override_reaches_into_lists_numbers_and_plugins():
    stock = crabstock.load_stock(
        "smbkc",
        {
            "mortality": {"rate": {"start": 0.2, "bounds": [0.1, 0.3]}},
            "recruitment": {"log_mean": {"fixed": True}},
            "fleets": {
                "pot": {"selectivity": {"2": {"curve": "logistic", "size50": 99, "width": 5}}}
            },
            "advice": {"rule": {"name": "tier3"}},
        },
    )
    early, late = stock.model.fleets["pot"].selectivity
    assert (early.curve, late.curve, str(late.years)) == ("by-size", "logistic", "2009-2018")
    assert set(late.options) == {"size50", "width"}
    assert not stock.model.mortality[0].rate.fixed
    assert len(stock.model.mortality[0].changes) == 2
    assert (stock.model.recruitment.log_mean.fixed, stock.model.recruitment.log_mean.start) == (
        True,
        13.39,
    )
    assert stock.advice.rule == crabstock.Method("tier3")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(crabstock.load_stock("smbkc").path.parent, tmp_path / "my stock")


FAULTS = [
    ("catch.csv", "436126", "-436126", ["catch.csv, line 2", "0 or more"]),
    ("catch.csv", "436126", "lots", ["catch.csv, line 2", "lots"]),
    ("catch.csv", "measure,catch,cv", "measure,amount,cv", ["catch.csv", "'catch' is missing"]),
    ("catch.csv", "catch,cv", "catch,c_v", ["catch.csv", "Did you mean 'cv'"]),
    ("catch.csv", "pot_retained,1979", "pot_retained,1879", ["catch.csv, line 3", "1978-2018"]),
    ("catch.csv", "pot_retained,1979", "pot_retained,2019", ["catch.csv, line 3", "1978-2018"]),
    ("catch.csv", "pot_retained,1979", "pot_retained,1978", ["line 3", "repeats", "line 2"]),
    (
        "catch.csv",
        "pot_retained,1979",
        "pot_retaned,1979",
        ["line 3", "Did you mean 'pot_retained'"],
    ),
    (
        "catch.csv",
        "1979,fishery,pot,",
        "1979,fishery,adfg_pot,",
        ["line 3", "fleets.adfg_pot.fishing"],
    ),
    ("catch.csv", "52966,0.03", "52966,", ["line 3", "cv"]),
    ("indices.csv", "6832.819", "0", ["indices.csv, line 2", "above 0"]),
    ("indices.csv", "1979,survey", "1979,summer", ["indices.csv, line 3", "Choose from: survey"]),
    ("compositions.csv", "15,105,0.3933", "15,150,0.3933", ["compositions.csv, line 2", "90-135"]),
    (
        "compositions.csv",
        "pot_sizes,1990,fishery,pot,15,120,0.4933\n",
        "",
        ["compositions.csv, line 2", "120"],
    ),
    (
        "compositions.csv",
        "15,105,0.3933",
        "15,105,-0.3933",
        ["compositions.csv, line 3", "0 or more"],
    ),
    (
        "seasons.csv",
        "1980,after_mating,0.37",
        "1980,after_mating,0.47",
        ["seasons.csv, line", "1980 sum to 1.1"],
    ),
    ("weights.csv", "1980,105,0.001165731\n", "", ["weights.csv, line 8", "each class"]),
    ("stock.toml", '"indices.csv"', '"index.csv"', ["index.csv", "correct its name"]),
    (
        "stock.toml",
        "start = 13.39",
        "start = 33.39",
        ["stock.toml, key recruitment.log_mean", "outside the bounds", "widen"],
    ),
    (
        "stock.toml",
        "start = 0.7, bounds",
        "start = 1.7, bounds",
        ["key fleets.pot.selectivity[1].values[2]", "outside the bounds"],
    ),
    (
        "stock.toml",
        "handling_mortality = 0.2",
        "handling_mortalty = 0.2",
        ["key fleets.pot", "Did you mean 'handling_mortality'"],
    ),
    ("stock.toml", "[molting]", "[moulting]", ["stock.toml", "Did you mean 'molting'"]),
    (
        "stock.toml",
        "size95 = 123",
        "size59 = 123",
        ["key fleets.pot.retention", "Choose from: size50, size95"],
    ),
    (
        "stock.toml",
        "relative_to = 120 }",
        "relativ_to = 120 }",
        ["key fleets.pot.retention", "relative_to"],
    ),
    ("stock.toml", '"declining-logistic"', '"declining"', ["key molting", "declining-logistic"]),
    (
        "stock.toml",
        'years = "2009-2018"',
        'years = "2010-2018"',
        ["key fleets.pot.selectivity", "2009"],
    ),
    ("stock.toml", "buffer = 0.2", "buffer = 20", ["key advice.rule", "buffer"]),
    (
        "stock.toml",
        '"tier4", years = "1978-2018"',
        '"tier4", years = "1968-2018"',
        ["key advice.rule", "1978-2018"],
    ),
    (
        "stock.toml",
        'directed = ["pot"]',
        'directed = ["pots"]',
        ["key advice", "Did you mean 'pot'"],
    ),
    ("stock.toml", "precision = 4", "precison = 4", ["scenario 19.1", "Did you mean 'precision'"]),
    ("stock.toml", "last_year = 2018", "last_year = ", ["stock.toml", "line 16"]),
    ("stock.toml", "last_year = 2018", 'last_year = "x"', ["key last_year", "number"]),
    ("stock.toml", "format = 1", "format = 7", ["format 7", "Upgrade"]),
]


@pytest.mark.parametrize(("file", "right", "wrong", "told"), FAULTS)
def test_a_fault_is_located_and_exits_2(cli, folder, file, right, wrong, told):
    text = (folder / file).read_text(encoding="utf-8")
    assert right in text
    (folder / file).write_text(text.replace(right, wrong, 1), encoding="utf-8")
    status, out, err = cli("check", folder)
    assert (status, out) == (2, "")
    assert [part for part in told if part not in err] == [], err


def test_what_was_assumed_in_reading_a_table_is_shown(cli, folder):
    with (folder / "catch.csv").open("a") as table:
        table.write("Source: fish tickets\n")
    status, _, err = cli("check", folder)
    assert status == 0
    assert "catch.csv, line 103 is taken as a footnote" in err


@pytest.mark.parametrize(
    ("name", "told"), [("smbk", "Did you mean 'smbkc'"), ("smbkc@19.3", "19.0, 19.0a")]
)
def test_an_unknown_stock_or_scenario_lists_the_known(cli, name, told):
    status, _, err = cli("fit", name)
    assert status == 2
    assert told in err


def test_check_echoes_what_was_understood(cli):
    status, out, _ = cli("check", "smbkc")
    assert status == 0
    for part in ("144 estimated", "1978-1998, 2009-2012, 2014-2018", "as trawl_bycatch", "19.0a"):
        assert part in out
