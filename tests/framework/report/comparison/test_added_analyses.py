"""A plugin's analysis in a comparison, and how blanks and old estimates are shown."""

import json
import sys
from pathlib import Path

import attrs
import numpy as np
import openpyxl
import pandas as pd
import pytest

import crabstock
from crabstock.api import hookimpl
from crabstock.api.analysis import Analysis, Result
from crabstock.report import style
from crabstock.testing import registered
from support.report_tools import Page, draw_without_pixels

QUICK = ["regimes", "rebuilding", "acidification"]
SKIPS = [word for topic in QUICK for word in ("--skip", topic)]


@attrs.frozen
class PeakSettings:
    years: int = 3


@attrs.frozen
class PeakResult(Result):
    mmb: np.ndarray
    warnings: tuple[str, ...]

    def summary(self):
        peak = self.mmb.max()
        return {"mmb": peak, "is_last": peak == self.mmb[-1], "basis": "max", "all": self.mmb}


@attrs.frozen
class Peak(Analysis):
    """The highest MMB of the first years."""

    name = "peak"
    settings = PeakSettings

    def run(self, assessment, settings, context):
        mmb = assessment.series.mmb
        if len(mmb) < 8:
            raise crabstock.MissingInformationError("the series is too short", "Add years")
        return PeakResult(mmb[: settings.years], ("It is only a peak.", *assessment.warnings))


@hookimpl
def crabstock_register(register):
    register("analysis", "peak", Peak)


@pytest.fixture(autouse=True)
def _tables_and_plugin(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(style, "render", draw_without_pixels)
    for name, count in {"new": 11, "old": 9, "short": 6}.items():
        rows = "".join(f"{2000 + i},{10.5 + i},{50 + i % 3}\n" for i in range(count))
        Path(f"{name}.csv").write_text(f"year,mmb,recruits\n{rows}")
    with registered(sys.modules[__name__]):
        yield


def test_an_analysis_that_one_stock_lists_is_run_on_all_and_reaches_every_file(cli):
    stocks = ["new.csv", "old.csv", "short.csv", "--set", "new.csv:peak.years=5"]
    status, out, err = cli("compare", *stocks, *SKIPS, "--out", "out")
    assert status == 0, err
    new, old, short = json.loads(Path("out/summary.json").read_text())["rows"]
    assert new["analyses"] == {"peak": {"mmb": 14.5, "is_last": True, "basis": "max"}}
    assert old["analyses"]["peak"]["mmb"] == 12.5
    assert "the stock's settings" in new["methods"]["peak"]
    assert "default settings" in old["methods"]["peak"]
    assert short["blanks"]["peak.mmb"] == "the series is too short. Add years"
    assert "new.csv, old.csv: peak: It is only a peak." in err
    heading = "peak: mmb (own units)"
    assert pd.read_csv("out/comparison.csv")[heading].tolist()[:2] == [14.5, 12.5]
    rows = openpyxl.load_workbook("out/comparison.xlsx")["Comparison"].values
    assert ("peak", heading, 14.5, 12.5, None) in list(rows)
    for text in (out, Page(Path("out")).text):
        assert all(words in text for words in (heading, "14.50", "The series is too short"))


@pytest.mark.parametrize(
    ("settings", "choices", "is_run"),
    [
        ({}, {}, False),
        ({}, {"analyses": ["peak"]}, True),
        ({"peak": {"years": 2}}, {}, True),
        ({"peak": {"years": 2}}, {"skip": [*QUICK, "peak"]}, False),
    ],
)
def test_it_is_run_only_if_listed_or_asked_for(settings, choices, is_run):
    comparison = crabstock.compare(["new.csv"], settings, **{"skip": QUICK, **choices})
    assert ("peak: basis" in comparison.table()) == is_run


def test_a_built_in_analysis_or_a_diagnostic_can_be_asked_for():
    stocks = {"bbrkc": "bbrkc", "table": "new.csv"}
    comparison = crabstock.compare(stocks, analyses=["economics"], skip=QUICK)
    bbrkc, table = comparison.summary()["rows"]
    assert bbrkc["analyses"]["economics"]["msy"] == pytest.approx(5385, abs=1)
    assert "no [economics] table" in table["blanks"]["economics.msy"]
    (row,) = crabstock.compare(["new.csv"], analyses=["retro"], skip=QUICK).summary()["rows"]
    assert "model" in row["blanks"]["retro.result"]


def test_blanks_and_old_or_undated_estimates_do_not_pass_for_current_values(cli):
    _, out, err = cli("compare", "new.csv", "old.csv", "tanner", *SKIPS, "--out", "out")
    for text in (out, Page(Path("out")).text):
        for cell in ("— (a)", "20.50 (2010)", "18.50 (2008, older)", "1.049 (undated)"):
            assert cell in text
        assert "[1]" not in text
    assert "old.csv: Its MMB and status are those of 2008" in err
    assert "tanner: Its MMB is undated" in err
    assert "new.csv: Its MMB" not in err
    filed = pd.read_csv("out/tables/side-by-side.csv", index_col="Quantity")
    assert float(filed.loc["MMB (t)", "tanner"]) == 58_700
    (legend,) = crabstock.compare(["new.csv", "old.csv"], skip=QUICK).plot().legends
    labels = [text.get_text() for text in legend.texts]
    assert labels == ["new.csv\n(to 2010)", "old.csv\n(to 2008, older)"]
