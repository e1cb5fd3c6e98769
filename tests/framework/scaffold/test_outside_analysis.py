"""An analysis made by `new plugin`, and a folder added to the built-in ones, appear everywhere."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import crabstock
from crabstock.testing import registered
from support import child
from support.report_tools import Page, table

NAME = "recent-mmb"


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outside") / NAME
    crabstock.new_plugin(NAME, "analysis", folder)
    return folder / "src"


@pytest.fixture
def stock(package, tmp_path, monkeypatch):
    """A made-up table of estimates, whose definition lists the installed analysis."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(package)
    Path("made-up.csv").write_text("year,mmb\n2001,50\n2002,40\n2003,20\n2004,10\n")
    keys = 'format = 1\nname = "made-up"\nestimates = "made-up.csv"\nnotes = ["Made up."]\n'
    Path("stock.toml").write_text(f"{keys}[{NAME}]\nwindow = 2\n")
    with registered("recent_mmb"):
        yield "stock.toml"
    del sys.modules["recent_mmb"]


def test_the_definition_holds_checks_and_writes_its_table(stock, cli):
    assert crabstock.load_stock(stock).recent_mmb.window == 2
    assert crabstock.load_stock("tanner").recent_mmb is None
    written = crabstock.write_stock(crabstock.load_stock(stock, {f"{NAME}.window": 3}), Path("new"))
    assert crabstock.load_stock(written).recent_mmb.window == 3
    assert json.loads(cli("check", stock, "--json")[1])[NAME] == [{"key": "window", "value": "2"}]
    status, _, error = cli("check", stock, "--set", f"{NAME}.windw=3")
    assert (status, "windw" in error, "window" in error) == (2, True, True)


def test_it_has_a_command(stock, cli):
    assert NAME in cli("--help")[1]
    status, out, error = cli(NAME, stock)
    assert (status, "averaged 50% of its long-term mean" in out) == (0, True)
    assert "Warning: Made up." in error
    for setting in ("window=1", f"{NAME}.window=1"):
        found = json.loads(cli(NAME, stock, "--set", setting, "--json")[1])
        assert found["recent_over_mean"] == pytest.approx(1 / 3)
        assert found["warnings"] == ["Made up."]
    assert cli(NAME, stock, "--set", "window=0")[0] == 2


def test_it_is_in_the_report_only_if_listed(stock):
    results = crabstock.run_stock(stock, out="results")
    assert results.summary[NAME]["recent_over_mean"] == 0.5
    assert "averaged 50% of its long-term mean" in Page(Path("results")).text
    assert table(Path("results"), NAME).MMB.tolist() == [20, 10]
    assert NAME not in crabstock.run_stock("made-up.csv", out="bare").summary


def test_a_stock_that_cannot_support_it_still_gets_its_report(stock):
    results = crabstock.run_stock(stock, {f"{NAME}.window": 9}, out="results")
    assert any(f"'{NAME}' is left out: there are 4 years" in text for text in results.warnings)


def test_it_is_in_a_comparison(stock, cli):
    status, out, error = cli("compare", stock, "made-up.csv", "--json", "--out", "compared")
    assert status == 0, error
    assert all("recent_over_mean" in json.dumps(row) for row in json.loads(out)["rows"])
    assert "2003-2004" in Path("compared/comparison.csv").read_text("utf-8")


def test_it_shows_itself_in_a_notebook(stock):
    result = crabstock.analyse(crabstock.assess(stock), NAME)
    assert repr(result).startswith("<RecentMmbResult: recent_over_mean 0.5000")
    assert all(part in result._repr_html_() for part in ("Made up.", "<table", "<img"))
    assert result.table().Year.tolist() == [2003, 2004]
    axes = Figure().subplots()
    assert result.plot(axes) is axes.figure
    assert list(axes.lines[0].get_ydata()) == [50, 40, 20, 10]


def test_without_its_package_the_table_is_an_error_with_the_remedy(cli, tmp_path):
    (tmp_path / "stock.toml").write_text(f'format = 1\nname = "a"\n[{NAME}]\nwindow = 2\n')
    status, _, error = cli("run", tmp_path)
    assert (status, "install that plugin" in error) == (2, True)


def test_a_built_in_analysis_is_added_and_removed_as_one_folder(package, tmp_path):
    copy = tmp_path / "crabstock"
    shutil.copytree(Path(crabstock.__file__).parent, copy, ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copytree(package / "recent_mmb", copy / "analyses" / "recent_mmb")
    shutil.rmtree(copy / "analyses" / "indicators")
    status, out, error = child.run(f"""
        import sys
        sys.path.insert(0, {str(tmp_path)!r})
        from crabstock.cli.app import main, make_app
        names = [command.name for command in make_app().registered_commands]
        assert "indicators" not in names and "regimes" in names, names
        main([{NAME!r}, "tanner", "--json"])
    """)
    assert status == 0, error
    assert json.loads(out)["recent_over_mean"] > 0
