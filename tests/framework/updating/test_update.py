"""`crabstock update`, as an author would use it."""

import json
import re
import shutil
from pathlib import Path

import attrs
import numpy as np
import pytest

import crabstock
from crabstock import InputError, MissingInformationError, Years, update_stock
from crabstock.checking.data import check_data
from crabstock.plugins.registry import registry
from support.updating import (
    BUNDLED,
    EVERY_PERIOD,
    ONLY_LAST_YEAR,
    TABLES,
    add_real_rows,
    edit,
    keys,
    remove_later_rows,
    st_matthew,
    tiny,
    updated,
)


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


@pytest.mark.parametrize("year", ["", "year = 2025\n"])
def test_risk_scores_stay_last_years_until_they_are_reviewed(year):
    update = updated(tiny(more=f"\n[risk]\n{year}fishery.level = 2\n"))
    assert keys(update)["risk"] == {"year": 2025, "fishery": {"level": 2}}
    (needed,) = (rows for rows in update.needed if rows.series == "risk")
    assert needed.years == (2026,)
    assert "carried forward from the advice for 2025" in needed.reason
    # Nor does a cut pass them off as an earlier year's.
    assert crabstock.load_stock("new", {"last_year": 2023}).risk.year == 2025
