"""`crabstock update`, as an author would use it."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import attrs
import numpy as np
import openpyxl
import pandas as pd
import pytest

import crabstock
from crabstock import InputError, MissingInformationError, Years, update_stock
from crabstock.checking.data import check_data
from crabstock.plugins.registry import registry

BUNDLED = registry().find("stock", "smbkc")
TABLES = ("catch", "indices", "compositions", "seasons", "weights")


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def st_matthew(*edits):
    """A copy of St Matthew, with each pattern of its TOML replaced by the text after it."""
    shutil.copytree(BUNDLED, "old")
    edit("old/stock.toml", *edits)
    return Path("old")


def tiny(*edits, more=""):
    """The small simulated stock, which ends in 2024."""
    crabstock.new_stock("tiny", out=Path("old"))
    edit("old/stock.toml", *edits, r"\Z", more)
    return Path("old")


def edit(path, *edits):
    text = Path(path).read_text()
    for pattern, replacement in zip(edits[::2], edits[1::2], strict=True):
        text, count = re.subn(pattern, replacement, text)
        assert count, pattern
    Path(path).write_text(text)


def updated(source, *arguments, **options):
    """Update without a fit, and hold the result to `crabstock check`."""
    update = update_stock(source, *arguments, **{"out": "new", "fit": False, **options})
    assert not [text for text in update.warnings if re.search("needs an edit|changes the", text)]
    return update


def keys(update):
    return tomllib.loads(update.definition.read_text("utf-8-sig"))


def later_lines(name):
    """Give a bundled table's lines, and say of each whether it came after the 2017 model."""
    lines = (BUNDLED / f"{name}.csv").read_text().splitlines(keepends=True)
    later = r"^2018|,2019,|,2018,(?!survey)"
    return [(line, bool(re.search(later, line))) for line in lines]


def remove_later_rows():
    for name in TABLES:
        kept = [line for line, is_later in later_lines(name) if not is_later]
        Path(f"old/{name}.csv").write_text("".join(kept))


def add_real_rows():
    for name in TABLES:
        has_notes = "note" in Path(f"new/{name}.csv").read_text().partition("\n")[0]
        with Path(f"new/{name}.csv").open("a") as file:
            lines = [line.strip() for line, is_later in later_lines(name) if is_later]
            file.writelines(f"{line}{',' * has_notes}\n" for line in lines)


ONLY_LAST_YEAR = ("last_year = 2018", "last_year = 2017")
EVERY_PERIOD = (*ONLY_LAST_YEAR, '"2014-2018"', '"2013-2017"', '-2018"', '-2017"')


