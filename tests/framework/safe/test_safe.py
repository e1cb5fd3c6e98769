"""`crabstock safe`: what the chapter holds, and what a rerun does to the author's files."""

import json
import re

import attrs
import pytest

import crabstock
from crabstock.report.content import Chapter, Figure, Heading, Table, Text
from crabstock.report.quarto.markdown import escaped, identifier
from crabstock.report.quarto.outline import Section
from crabstock.report.tabulating import mixed_frame
from crabstock.safe.outline import outline
from crabstock.storage.folders import FileKeptWarning
from crabstock.tables.formatting import format_cell
from crabstock.workflow import PlacedChapter, Run
from support.quarto import Word, quarto

BATCH = crabstock.Batch(workers=1)
LABEL = r"**Pot** $x^2$ \input{a} <b> @tbl-advice {{< env CRABSTOCK_TEST_VALUE >}}"
LABEL += "\n```{r}\nstop()\n```"
NOTE = "The survey of 2020 is in doubt."
TINY = {
    "notes": [NOTE],
    "fleets.pot.label": LABEL,
    "units.split_year": True,
    "status": {"draws": 20},
    "diagnostics": {"residuals": {}},
    "projections": {},
}
PROSE = "In my own words, the OFL is {{< var ofl >}}, as @tbl-advice shows.\n"


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    """The simulated stock, fitted."""
    folder = tmp_path_factory.mktemp("stock") / "tiny"
    crabstock.new_stock("tiny", out=folder)
    return crabstock.assess(folder, TINY)


@pytest.fixture(scope="module")
def refitted(tiny):
    return crabstock.assess(tiny, {"mortality.rate": 0.26})


@pytest.fixture(autouse=True)
def _one_figure_for_all(monkeypatch, tmp_path):
    """Drawing is most of the time, and the report's tests try it."""
    from crabstock.report import style

    def draw(canvas):
        axes = canvas.subplots()
        axes.plot([1, 2])
        axes.set(xlabel="Year", ylabel="MMB")

    files = style.figure_files(Figure("", "", draw, (1, 1)))
    monkeypatch.setattr(style, "figure_files", lambda block, formats: files)
    monkeypatch.chdir(tmp_path)


def write(source, out="safe"):
    return crabstock.write_safe(source, out=out, batch=BATCH)


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def labels_in(text):
    return re.findall(r"#((?:tbl|fig|sec)-[\w-]+)", text)


def test_word_has_the_authors_words_with_the_refits_numbers(tiny, refitted):
    first = write(tiny)
    (first.folder / "prose" / "_abc.qmd").write_text(PROSE)
    second = write(refitted)
    assert "WARN" not in quarto(second.folder, "render", "--to", "docx")
    word = Word(second.folder / "index.docx")
    old, new = (format_cell(chapter.analyses["advice"].ofl) for chapter in (first, second))
    number = re.search(f"In my own words, the OFL is {new} t, as (Table \\d+) shows", word.text)[1]
    assert f"{number}. Advice for 2025/26" in word.text
    assert f"{old} t" not in word.text
    assert any(" ".join(LABEL.split()) in row[0] for table in word.tables for row in table)
    assert not re.search(r"LEAKED|\?@|\?var|\?meta", word.text)
    assert word.text.index(NOTE) < word.text.index("1. Stock")
    assert word.text.count("TODO (author)") == len(second.unwritten)
    index = second.index.read_text("utf-8")
    for kind, name in (("tbl", "Table"), ("fig", "Figure")):
        numbers = re.findall(rf"^{name} (\d+)\. ", word.text, re.MULTILINE)
        assert numbers == [str(n + 1) for n in range(index.count(f"{{#{kind}-"))]
    assert all(len(table[0]) > 1 for table in word.tables)  # none only wraps another
    assert len(word.alternative_texts) == index.count("{#fig-") > 10
    assert all(re.match(r"Chart of MMB against Year\. \w", t) for t in word.alternative_texts)


def test_a_rerun_changes_the_numbers_and_nothing_of_the_authors(tiny, refitted):
    first = write(tiny)
    folder, before = first.folder, first.index.read_text("utf-8")
    mine = {
        "prose/_abc.qmd": PROSE.encode(),
        "prose/_data.qmd": b"",
        "prose/_ofl.qmd": "Écrit sous Windows\r\n".encode("cp1252"),
        "_quarto.yml": b"title: Mine\n",
        "references.bib": b"@book{a}",
        "generated/figures/map.png": b"a map",
    }
    for name, content in mine.items():
        (folder / name).write_bytes(content)
    (folder / "prose" / "_risk.qmd").unlink()
    second = write(refitted)
    after, index = files_in(folder), second.index.read_text("utf-8")
    assert {name: after[name] for name in mine} == mine
    assert set(first.unwritten) - set(second.unwritten) == {folder / n for n in list(mine)[:3]}
    assert labels_in(index) == labels_in(before)
    for chapter, text, other in ((first, before, index), (second, index, before)):
        sentence = f"the OFL is {format_cell(chapter.analyses['advice'].ofl)} t"
        assert (sentence in text, sentence in other) == (True, False)
    assert f'"ofl": "{sentence.removeprefix("the OFL is ")}"' in after["_variables.yml"].decode()


