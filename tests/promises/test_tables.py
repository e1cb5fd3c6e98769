"""The CSV tables that commands write keep their names and their headings.

A page may show other words. See test_public.py for how to add to the record.
"""

import csv
from pathlib import Path

import pytest

from crabstock.report import style
from promises import surface
from promises.test_public import FIT, QUICK, hold
from support.report_tools import skip_drawing

SHORT_CHAINS = "--set posterior.draws=32 --set posterior.warmup=100"
FEW_RUNS = "--set projections.state-rule.draws=4 --set status.draws=20"
WRITTEN_BY = {
    "run-smbkc": f"run smbkc {SHORT_CHAINS}",
    "run-bbrkc": f"run bbrkc {FEW_RUNS} --set projections.acidification.draws=4",
    "run-tanner": "run tanner",
    "run-tanner-2026": f"run tanner-2026 {FEW_RUNS}",
    "run-priced": "run {stored}/priced",
    "compare": "compare {fit} tanner bbrkc --skip rebuilding",
    "indicators": "indicators {fit}",
    "diagnose-retro": "diagnose {fit} retro --peels 1",
    "diagnose-jitter": "diagnose {fit} jitter --starts 2",
    "diagnose-profile": "diagnose {fit} profile --parameter mortality.1998 --points 3",
    "diagnose-residuals": "diagnose {fit} residuals",
    "diagnose-osa": "diagnose {fit} osa",
    "diagnose-reweight": "diagnose {fit} reweight --method francis --iterations 1",
    "diagnose-drop": "diagnose {fit} drop --source adfg_pot_cpue",
    "diagnose-selftest": "diagnose {fit} selftest --replicates 2",
    "project": "project {fit} --set start=best-fit --set draws=20 --save-runs out/runs.csv",
}


def headings(folder, command):
    """By table. A blank in a heading is written as ~, since blanks part the words of a line."""
    found = {}
    for path in sorted(Path(folder).rglob("*.csv")):
        with path.open(encoding="utf-8-sig", newline="") as file:
            header = next(csv.reader(file))
        name = path.relative_to(folder).as_posix()
        found[f"csv:{command} {name}"] = {heading.replace(" ", "~") for heading in header}
    return found


@pytest.mark.parametrize("name", WRITTEN_BY)
def test_names_and_headings(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(style, "figure_files", skip_drawing)
    words = [word.format(fit=FIT, stored=FIT.parent) for word in WRITTEN_BY[name].split()]
    if name == "project":
        Path("out").mkdir()
    else:
        words += ["--out", "out"]
    status, _, err = cli(*words, *([] if name == "indicators" else QUICK.split()))
    assert status == 0, err
    found = headings("out", name)
    assert found
    hold(found, f"csv:{name}")


def test_a_changed_heading_is_noticed(tmp_path):
    (tmp_path / "mmb.csv").write_text("Year,MMB (t)\n2019,1\n", "utf-8")
    before = headings(tmp_path, "run")
    (tmp_path / "mmb.csv").write_text("Year,Biomass (t)\n2019,1\n", "utf-8")
    assert surface.breaks(before, headings(tmp_path, "run")) == ["csv:run mmb.csv has lost MMB~(t)"]