@pytest.mark.parametrize(
    "way", ["copy", "copy, no rows", "periods", "periods, no rows", "--set", "written out"]
)
def test_st_matthew_cut_to_2017_and_updated_is_the_bundled_model(way, smbkc, cli):
    arguments = ["smbkc", "--set", "last_year=2017"]
    if way == "written out":
        cut = crabstock.load_stock("smbkc", {"last_year": 2017})
        arguments = [crabstock.write_stock(cut, Path("old"))]
    elif way != "--set":
        arguments = [st_matthew(*(EVERY_PERIOD if "periods" in way else ONLY_LAST_YEAR))]
    if "no rows" in way:
        remove_later_rows()
    status, out, err = cli("update", *arguments, "--to=2018", "--out=new", "--no-history", "--json")
    assert status == 0, err
    needed = {(rows["series"], *rows["years"]) for rows in json.loads(out)["needed"]}
    lacks_rows = way in ("copy, no rows", "periods, no rows", "written out")
    due = {("trawl_discards", 2018), ("nmfs_trawl_biomass", 2019), ("seasons.table", 2018)}
    assert due & needed == (due if lacks_rows else set())
    assert "needs an edit" not in err
    if way == "written out":  # its tables have another layout
        for name, file in zip(TABLES, [*TABLES[:-1], "weight"], strict=True):
            shutil.copy(BUNDLED / f"{name}.csv", f"new/{file}.csv")
    elif lacks_rows:
        add_real_rows()

    new = crabstock.load_stock("new")
    assert (new.notes, check_data(new)) == ((), ())
    assert (new.advice.future, new.advice.rule) == (
        smbkc.stock.advice.future,
        smbkc.stock.advice.rule,
    )
    if way == "periods, no rows":
        result = crabstock.assess(new, uncertainty=False)
    else:
        estimates = {name: estimate.value for name, estimate in smbkc.fit.estimated.items()}
        result = crabstock.assess(new, at=estimates)
    assert result.fit.objective == pytest.approx(-342.55, abs=0.005)
    assert crabstock.advise(result).ofl == pytest.approx(43.77, abs=0.005)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_only_the_years_change_in_the_file(newline):
    old = st_matthew() / "stock.toml"
    old.write_bytes(b"\xef\xbb\xbf" + old.read_text().replace("\n", newline).encode())
    before = {path: path.read_bytes() for path in old.parent.iterdir()}
    new = updated("old", 2021).definition.read_bytes()
    assert re.sub(rb"20\d\d", b"", new) == re.sub(rb"20\d\d", b"", before[old])
    assert b'f_years = "2017-2021"  # the bycatch' in new
    assert b'advice.rule.years = "1996-2021"' in new
    assert (new.count(b"bycatch_years = 2007"), new.count(b"last_year = 2010")) == (2, 3)
    assert before == {path: path.read_bytes() for path in old.parent.iterdir()}


@pytest.mark.parametrize(
    ("key", "old", "new"),
    [
        ("rule.years", "2000-2024", "2000-2026"),
        ("rule.years", "2000 to 2023", "2000 to 2025"),
        ("rule.years", "2017-2024", "2017-2026"),
        ("rule.years", "2020-2024", "2022-2026"),
        ("rule.years", "2000-2021", "2000-2021"),
        ("rule.years", "2022-2024, 1999", "2022-2026, 1999"),
        ("rule.years", "-2024", "-2026"),
        ("rule.years", "2000-", "2000-"),
        ("rule.years", "2000 to last-1", "2000 to last-1"),
        ("future.f_years", "last 5", "last 5"),
        ("future.f_years", "2015:2024", "2017:2026"),
        ("future.f_years", "2019-2023", "2019-2023"),
        ("future.mortality_years", 2024, 2026),
        ("future.growth_year", 2024, 2026),
        ("future.growth_year", 2020, 2020),
    ],
)
def test_how_a_period_is_judged(key, old, new):
    update = updated(tiny(), 2026, overrides={f"advice.{key}": old})
    table, name = key.split(".")
    assert keys(update)["advice"][table][name] == new
    (decision,) = [d for d in (update.kept if old == new else update.moved) if key in d.key]
    assert (decision.old, decision.new, bool(decision.reason)) == (str(old), str(new), True)
    assert "# years from brood to recruitment" in update.definition.read_text()


def test_an_accepted_lapse_stays_and_so_do_acceptances():
    more = '\n[accept]\nlapsed-period-2023 = "Set by the SSC."\n'
    update = updated(tiny('"tier3"', '"tier3", years = "2000-2023"', more=more))
    assert {"advice.rule.years", "accept.lapsed-period-2023"} <= {d.key for d in update.kept}


def test_an_outside_plugins_years_are_found_by_their_type(monkeypatch):
    @attrs.frozen(kw_only=True)
    class Outside(registry().find("harvest-rule", "tier3")):
        baseline: Years | None = None
        law: Years | None = attrs.field(default=None, metadata={"fixed_years": True})
        remark: str = ""

    entry = next(entry for entry in registry().entries if entry.name == "tier3")
    entries = [*registry().entries, attrs.evolve(entry, name="outside", plugin=Outside)]
    monkeypatch.setattr(registry(), "_entries", entries)
    options = ", ".join(f'{key} = "2000-2024"' for key in ("baseline", "law", "remark"))
    rule = keys(updated(tiny('"tier3"', f'"outside", {options}')))["advice"]["rule"]
    assert [rule[key][-4:] for key in ("baseline", "law", "remark")] == ["2025", "2024", "2024"]