def test_stale_files_go_and_an_edited_one_is_kept(tiny):
    first = write(tiny)
    name = next(b.name for b in first.analyses["diagnose"].chapter().blocks if isinstance(b, Table))
    stale = first.folder / "generated" / "tables" / f"{name}.csv"
    assert stale.exists()
    first.index.write_text("My edits")
    (first.folder / "prose" / "_diagnostics.qmd").write_text(f"See @tbl-{name}.")
    tables = {key: table for key, table in tiny.stock.tables.items() if key != "diagnostics"}
    with pytest.warns(FileKeptWarning, match="index.kept-1.qmd"):
        second = write(attrs.evolve(tiny, stock=attrs.evolve(tiny.stock, tables=tables)))
    assert not stale.exists()
    assert (first.folder / "index.kept-1.qmd").read_text() == "My edits"
    assert f"prose/_diagnostics.qmd cites @tbl-{name}" in second.warnings[-1]
    assert ["[diagnostics]" in "".join(c.missing) for c in (first, second)] == [False, True]


def test_an_interrupted_run_leaves_the_project_whole(tiny, refitted, monkeypatch):
    def interrupt(block, formats):
        raise KeyboardInterrupt

    folder = write(tiny).folder
    before = files_in(folder)
    monkeypatch.setattr("crabstock.report.style.figure_files", interrupt)
    for out in (folder, "new"):
        with pytest.raises(KeyboardInterrupt):
            write(refitted, out)
    assert files_in(folder) == before
    assert not folder.with_name("new").exists()


def test_results_and_inputs_are_not_replaced(tiny, cli, tmp_path):
    assert cli("run", "tanner", "--out", "results", "--set", "regimes={}")[0] == 0
    before = files_in(tmp_path / "results")
    status, _, err = cli("safe", "tanner", "--out", "results")
    assert (status, "results of another command" in err) == (2, True)
    assert files_in(tmp_path / "results") == before
    crabstock.save_fit(tiny, "mine/generated/fit.crabfit")
    status, _, err = cli("safe", "mine/generated/fit.crabfit", "--out", "mine")
    assert (status, "would overwrite the input" in err) == (2, True)


def test_every_block_is_printed_or_filed_and_cited(tiny):
    chapter = write(tiny)
    index = chapter.index.read_text("utf-8")
    for block in (b for r in chapter.analyses.values() for c in r.chapters() for b in c.blocks):
        if isinstance(block, Text):
            assert escaped(block.text) in index
        elif not isinstance(block, Heading):
            assert escaped(block.caption) in index
            kind = "figures" if isinstance(block, Figure) else "tables"
            assert list((chapter.folder / "generated" / kind).glob(f"{identifier(block.name)}.*"))
    labels = [label for label in labels_in(index) if not label.startswith("sec")]
    assert len(set(labels)) == len(labels)
    assert set(re.findall(r"(?<!\\)@([\w-]*\w)", index)) == set(labels)


def titles_above(parts, block):
    for part in parts:
        if isinstance(part, Table) and part.frame is block.frame:
            return []
        if isinstance(part, Section) and (below := titles_above(part.parts, block)) is not None:
            return [part.title, *below]
    return None


def test_a_plugins_chapter_is_placed_by_its_order(tiny):
    places = {
        -3: ["Appendices"],
        13: ["Calculation of the OFL"],
        17: ["Analytic approach", "Model selection and evaluation"],
        33: ["Analytic approach", "Results"],
        65: ["Rebuilding and projections"],
        82: ["Analytic approach", "Diagnostics"],
        87: ["Ecosystem considerations and outlook"],
        90: ["Appendices"],
    }
    findings = Run.of(tiny, None, None, None).carry_out(BATCH, lambda message: None)
    tables = {order: Table("advice", "", mixed_frame(["n"], [[order]])) for order in places}
    added = [PlacedChapter(n, "mine", Chapter("Mine", [table])) for n, table in tables.items()]
    steps = Table("steps", "", mixed_frame(["n"], [[0]]))
    added.append(PlacedChapter(16, "bridge", Chapter("Bridge", [steps])))
    sections = outline(findings._replace(chapters=[*findings.chapters, *added]))
    assert titles_above(sections, steps) == ["Summary of major changes", "Changes in results"]
    for order, titles in places.items():
        assert titles_above(sections, tables[order]) == [*titles, "Mine"]


