"""A user's names and labels are text in all that a command prints or writes."""

import csv
import json
import re
import tomllib

import openpyxl
import pytest
import tomlkit
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.legend import Legend

import crabstock
from crabstock.definition.row_files import rows_from_table, rows_to_csv
from crabstock.definition.rows import CovariateRow
from crabstock.definition.tidying import tidied
from crabstock.plugins.registry import registry
from crabstock.report import style
from crabstock.report.content import Figure as Block
from crabstock.tables.reader import parse_table
from framework.gmacs.editing import Copy
from support import made_up
from support.report_tools import Page

ODD = "<blink>$\\x{$[/i]/../../é"
NAMES = ["pot", "nmfs_trawl", "nmfs_trawl_biomass", "pot_sizes", "pot_retained", "before_mating"]
NAMES += ["smbkc", "bbrkc", "19.0", "19.0a", "all-years", "independent-errors", "pre_recruits"]
NAMES += ["full-period", "Z1", "t"]
LABELS = ("title", "label", "description", "source", "unit", "numbers", "group", "currency")


def odd_copy(name, folder, **changes):
    """A bundled stock with odd names. A legend would skip most, and the rest look like formulas."""
    source = registry().find("stock", name)

    def renamed(value, key=""):
        if isinstance(value, dict):
            return {renamed(k): renamed(item, k) for k, item in value.items()}
        if isinstance(value, list):
            return [renamed(item) for item in value]
        start = "=" if value in ("pot", "t", "Z1") or key in ("source", "group") else "_"
        return f"{start}{ODD}{value}" if value in NAMES or key in LABELS else value

    folder.mkdir()
    for path in source.glob("*.*"):
        (folder / path.name).write_bytes(path.read_bytes())
        if path.suffix == ".csv":
            text = re.sub(r"[^,\n]+", lambda cell: renamed(cell[0]), path.read_text("utf-8"))
            (folder / path.name).write_text(text, "utf-8")
    data = tomllib.loads((source / "stock.toml").read_text("utf-8"))
    (folder / "stock.toml").write_text(tomlkit.dumps(renamed(data | changes)), "utf-8")
    return folder


@pytest.fixture
def work(tmp_path, monkeypatch):
    """An empty folder to work in. A figure fails if it leaves a name out of its legend."""

    def draw(block, formats):
        figure = Figure(block.size)
        block.draw(figure)
        shown = {
            text.get_text() for legend in figure.findobj(Legend) for text in legend.get_texts()
        }
        named = {str(a.get_label()) for axes in figure.axes for a in axes.get_children()}
        assert not {name for name in named - shown if name.startswith("_<")}, block.name
        return {"png": b""}

    monkeypatch.setattr(style, "figure_files", draw)
    folder = tmp_path / "a" / "b" / "résultats du crabe"
    folder.mkdir(parents=True)
    monkeypatch.chdir(folder)
    yield folder
    assert [p for p in (tmp_path / "a").rglob("*") if folder not in (p, *p.parents)] == [
        folder.parent
    ]
    assert_all_is_text(folder)


def assert_all_is_text(folder):
    for path in folder.rglob("*"):
        assert re.fullmatch(r"[\w.-]+", path.name), path
        if path.name == "report.html":
            page = Page(path.parent)
            assert ODD in page.text
            assert "blink" not in [tag for tag, _ in page.tags]
        elif path.suffix == ".csv":
            with path.open(encoding="utf-8-sig", newline="") as file:
                assert not [c for row in csv.reader(file) for c in row if c.startswith("=")], path
        elif path.suffix == ".xlsx":
            sheets = openpyxl.load_workbook(path).worksheets
            assert "f" not in {cell.data_type for s in sheets for row in s for cell in row}


@pytest.fixture
def odd(tmp_path):
    projection = {"start": "best-fit", "draws": 4, "years": 3, "compare_with": ["alaska-smbkc"]}
    detector = {"name": "breakpoint", "observation_error": False, "autocorrelation": False}
    return odd_copy(
        "smbkc",
        tmp_path / "odd",
        compare_with=["19.0a"],
        scenarios={"19.0a": {"advice": {"rule": {"years": "1996-2018"}}}},
        projections={"full-period": projection},
        regimes={
            "lag": 7,
            "detectors": {"independent-errors": detector},
            "periods": {"all-years": "1978-2018"},
        },
    )


def test_every_command_on_a_model(odd, work, cli):
    def succeeds(*arguments):
        status, out, err = cli(*arguments)
        assert status == 0, err
        return out

    assert f"={ODD}pot" in succeeds("check", odd)
    summary = json.loads(succeeds("run", odd, "--json", "--workers", 1))
    assert summary["stock"].startswith("_" + ODD)
    (results,) = work.iterdir()
    saved, alone = results / "fit.crabfit", ("--workers", 1)
    assert f"={ODD}pot" in crabstock.load_fit(saved).stock.model.fleets
    assert ODD in succeeds("project", saved, "--save-runs", "runs.csv", *alone)
    succeeds("compare", saved, "tanner", "--skip", "regimes", "--skip", "rebuilding", *alone)
    succeeds("diagnose", saved, "residuals", "--out", "residuals", *alone)
    assert any(f"'={ODD}" in path.read_text("utf-8") for path in work.rglob("*.csv"))


def test_economics(tmp_path, work, cli):
    # The price needs a known unit of weight, which the saved fit then gives.
    odd = odd_copy("bbrkc", tmp_path / "odd", projections={}, regimes={}, units={})
    status, out, err = cli("economics", odd, "--set", "economics.other_forms=[]", "--workers", 1)
    assert status == 0, err
    assert ODD in out


def test_convert(reference, tmp_path, work, cli):
    copy = Copy(reference / "gmacs" / "smbkc-2024", tmp_path / "gmacs")
    data = copy.files["dat"]
    first, second, *_ = crabstock.load_stock(copy.folder).model.fleets
    data.write_text(data.read_text().replace(first, f"={ODD}").replace(second, "NA"), "utf-8")
    assert cli("convert", copy.folder, "--out", "converted")[0] == 0
    model = crabstock.load_stock("converted").model
    assert list(model.fleets)[:2] == [f"={ODD}", "NA"]
    assert model == tidied(crabstock.load_stock(copy.folder)).model


@given(st.text("='+-@#NnAa.é, \"", min_size=1).filter(lambda name: name == name.strip()))
@example("NA")
@example("'=1")
@example("'90s")
@example("# 1")
def test_a_name_in_a_written_table_is_no_formula_and_reads_back(name):
    rows = (CovariateRow(covariate=name, year=2000, value=1.0),)
    content = rows_to_csv(rows)
    assert not content.splitlines()[1].lstrip(b'"').startswith((b"=", b"+", b"-", b"@"))
    table = parse_table(content, "a.csv", ["covariate", "year", "value"])
    assert rows_from_table(table, CovariateRow) == rows


def test_dollar_signs_in_a_figure_are_drawn_as_they_are():
    def picture(label):
        return style.render(Block("a", "", lambda figure: figure.suptitle(label), (2, 0.5)))

    assert picture(ODD) != picture("")
    assert picture("$x$") != picture("x")


def test_a_name_gives_the_terminal_no_orders(tmp_path, cli):
    crabstock.write_stock(made_up.stock({"title": "\x1b[2Jclear [red]:crab:"}), tmp_path)
    assert "\\x1b[2Jclear [red]:crab:" in cli("check", tmp_path)[1]