SCENARIOS = """
[scenarios.named]
pot.selectivity.2009-2018.values.2 = 0.9  # by the parameter's name
[scenarios.quoted]
"pot.selectivity.2009-2018.values.1" = 0.5
[scenarios.headed.pot.selectivity.2009-2018.values.1]
start = 0.3
[scenarios.numbered]
fleets.pot.selectivity.1.years = "1978-2004"
fleets.pot.selectivity.2.years = "2005-2018"
[scenarios.die-off]
mortality.changes = [{ years = "2017-2018", effect = 0.5 }]
[scenarios.last-year]
last_year = 2017
advice.rule.years = "1978-2017"
[scenarios.other-weights]
population.weight = "../outside.csv"
[diagnostics.profile]
parameter = "pot.selectivity.2009-2018.values.1"
"""


def test_scenarios_move_with_the_stock():
    shutil.copy(BUNDLED / "weights.csv", "outside.csv")
    update = updated(st_matthew(r"\Z", SCENARIOS))
    moved = SCENARIOS.replace("09-2018", "09-2019").replace("05-2018", "05-2019")
    assert update.definition.read_text().endswith(moved.replace("../", ""))
    assert "2019" in Path("new/outside.csv").read_text()
    assert Path("outside.csv").read_bytes() == (BUNDLED / "weights.csv").read_bytes()
    assert [d.key for d in update.kept if d.review] == [
        "scenarios.die-off.mortality.changes[1].years"
    ]


def carried(folder="new"):
    warnings = check_data(crabstock.load_stock(folder))
    return [text.rpartition(" ")[2] for text in warnings if "carried" in text]


def test_a_carried_input_is_warned_of_until_it_is_replaced_or_confirmed():
    updated(st_matthew(r"(?s)\n\[scenarios.*", "", "compare_with.*", ""))
    both = ["[carried-forward-seasons-2019]", "[carried-forward-weight-2019]"]
    assert carried() == both
    crabstock.write_stock(crabstock.load_stock("new"), Path("rewritten"))
    assert carried("rewritten") == both
    updated("new", out="later")
    assert Path("later/weights.csv").read_text().count("carried forward from 2018") == 6
    edit(
        "new/seasons.csv", "(2019,before_mating),0.19", r"\1,0.2", "(2019,after.*),0.37", r"\1,0.36"
    )
    assert carried() == both[1:]
    edit("new/weights.csv", "carried forward from 2018", "")
    assert carried() == []


def as_workbook(frame, path, formula=False):
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"about": ["Weights"]}).to_excel(writer, sheet_name="Read me")
        frame.to_excel(writer, sheet_name="Data", index=False, startrow=2)
    if formula:
        book = openpyxl.load_workbook(path)
        book["Read me"]["D1"] = "=1+1"
        book.save(path)


def with_title(frame, path):
    text = frame.assign(Source="Año").to_csv(index=False, lineterminator="\r\n")
    Path(path).write_bytes(f"Weights\r\n{text}From the survey".encode("cp1252"))


@pytest.mark.parametrize(
    ("name", "write", "stays"),
    [
        ("w.tsv", lambda f, p: f.to_csv(p, sep="\t", index=False, encoding="utf-16"), True),
        ("w.csv", lambda f, p: f.to_csv(p, sep=";", decimal=",", index=False), True),
        (
            "w.csv",
            lambda f, p: f.pivot(index="year", columns="size", values="value").to_csv(p),
            True,
        ),
        ("w.csv", lambda f, p: f.to_csv(p, quoting=2), True),
        ("w.txt", lambda f, p: f.to_csv(p, sep=" ", index=False), True),
        ("w.csv", with_title, True),
        ("w.xlsx", as_workbook, True),
        ("w.xlsx", lambda f, p: as_workbook(f, p, formula=True), False),
    ],
)
def test_rows_are_added_in_the_tables_own_format(name, write, stays):
    old = st_matthew('"weights.csv"', f'"{name}"', r"(?s)\n\[scenarios.*", "", "compare_with.*", "")
    write(pd.read_csv(BUNDLED / "weights.csv"), old / name)
    update = updated(old, 2020)
    assert keys(update)["population"]["weight"] == (name if stays else "w.csv")
    assert any("without harm" in text for text in update.warnings) != stays
    before, after = (crabstock.load_stock(f).model.population.weight[0].table for f in (old, "new"))
    assert after == (*before, *(attrs.evolve(before[-1], year=year) for year in (2019, 2020)))
    assert [row.carried_from for row in after[-3:]] == [None, 2018, 2018]


