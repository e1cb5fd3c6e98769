import numpy as np
import pytest

from crabstock.api.regimes import RegimeData, Selection, TimeSeries
from crabstock.assessment.estimates import read_estimates
from crabstock.errors import InputError


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "mine.csv").write_text(text, "utf-8")
        return read_estimates(tmp_path / "mine.csv")

    return read


def test_rows_are_sorted_and_further_numbers_are_kept(read):
    assessment = read("year,recruits,recruits_cv,pdo,note\n1986,20,0.2,-1,b\n1985,10,0.1,2,a\n")
    series = assessment.series
    assert (assessment.stock.name, assessment.warnings) == ("mine", ())
    assert (series.years.tolist(), series.recruits.tolist()) == ([1985, 1986], [10, 20])
    assert series.recruits_cv == pytest.approx([0.1, 0.2])
    assert np.isnan(series.mmb_cv).all()
    assert {name: column.tolist() for name, column in series.extra.items()} == {"pdo": [2, -1]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,value\n1985,1\n1985/86,2\n", "line 3: the year 1985 is repeated, from line 2"),
        ("year,recruits\n1985,1\n1986,0\n", "recruits is 0 in 1986"),
        ("year,recruits\n1985,-4\n", "recruits is -4 in 1985"),
        ("year,mmb,mmb_cv\n1985,4,-1\n", "mmb_cv is -1 in 1985"),
        ("year,value\n,1\n", "line 2: this row has no year"),
        ("when,value\n1985,1\n", "'year' is missing"),
        ("year,value\n", "no rows"),
        ("year,note\n1985,a\n", "no numbers"),
    ],
)
def test_faults_name_the_year_or_line(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_blanks_and_a_misnamed_cv_are_warned_of(read):
    blank, misnamed = read("year,recruits,recruits_se\n1985,NA,1\n1986,2,1\n").warnings
    assert "recruits is blank in 1985" in blank
    assert "recruits_se is not used" in misnamed


def test_the_covariance_of_productivity_is_that_of_a_linear_combination():
    root = np.random.default_rng(0).normal(size=(10, 10))
    ones = np.ones(5)
    series = TimeSeries(years=np.arange(5), mmb=ones, recruits=ones, log_covariance=root @ root.T)
    found = Selection(lag=2).productivity(RegimeData(series))
    both = np.vstack([root[7:] - root[:3], root[:3]])
    assert found.joint_covariance == pytest.approx(both @ both.T)
    assert found.covariance == pytest.approx((both @ both.T)[:3, :3])


def test_one_cv_column_alone_is_used_and_noted(read):
    series = read("year,mmb,recruits,recruits_cv\n1985,1,1,0.5\n").series
    found = Selection().productivity(RegimeData(series))
    assert found.covariance.tolist() == [[0.25]]
    assert found.notes == ("mmb has no CV, so it is taken as exact",)
