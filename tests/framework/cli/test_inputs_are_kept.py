"""No output takes the place of an input, and the refusal comes before any fit."""

import shutil
from pathlib import Path

import attrs
import pytest

import crabstock
from crabstock import InputError, gmacs
from support.report_tools import skip_drawing

CATCH = "tiny/simulated-catch.csv"


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """A simulated stock, its evaluation as a saved fit, and the folder of its results."""
    folder = tmp_path_factory.mktemp("work")
    crabstock.new_stock("tiny", out=folder / "tiny")
    evaluated = crabstock.assess(folder / "tiny", {"projections": {}}, optimise=False)
    evaluated = attrs.evolve(evaluated, stock=attrs.evolve(evaluated.stock, projections={}))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("crabstock.report.style.figure_files", skip_drawing)
        crabstock.run_stock(evaluated, out=folder / "results")
    crabstock.save_fit(evaluated, folder / "tiny.crabfit")
    return folder


@pytest.fixture(autouse=True)
def _work(prepared, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(prepared, tmp_path / "work"))
    monkeypatch.setattr("crabstock.report.style.figure_files", skip_drawing)


@pytest.fixture
def refused(cli, monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    def check(*arguments):
        before = contents()
        with monkeypatch.context() as patch:
            if arguments[0] != "compare":  # it evaluates --at while it opens its stocks
                patch.setattr("crabstock.assessment.fitting.fit_stock", None)
            status, _, err = cli(*arguments)
        assert (status, "would overwrite the input" in err) == (2, True), err
        assert contents() == before

    return check


@pytest.mark.parametrize(
    "command",
    [
        f"project tiny --save-runs {CATCH}",
        "project tiny --save-runs missing/../tiny/./simulated-catch.csv",
        "project tiny --save-runs TINY/Simulated-Catch.CSV",
        f"project tiny@higher-m --save-runs {CATCH}",
        "project tiny --set data.catch=simulated-catch.csv --save-runs tiny/simulated-indices.csv",
        "fit tiny.crabfit --save tiny.crabfit --without-data",
        "fit results --save results/fit.crabfit",
        "fit tiny --at tiny.crabfit --save tiny.crabfit",
        "run tiny --at results/fit.crabfit --out results",
        "run tiny --at results/tables/parameters.csv --out results",
        "run tiny --out tiny/stock.toml",
        "diagnose tiny residuals --out tiny/stock.toml",
        "indicators results/tables/mine.csv --out results",
        "compare results/tables/mine.csv --out results",
        "compare tiny --at tiny=results/tables/parameters.csv --out results",
    ],
)
def test_an_output_that_names_an_input_is_refused(command, refused):
    Path("results/tables/mine.csv").write_text("year,mmb\n2000,1\n2001,2\n")
    refused(*command.split())


@pytest.mark.parametrize("kind", ["to the file", "to the folder", "hard", "from the input"])
def test_a_link_is_followed(kind, refused):
    output = Path("runs.csv")
    try:
        if kind == "to the file":
            output.symlink_to(CATCH)
        elif kind == "to the folder":
            Path("other").symlink_to("tiny", target_is_directory=True)
            output = Path("other", Path(CATCH).name)
        elif kind == "hard":
            output.hardlink_to(CATCH)
        else:
            Path(CATCH).rename(output)
            Path(CATCH).symlink_to(output.absolute())
    except OSError:
        pytest.skip("this system does not let us make links")
    if not (output.exists() and Path(CATCH).exists()):
        pytest.skip("this system reports a link that it has not made, as Wine does")
    refused("project", "tiny", "--save-runs", output)


def test_a_table_of_a_scenario_that_is_not_in_force_is_kept(refused):
    shutil.copy(CATCH, "tiny/other.csv")
    with Path("tiny/stock.toml").open("a") as file:
        file.write('\n[scenarios.other]\ndata.catch = "other.csv"\n')
    refused("project", "tiny", "--save-runs", "tiny/other.csv")


def test_results_may_be_written_again_and_leave_the_fit_that_they_read(cli):
    before = Path("results/fit.crabfit").read_bytes()
    assert cli("run", "results", "--out", "results", "--set", "title=Again")[0] == 0
    assert Path("results/fit.crabfit").read_bytes() == before
    assert "Again" in Path("results/report.html").read_text("utf-8")
    assert cli("run", "tiny.crabfit", "--out", "results")[0] == 0


def test_the_python_functions_refuse_too(monkeypatch):
    work = Path.cwd()
    stock, saved = crabstock.load_stock("tiny", {"title": "New"}), crabstock.assess("tiny.crabfit")
    at_fit = crabstock.assess("tiny", at="results/fit.crabfit")
    monkeypatch.chdir("results")  # as a notebook may, between reading and writing
    for write in (
        lambda: crabstock.write_stock(stock, work / "tiny"),
        lambda: crabstock.save_fit(saved, work / "tiny.crabfit"),
        lambda: crabstock.save_fit(at_fit, work / CATCH),
        lambda: crabstock.save_fit(at_fit, "fit.crabfit"),
        lambda: crabstock.run_stock(at_fit, out="."),
    ):
        with pytest.raises(InputError, match="would overwrite the input"):
            write()


def test_gmacs_files_are_inputs_too(reference, refused, cli):
    folder = shutil.copytree(reference / "gmacs" / "smbkc-2024", Path("model"))
    Path("on").mkdir()
    Path("on/stock.toml").write_text('format = 1\nname = "on"\ngmacs = "../model"\n')
    refused("convert", "on", "--out", "on", "--force")
    Path("runs.csv").hardlink_to(folder / "sm24.dat")
    refused("project", "on", "--save-runs", "runs.csv")
    assert cli("fit", folder, "--at", folder / "gmacs.par", "--gmacs-out", "out")[0] == 0
    assert "#--Warning: Handling mortality is 0" in Path("out/Gmacsall.out").read_text()
    assert cli("fit", "out/Gmacsall.out")[0] == 0
    refused("fit", folder, "--at", "out/gmacs.par", "--gmacs-out", "out")
    with pytest.raises(InputError, match="would overwrite the input"):
        gmacs.write_results(crabstock.assess(folder, at="out/gmacs.par"), "out")