def test_rows_written_in_the_toml_are_carried_and_marked_by_a_note():
    rows = [{"year": y, "covariate": "ice", "value": y % 3} for y in range(2020, 2025)]
    change = {"years": "2020-2024", "form": "exponential", "effect": 0.1, "covariate": "ice"}
    update = updated(tiny(), overrides={"data.covariates": rows, "mortality.changes": [change]})
    new = crabstock.load_stock("new")
    assert [(row.year, row.value) for row in new.model.data.covariates[-2:]] == [
        (2024, 2),
        (2025, 2),
    ]
    assert "repeat those of 2024" in new.notes[-1]
    assert ("stock.toml", (2025,)) in [(rows.file, rows.years) for rows in update.needed]


def test_a_reopened_fishery_does_not_inherit_the_0_of_its_closure():
    rates = [{"years": "1995-2022", "rate": 0.2}, {"years": "2023-2024", "rate": 0}]
    edit(tiny() / "simulated-catch.csv", r".*,202[34],.*\n", "")
    updated("old", overrides={"fleets.pot.handling_mortality": rates})
    new = crabstock.load_stock("new")
    assert [e.rate for e in new.model.fleets["pot"].handling_mortality if 2025 in e.years] == [0.2]
    assert "carried forward from 2022" in new.notes[-1]


def test_recorded_deviations_are_not_taken_as_0_in_silence():
    recorded = {"fixed": True, "sum_to_zero": False, "start": {"2023": 0.5, "2024": -0.2}}
    update = updated(tiny(), overrides={"recruitment.deviations": recorded})
    assert any("No value is recorded for 2025" in text for text in update.warnings)


def test_each_series_is_due_by_its_own_frequency():
    old = tiny()
    edit(old / "simulated-indices.csv", r".*,(201[79]|202[135]),.*\n", "")
    edit(old / "simulated-compositions.csv", r".*,20[12]\d,.*\n", "")
    update = updated(old, 2027)
    assert {rows.series: rows.years for rows in update.needed if "simulated" in rows.file} == {
        "retained": (2025, 2026, 2027),
        "discards": (2025, 2026, 2027),
        "survey_biomass": (2026, 2028),
    }
    for name in ("catch", "indices", "compositions"):
        file = f"simulated-{name}.csv"
        assert (Path("new") / file).read_bytes() == (old / file).read_bytes()


def test_last_years_advice_joins_the_history(smbkc, cli):
    old = st_matthew()
    edit(old / "history.csv", "0.18,1740,1150", "0.18,,1111")
    crabstock.save_fit(smbkc, "last.crabfit")
    status, out, err = cli("update", old, "--fit", "last.crabfit")
    assert (status, "Fitting" in err, "smbkc-2019" in out) == (0, False, True)
    *earlier, before, row = crabstock.load_stock("smbkc-2019").advice.history
    assert earlier == list(smbkc.stock.advice.history[:-1])
    assert (before.msst, before.mmb) == (pytest.approx(row.bmsy / 2, rel=1e-5), 1111)
    assert (row.year, row.tier, row.bmsy_years) == (2019, "4b", "1978-2018")
    assert (row.ofl, row.abc) == pytest.approx((43.77, 35.01), abs=0.005)
    assert {row.tac, row.retained_catch, row.total_catch, row.mmb, row.msst} == {None}
    with pytest.raises(InputError, match="this fit ends in 2018, and the stock in 2019"):
        update_stock("smbkc-2019", fit="last.crabfit")
    assert not Path("smbkc-2020").exists()