def test_a_table_of_estimates_has_its_series_and_no_advice(cli, tmp_path):
    (tmp_path / "mine.csv").write_text("year,mmb,recruits\n2001,30,4\n2002,10,\n2003,20,8\n")
    status, out, _ = cli("safe", "mine.csv", "--json")
    result = json.loads(out)
    index = (tmp_path / result["index"]).read_text("utf-8")
    assert (status, result["index"].replace("\\", "/")) == (0, "mine-safe/index.qmd")
    assert "in 2003 is estimated at 20.00. That is 100% of the mean for 2001 to 2003." in index
    assert "highest in 2001, at 30.00, and lowest in 2002, at 10.00" in index
    assert "The mean for 2001 to 2003 is 6.000." in index
    assert "no OFL or ABC" in result["missing"][0]
    assert "prose/_abc.qmd" in cli("safe", "mine.csv")[1].replace("\\", "/")


def test_a_tier_5_stock_has_its_limits_and_no_biomass(tmp_path):
    rows = "".join(f"{year},{catch}\n" for year, catch in enumerate([80, 100, 120], 2001))
    (tmp_path / "history.csv").write_text(f"year,total_catch\n{rows}")
    (tmp_path / "stock.toml").write_text(
        'format = 1\nname = "five"\nunits.weight = "t"\n[advice]\nhistory = "history.csv"\n'
        'rule = { name = "tier5", years = "2001-2003", buffer = 0.25 }\n'
    )
    index = write(tmp_path / "stock.toml").index.read_text("utf-8")
    assert "The OFL for 2004 is set under Tier 5. The OFL is 100.0 t" in index
    assert "the ABC is 75.00 t (0.1653 million lb)" in index
    assert not re.search(r"\bnan\b|Mature male biomass \(MMB\) in", index)


def printed(index, label):
    """The rows of a table as the chapter prints them, each as its label and its other cells."""
    body = index.partition(f"{{#tbl-{label}}}\n")[2].partition("\n\n")[0].splitlines()[2:]
    rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in body)
    return [(first, [cell.replace(",", "") for cell in others if cell]) for first, *others in rows]


def assert_rounds_to(cells, paper, scale=1):
    for cell, text in zip(cells, paper.split(), strict=True):
        assert f"{float(cell) / scale:.{len(text.partition('.')[2])}f}" == text


def test_st_matthew_has_tables_1_to_4_of_the_2019_assessment(smbkc):
    """Palof, Zheng and Ianelli (2019). Their 19.1 is at a worse optimum than ours."""
    stock = attrs.evolve(smbkc.stock, tables={}, compare_with=("19.0a", "19.2"))
    index = write(attrs.evolve(smbkc, stock=stock)).index.read_text("utf-8")
    summary = index.partition("# Summary of major changes")[0]
    tonnes = dict(printed(summary, "management-performance"))
    assert list(tonnes) == ["2014/15", "2015/16", "2016/17", "2017/18", "2018/19", "2019/20"]
    assert_rounds_to(tonnes["2014/15"], "1.86 2.48 0.30 0.14 0.15 0.43 0.34", 1000)
    assert_rounds_to(tonnes["2018/19"], "1.74 1.15 0.00 0.00 0.001 0.04 0.03", 1000)
    assert_rounds_to(tonnes["2019/20"][:2], "1.08 0.04", 1000)
    assert_rounds_to(printed(index, "specifications")[-1][1][:3], "1.04 0.08 0.07", 1000)
    pounds = dict(printed(summary, "management-performance-pounds"))
    assert_rounds_to(pounds["2018/19"][:2], "3.84 2.54")
    assert_rounds_to(pounds["2019/20"][::2], "2.38 0.08")
    assert_rounds_to(printed(index, "specifications-pounds")[-1][1][:3], "2.299 0.18 0.15")
    for (year, cells), weights, rates, years in (
        (printed(summary, "basis-for-the-ofl")[-1], "3.48 1.08", "0.31 0.042 1", "1978-2018"),
        (printed(index, "ofl-basis")[-1], "2.05 1.04", "0.51 0.082 1", "1996-2018"),
    ):
        assert (year, cells[0], cells[6], cells[7]) == ("2019/20", "4b", years, "0.180")
        assert_rounds_to(cells[1:3], weights, 1000)
        assert_rounds_to(cells[3:6], rates)
    measures = dict(printed(index, "management-measures"))
    for row, values in {
        "MMB in 2018/19 (t)": [1151.299, 1151.299, 3430.487],
        "B~MSY~ (t)": [3484.398, 2052.737, 3709.633],
        "OFL (t)": [43.736, 82.314, 427.429],
        "ABC (t)": [34.989, 65.852, 341.943],
    }.items():
        assert list(map(float, measures[row])) == pytest.approx(values, rel=0.003)
    assert_rounds_to(measures["Status in 2019/20 (MMB/B~MSY~)"], "0.310 0.508 0.834")
    assert_rounds_to(measures["F~OFL~"], "0.042 0.082 0.147")
