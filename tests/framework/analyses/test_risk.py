"""The author's risk table, and the history of buffers. The scores and limits are made up."""

import json

import pytest

import crabstock
from support.report_tools import Page

STOCK = 'format = 1\nname = "simulated"\n[advice]\nrule = "tier5"\nhistory = "past.csv"\n'
PAST = """year,total_catch,ofl,abc
2015,9,10,1
2016,9,10,9
2017,9,,
2018,9,0,0
2019,9,8,9
2020,9,20,15
"""
WORDS = "A <b>bold</b> *claim*"
SCORES = f'[risk]\nassessment = {{ level = 3, text = "{WORDS}" }}\nfishery.level = 1\n'


@pytest.fixture
def stock(tmp_path):
    def write(more=""):
        (tmp_path / "past.csv").write_text(PAST)
        (tmp_path / "stock.toml").write_text(STOCK + more)
        return tmp_path

    return write


def risk_of(folder, **options):
    return crabstock.analyse(crabstock.assess(folder), "risk", **options)


def test_without_scores_it_has_the_buffers_and_says_so(stock, cli):
    found = json.loads(cli("risk", stock(), "--json")[1])
    assert (found["scored"], found["year"], found["buffer"]) == (False, 2021, pytest.approx(0.2))
    buffers = {year: row["buffer"] for year, row in found["buffers"].items()}
    assert buffers == pytest.approx(
        {"2016": 0.1, "2017": None, "2018": None, "2019": -0.125, "2020": 0.25}
    )
    assert "the ABC of 2019 is above its OFL" in found["warnings"][0]
    out = cli("risk", stock())[1]
    assert "No risk scores were given" in out
    assert "no OFL and ABC for 2017" in out


def test_the_report_has_the_authors_words_and_the_same_abc(stock, tmp_path):
    plain = crabstock.advise(crabstock.assess(stock()))
    results = crabstock.run_stock(stock(SCORES), out=tmp_path / "out")
    levels = {key: row["level"] for key, row in results.summary["risk"]["categories"].items()}
    assert levels == {"assessment": 3, "population_dynamics": None, "ecosystem": None, "fishery": 1}
    assert results.summary["advice"]["abc"] == results.summary["status"]["abc"] == plain.abc
    for words in (WORDS, "extreme concern", "not scored"):
        assert words in Page(results.folder).text


def test_scores_of_another_year_are_warned_of(stock):
    assert "scored for 2020" in " ".join(risk_of(stock(SCORES), year=2020).warnings)
    assert "scored for" not in " ".join(risk_of(stock(SCORES), year=2021).warnings)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ecosystem.level = 4", "3 .extreme concern"),
        ("ecosystem.level = 0", "level is 0"),
        ("ecosystem.level = 1.5", "level"),
        ("ecosystem.level = true", "level"),
        ("ecosytem.level = 1", "ecosystem"),
        ("buffer = 0.3", "buffer"),
    ],
)
def test_a_bad_score_is_refused(stock, line, words):
    with pytest.raises(crabstock.InputError, match=words):
        crabstock.load_stock(stock(f"[risk]\n{line}\n"))


def test_st_matthew_has_its_recorded_buffers_and_no_scores(smbkc):
    risk = crabstock.analyse(smbkc, "risk")
    assert not risk.scored
    expected = [100 * (1 - a / o) for o, a in [(430, 340), (280, 220), (140, 110), (120, 100)]]
    assert list(risk.table()["Buffer (%)"]) == pytest.approx([*expected, 25, 20])