def test_recorded_advice_stands_and_needs_no_fit():
    old = st_matthew()
    edit(old / "history.csv", r"\Z", "2019,4b,,,,,,,,,,0,0,1,40,30\n")
    assert update_stock(old, out="new").assessment is None
    assert Path("new/history.csv").read_bytes() == (old / "history.csv").read_bytes()


@pytest.mark.parametrize(
    "advice",
    [
        "[advice]\ndirected = ['pot']  # mine\n[advice.rule]\nname = 'tier4'\n",
        "advice.directed = ['pot']  # mine\nadvice.rule = 'tier4'\n",
        "advice = { directed = ['pot'], rule = 'tier4' }  # mine\n",
        "[advice.rule]\nname = 'tier4'\n[regimes]\n[advice]\ndirected = ['pot']  # mine\n",
        "[advice]\ndirected = ['pot']\nrule = 'tier4'\n[[advice.history]]  # mine\nyear = 2018\n",
        "advice = { directed = ['pot'], rule = 'tier4', history = [{ year = 2018 }] }  # mine\n",
    ],
)
def test_a_history_is_started_however_the_advice_is_written(advice, smbkc):
    cut = (r"(?s)\n\[advice\].*", "\n", "compare_with.*", "", r"\[units\]", advice + "[units]")
    update = updated(st_matthew(*cut), fit=smbkc)
    assert "# mine" in update.definition.read_text()
    rows = crabstock.load_stock("new").advice.history
    assert [(row.year, bool(row.mmb), bool(row.ofl)) for row in rows] == [
        (2018, True, False),
        (2019, False, True),
    ]


def test_a_given_fit_takes_the_named_scenarios_rule_or_says_that_it_does_not(smbkc):
    def recorded(source, **options):
        update = updated(source, fit=smbkc, out=source.replace("@", "-") + "-new", **options)
        doubts = [text for text in update.warnings if "what was adopted" in text]
        return pd.read_csv(update.definition.with_name("history.csv")).iloc[-1], "".join(doubts)

    row, doubt = recorded("smbkc@19.0a")
    recent = crabstock.advise(smbkc, years="1996-2018", standard_errors=False)
    assert (row.bmsy_years, row.ofl, doubt) == ("1996-2018", pytest.approx(recent.ofl, 1e-5), "")
    row, doubt = recorded("smbkc@19.2")  # another model
    assert row.ofl == pytest.approx(43.77, abs=0.01)
    assert "differs from 'smbkc@19.2' in its scenario" in doubt
    assert "in its advice.rule." in recorded("smbkc", overrides={"advice.rule.buffer": 0.3})[1]


def test_a_scenario_gives_the_advice_and_the_whole_definition_moves():
    update = update_stock(f"{tiny()}@higher-m", out="new")
    new = crabstock.load_stock("new")
    assert new.advice.history[-1].natural_mortality == 0.25
    assert (new.model.mortality[0].rate.start, list(new.scenarios)) == (0.2, ["higher-m"])
    assert list(update.table()) == ["File", "Series", "Years", "Why"]


def test_a_saved_fit_is_written_out_with_its_advice(smbkc):
    crabstock.save_fit(smbkc, "last.crabfit")
    Path("stock.toml").write_text('format = 1\nname = "a/b"\nsaved_fit = "last.crabfit"  # mine\n')
    for source, folder in [("last.crabfit", "smbkc-2019"), ("stock.toml", "a-b-2019")]:
        update = update_stock(source)
        assert update.definition == Path(folder, "stock.toml")
        assert crabstock.load_stock(folder).advice.history[-1].ofl == pytest.approx(
            43.77, abs=0.005
        )
    assert "mine" in update.definition.read_text()
    assert update.plot().axes[0].get_xlabel() == "Year"


