"""Each stock's lag, in crabstock's year labels, against its paper."""

import tomllib

import attrs
import numpy as np
import pytest

import crabstock
from crabstock.analyses.economics.broods import broods_of
from crabstock.fetching.definition import definition_files


@pytest.fixture(scope="module")
def bbrkc():
    return crabstock.assess("bbrkc")


@pytest.mark.parametrize(("detector", "year"), [("breakpoint", 1986), ("beverton-holt", 1984)])
def test_bristol_bay_has_the_papers_breaks(bbrkc, detector, year):
    found = crabstock.detect_regimes(bbrkc, detector, first_year=1975, last_year=2012)
    assert found.breaks == (year,)
    assert found.recruitment_breaks == (year + 5,)  # the paper's label is a year later


def test_recruits_are_first_counted_in_the_year_after_their_label(bbrkc):
    smallest = bbrkc.history.numbers[:, 0, ..., 0].sum(axis=(1, 2, 3))
    recruits = bbrkc.series.recruits
    assert np.corrcoef(recruits, smallest[1:])[0, 1] > 0.99


def test_the_pre_recruit_stages_give_the_stocks_lag(bbrkc):
    broods = broods_of(bbrkc)
    assert np.argmax(broods.lag_shares) + 1 == bbrkc.stock.regimes.lag == 5
    assert broods.lag_shares[3:5] == pytest.approx([0.002, 0.998], abs=5e-4)
    assert not broods.warnings


def test_stages_shorter_than_a_year_take_a_lag_of_1_with_a_warning(bbrkc):
    broods = broods_of(bbrkc)
    larvae = attrs.evolve(broods, model=broods.model.part(slice(5)))
    assert larvae.lag_shares == pytest.approx([1])
    assert "lag of 0" in larvae.warnings[0]


def test_only_a_lag_of_7_gives_st_matthews_published_break(smbkc):
    found = [crabstock.detect_regimes(smbkc, "breakpoint", lag=lag).breaks for lag in (6, 7, 8)]
    assert found == [(1990,), (1989,), (1988,)]


def test_the_tanner_paper_labels_recruits_a_year_later_than_the_2026_model():
    paper, model = (crabstock.assess(name).series for name in ("tanner", "tanner-2026"))
    years = np.arange(1982, 2013)

    def logs(series, years):
        return np.log(series.recruits[np.searchsorted(series.years, years)])

    found = [np.corrcoef(logs(paper, years), logs(model, years - k))[0, 1] for k in (0, 1)]
    assert found == pytest.approx([0.26, 0.82], abs=0.005)


def test_the_fetched_bristol_bay_has_the_same_lag_and_scale():
    (model,) = (each for each in crabstock.public_models() if each.name == "bbrkc")
    files = definition_files(model)
    keys = tomllib.loads(files["stock.toml"].decode())
    assert keys["regimes"]["lag"] == 5
    assert keys["state_rule"]["rule"]["female_scale"] == 0.589
    assert keys["state_rule"]["record"] in files
