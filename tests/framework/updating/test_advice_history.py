"""An update adds last year's advice to the history."""

from pathlib import Path

import pandas as pd
import pytest

import crabstock
from crabstock import InputError, update_stock
from support.updating import edit, st_matthew, tiny, updated


def test_last_years_advice_joins_the_history(smbkc, cli):
    old = st_matthew()
    edit(old / "history.csv", "0.18,1740,1150", "0.18,,1111")
    crabstock.save_fit(smbkc, "last.crabfit")
    status, out, err = cli("update", old, "--fit", "last.crabfit")
    assert (status, "Fitting" in err, "smbkc-2019" in out) == (0, False, True)
    *earlier, before, row = crabstock.load_stock("smbkc-2019").advice.history
    assert earlier == list(smbkc.stock.advice.history[:-1])
    assert (before.msst, before.mmb) == (pytest.approx(row.bmsy / 2, rel=1e-5), 1111)
    assert (row.year, row.tier, row.bmsy_years) == (2019, "4b", "1978-2018")
    assert (row.ofl, row.abc) == pytest.approx((43.77, 35.01), abs=0.005)
    assert {row.tac, row.retained_catch, row.total_catch, row.mmb, row.msst} == {None}
    with pytest.raises(InputError, match="this fit ends in 2018, and the stock in 2019"):
        update_stock("smbkc-2019", fit="last.crabfit")
    assert not Path("smbkc-2020").exists()


def test_recorded_advice_stands_and_needs_no_fit():
    old = st_matthew()
    edit(old / "history.csv", r"\Z", "2019,4b,,,,,,,,,,0,0,1,40,30\n")
    assert update_stock(old, out="new").assessment is None
    assert Path("new/history.csv").read_bytes() == (old / "history.csv").read_bytes()


@pytest.mark.parametrize(
    "advice",
    [
        "[advice]\ndirected = ['pot']  # mine\n[advice.rule]\nname = 'tier4'\n",
        "advice.directed = ['pot']  # mine\nadvice.rule = 'tier4'\n",
        "advice = { directed = ['pot'], rule = 'tier4' }  # mine\n",
        "[advice.rule]\nname = 'tier4'\n[regimes]\n[advice]\ndirected = ['pot']  # mine\n",
        "[advice]\ndirected = ['pot']\nrule = 'tier4'\n[[advice.history]]  # mine\nyear = 2018\n",
        "advice = { directed = ['pot'], rule = 'tier4', history = [{ year = 2018 }] }  # mine\n",
    ],
)
def test_a_history_is_started_however_the_advice_is_written(advice, smbkc):
    cut = (r"(?s)\n\[advice\].*", "\n", "compare_with.*", "", r"\[units\]", advice + "[units]")
    update = updated(st_matthew(*cut), fit=smbkc)
    assert "# mine" in update.definition.read_text()
    rows = crabstock.load_stock("new").advice.history
    assert [(row.year, bool(row.mmb), bool(row.ofl)) for row in rows] == [
        (2018, True, False),
        (2019, False, True),
    ]


def test_a_given_fit_takes_the_named_scenarios_rule_or_says_that_it_does_not(smbkc):
    def recorded(source, **options):
        update = updated(source, fit=smbkc, out=source.replace("@", "-") + "-new", **options)
        doubts = [text for text in update.warnings if "what was adopted" in text]
        return pd.read_csv(update.definition.with_name("history.csv")).iloc[-1], "".join(doubts)

    row, doubt = recorded("smbkc@19.0a")
    recent = crabstock.advise(smbkc, years="1996-2018", standard_errors=False)
    assert (row.bmsy_years, row.ofl, doubt) == ("1996-2018", pytest.approx(recent.ofl, 1e-5), "")
    row, doubt = recorded("smbkc@19.2")  # another model
    assert row.ofl == pytest.approx(43.77, abs=0.01)
    assert "differs from 'smbkc@19.2' in its scenario" in doubt
    assert "in its advice.rule." in recorded("smbkc", overrides={"advice.rule.buffer": 0.3})[1]


def test_a_scenario_gives_the_advice_and_the_whole_definition_moves():
    update = update_stock(f"{tiny()}@higher-m", out="new")
    new = crabstock.load_stock("new")
    assert new.advice.history[-1].natural_mortality == 0.25
    assert (new.model.mortality[0].rate.start, list(new.scenarios)) == (0.2, ["higher-m"])
    assert list(update.table()) == ["File", "Series", "Years", "Why"]


def test_a_saved_fit_is_written_out_with_its_advice(smbkc):
    crabstock.save_fit(smbkc, "last.crabfit")
    Path("stock.toml").write_text('format = 1\nname = "a/b"\nsaved_fit = "last.crabfit"  # mine\n')
    for source, folder in [("last.crabfit", "smbkc-2019"), ("stock.toml", "a-b-2019")]:
        update = update_stock(source)
        assert update.definition == Path(folder, "stock.toml")
        assert crabstock.load_stock(folder).advice.history[-1].ofl == pytest.approx(
            43.77, abs=0.005
        )
    assert "mine" in update.definition.read_text()
    assert update.plot().axes[0].get_xlabel() == "Year"


def test_a_gmacs_folder_gives_the_advice_of_its_own_estimates(reference):
    folder = reference / "gmacs" / "smbkc-2024"
    update = update_stock(folder, out="new", progress=pytest.fail)
    expected = crabstock.advise(crabstock.assess(folder, at=folder / "gmacs.par"))
    row = crabstock.load_stock(update.definition).advice.history[-1]
    assert (row.year, row.ofl) == (2024, pytest.approx(expected.ofl, rel=1e-5))