def test_what_cannot_be_updated_is_refused_with_the_remedy():
    with pytest.raises(MissingInformationError, match="row to its table"):
        update_stock("tanner")
    with pytest.raises(MissingInformationError, match="crabstock fetch bbrkc"):
        update_stock("bbrkc")
    for year in (2018, 1990, 20190):
        with pytest.raises(InputError, match="such as 2019"):
            update_stock("smbkc", year)
    assert list(Path().iterdir()) == []


@pytest.mark.filterwarnings("ignore:.*so it is kept as")
def test_nothing_is_overwritten():
    old = tiny()
    with pytest.raises(InputError, match="would overwrite the input"):
        update_stock(old, out=old, force=True)
    updated(old)
    edit("new/simulated-catch.csv", r"\Z", "retained,2025,fishery,pot,retained,biomass,9,0.05\n")
    with pytest.raises(InputError, match="would be overwritten"):
        updated(old)
    updated(old, force=True)


def test_bristol_bay_keeps_its_current_curves(reference, cli):
    folder = reference / "gmacs" / "bbrkc-2025"
    assert cli("convert", folder, "--out", "old")[0] == 0
    Path("stock.toml").write_text(f"format = 1\ngmacs = '{folder}'\nregimes.lag = 5\n")
    old = crabstock.assess("old", optimise=False).history
    for source in ("old", "stock.toml"):
        shutil.rmtree("new", ignore_errors=True)
        updated(source)
        new = crabstock.assess("new", optimise=False).history
        assert new.axes.years[-1] == 2025
        np.testing.assert_allclose(new.mmb[:-1], old.mmb, rtol=1e-10)
        for name in ("selectivity", "retention", "natural_mortality"):
            before, after = (getattr(history.conditions, name) for history in (old, new))
            np.testing.assert_allclose(after, [*before, before[-1]], rtol=1e-10)
        np.testing.assert_allclose(new.conditions.lethality[-2], old.conditions.lethality[-2])
        assert crabstock.load_stock("new").advice.future.f_years == Years.between(2021, 2025)


def test_a_gmacs_folder_gives_the_advice_of_its_own_estimates(reference):
    folder = reference / "gmacs" / "smbkc-2024"
    update = update_stock(folder, out="new", progress=pytest.fail)
    expected = crabstock.advise(crabstock.assess(folder, at=folder / "gmacs.par"))
    row = crabstock.load_stock(update.definition).advice.history[-1]
    assert (row.year, row.ofl) == (2024, pytest.approx(expected.ofl, rel=1e-5))


@pytest.mark.parametrize("year", ["", "year = 2025\n"])
def test_risk_scores_stay_last_years_until_they_are_reviewed(year):
    update = updated(tiny(more=f"\n[risk]\n{year}fishery.level = 2\n"))
    assert keys(update)["risk"] == {"year": 2025, "fishery": {"level": 2}}
    (needed,) = (rows for rows in update.needed if rows.series == "risk")
    assert needed.years == (2026,)
    assert "carried forward from the advice for 2025" in needed.reason
    # Nor does a cut pass them off as an earlier year's.
    assert crabstock.load_stock("new", {"last_year": 2023}).risk.year == 2025


def test_rows_added_below_a_carried_input_need_no_cell_for_the_note():
    crabstock.write_stock(crabstock.load_stock("smbkc", {"last_year": 2017}), "old")
    updated("old")
    real = [line for line, is_later in later_lines("weights") if is_later]
    with Path("new/weight.csv").open("a") as file:
        file.writelines(real)
    assert not [note for note in crabstock.load_stock("new").notes if "weight" in note]
    with Path("new/weight.csv").open("a") as file:
        file.write("2019,90\n")
    assert "stops short" in crabstock.read_table("new/weight.csv").notes[0]


def test_check_counts_a_tables_rows(cli):
    status, out, _ = cli("check", "smbkc")
    assert status == 0
    assert "140 rows" in out
    assert "Row(" not in out
