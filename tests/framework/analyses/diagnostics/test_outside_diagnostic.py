"""A diagnostic from another package gets all that a built-in one has."""

import json
import sys

import attrs
import pandas as pd
import pytest

import crabstock
from crabstock.api import hookimpl
from crabstock.api.analysis import Chapter, Diagnostic, Result, Table, Text
from crabstock.definition.loading import with_overrides
from crabstock.plugins.analyses import named
from crabstock.report import style
from crabstock.testing import registered
from support import made_up
from support.report_tools import Page, draw_without_pixels


@attrs.frozen(kw_only=True)
class LargestSettings:
    series: str = "mmb"
    count: int = 1


@attrs.frozen
class LargestValues(Result):
    series: str
    values: list[float]
    warnings: tuple[str, ...]

    def summary(self):
        return {"values": self.values}

    def chapter(self):
        table = Table(
            f"largest-{self.series}", "The largest.", pd.DataFrame({"Value": self.values})
        )
        return Chapter(f"Largest {self.series}", [Text("These stand out."), table])


@attrs.frozen
class Largest(Diagnostic):
    """List the largest estimates."""

    name = "largest"
    settings = LargestSettings
    repeats_by = "series"

    def check(self, assessment):
        if any(run.count > len(assessment.series.years) for run in self.listed(assessment.stock)):
            raise crabstock.InputError("there are too few years")
        return super().check(assessment)

    def run(self, assessment, settings, context):
        values = sorted(getattr(assessment.series, settings.series).tolist())[-settings.count :]
        return LargestValues(settings.series, values, ("Beware.", *assessment.warnings))

    def save(self, result, folder):
        (folder / f"{result.series}.txt").write_text("saved")


@hookimpl
def crabstock_register(register):
    register("diagnostic", "largest", Largest)


@pytest.fixture(autouse=True)
def _installed():
    with registered(sys.modules[__name__]):
        yield


LISTED = {"diagnostics": {"largest": [{"count": 2}, {"series": "recruits", "count": 3}]}}


@pytest.fixture
def assessment():
    return crabstock.assess(with_overrides(made_up.stock(), LISTED), optimise=False)


def test_options_start_from_the_listed_run_that_they_name(assessment):
    assert [run.count for run in assessment.stock.diagnostics.largest] == [2, 3]
    assert len(crabstock.diagnose(assessment, "largest").values) == 2
    assert len(crabstock.diagnose(assessment, "largest", series="recruits").values) == 3
    assert len(crabstock.diagnose(assessment, "largest", count=4).values) == 4


def test_it_has_a_command_with_set_json_and_out(cli, tmp_path):
    status, out, _ = cli(
        "diagnose", "bbrkc", "largest", "--set", "count=2", "--json", "--out", tmp_path
    )
    summary = json.loads(out)
    assert (status, summary["diagnostic"], len(summary["values"])) == (0, "largest", 2)
    assert "Beware." in summary["warnings"]
    assert "These stand out." in Page(tmp_path).text
    assert "List the largest estimates." in cli("diagnose", "--help")[1]
    assert "It takes --set KEY=VALUE" in cli("diagnose", "bbrkc", "largest", "--peels", 2)[2]


def test_check_validates_its_table(cli):
    status, out, _ = cli("check", "bbrkc", "--set", "diagnostics.largest.count=2")
    assert (status, "largest.count" in out) == (0, True)
    for setting, message in (("count=999", "too few years"), ("cuont=1", "Did you mean 'count'")):
        status, _, err = cli("check", "bbrkc", "--set", f"diagnostics.largest.{setting}")
        assert (status, message in err) == (2, True)


def test_each_run_is_a_section_of_the_report(assessment, tmp_path, monkeypatch):
    monkeypatch.setattr(style, "render", draw_without_pixels)
    monkeypatch.setattr("crabstock.workflow.installed", lambda: [named("diagnose")])  # for speed
    results = crabstock.run_stock(assessment, out=tmp_path)
    assert list(results.summary["diagnostics"]["largest"]) == ["mmb", "recruits"]
    assert results.warnings == (
        *assessment.warnings,
        "Largest mmb: Beware.",
        "Largest recruits: Beware.",
    )
    assert "Largest recruits" in Page(tmp_path).text
    assert (tmp_path / "recruits.txt").exists()


def test_a_profile_starts_from_the_listed_one_of_its_parameter():
    listed = ["mortality.rate", {"parameter": "q", "values": [1, 2], "points": 5}]
    stock = with_overrides(made_up.stock(), {"diagnostics": {"profile": listed}})
    profile = named("profile", "diagnostic")
    assert [name for name, _ in stock.diagnostics.listed()] == ["profile", "profile"]
    assert stock.diagnostics.retro is None
    assert profile.settings_of(stock, {}) == stock.diagnostics.profile[0]
    assert profile.settings_of(stock, {"parameter": "other"}).points == 11
    ranged = profile.settings_of(stock, {"parameter": "q", "range": [0, 3]})
    assert (ranged.values, ranged.range, ranged.points) == ((), (0, 3), 5)
