"""Against Stockhausen (2013)."""

import re

import numpy as np
import pytest

import crabstock
from crabstock.analyses.recruitment.averages import average_by_period, average_by_start_year
from crabstock.analyses.recruitment.consequences import compare_periods
from crabstock.analyses.regimes.detecting import detect_regimes
from crabstock.analyses.regimes.periods import resolve_period
from support.regime_series import rows_of, tanner


def test_the_table_is_the_one_that_r_was_given(reference):
    data = detect_regimes(tanner()).observations
    rows = rows_of(reference / "regimes/tanner-input.csv")
    assert data.years.tolist() == [int(row["year"]) for row in rows]
    assert data.values == pytest.approx([float(row["ln_r_mmb"]) for row in rows], abs=1e-12)


def test_the_added_sd_column_follows_from_the_printed_ones():
    extra = tanner().series.extra
    product = extra["log_productivity"] * extra["log_productivity_cv"]
    np.testing.assert_allclose(extra["log_productivity_sd"], product)


def test_the_best_breaks_are_the_papers():
    detection = detect_regimes(tanner())
    assert (detection.breaks, detection.recruitment_breaks) == ((1985,), (1990,))
    assert [c.year for c in detection.ranked[:7]] == [1985, 1986, 1984, 1974, 1987, 1975, 1983]
    assert detection.candidates[0].odds == pytest.approx(13.5, abs=0.05)
    assert [c.year for c in detection.candidates] == [None, *range(1966, 2004)]


def test_table_2_for_every_start_year(reference):
    paper = (reference.parent / "papers/tanner-2013-recruitment.txt").read_text("utf-8")
    printed = re.findall(r"^(\d{4}|R\d)(?: \(.*\))? ([\d.]+) -- ([\d.]+) ([\d.]+)", paper, re.M)
    names = ["standard", "variance"]
    ours = average_by_start_year(tanner(), names).values
    assert len(ours) == 2 * 42
    ours |= average_by_period(tanner(), ["R1", "R2"], names).values
    assert len(printed) == 44
    for period, standard, variance, cv in printed:
        assert ours[period, "standard"].value / 1000 == pytest.approx(float(standard), abs=0.005)
        assert ours[period, "variance"].value / 1000 == pytest.approx(float(variance), rel=0.0075)
        # Table 1 rounds CVs to 0.01, and those of R1, the roughest case, are 0.29 or more.
        assert ours[period, "variance"].cv == pytest.approx(float(cv), rel=0.005 / 0.29)


def test_periods_and_status():
    assert str(resolve_period(tanner(), "near-fmsy")) == "1973-1978, 1980-1987, 1994-2002"
    assert resolve_period(tanner(), "since-break") == resolve_period(tanner(), "R5")
    found = {outcome.period: outcome for outcome in compare_periods(tanner()).periods}
    millions = [round(found[f"R{i}"].recruits / 1000) for i in range(1, 7)]
    assert millions == [515, 288, 107, 179, 73, 128]
    near = found["near-fmsy"]
    assert (round(near.recruits / 1000, 1), round(near.bmsy, 1)) == (140.3, 43.9)
    assert (round(near.status, 2), round(found["R6"].status, 2)) == (1.34, 1.46)
    assert near.ofl is None


def test_the_proposed_scan_of_1977_to_2007_finds_only_weak_support_for_a_break():
    """The author expected no break there."""
    found = crabstock.detect_regimes(crabstock.assess("tanner"), "from-1977")
    odds = {candidate.year: candidate.odds for candidate in found.candidates}
    assert (list(found.observations.years[[0, -1]]), found.breaks) == ([1977, 2007], (1985,))
    assert odds[None] == pytest.approx(2.08, abs=0.005)
