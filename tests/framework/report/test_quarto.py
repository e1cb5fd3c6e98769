"""The writer of Quarto projects, on blocks that are made up."""

import html
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crabstock.report.content import Figure, Heading, Table, Text
from crabstock.report.quarto.markdown import escaped, identifier
from crabstock.report.quarto.outline import DataFiles, Notice, Prose, Section
from crabstock.report.quarto.project import write_project
from crabstock.report.quarto.tables import MOST_ROWS, printed_parts
from crabstock.storage.folders import staged_folder
from support.quarto import W, Word, as_seen, quarto

HOSTILE = [
    "**bold** _it_ [link](x.html) ![i](x.png) ^[note] ~~s~~ a|b &amp; \"q\" 'r' --set ...",
    "<b>tag</b> <script>alert(1)</script> <!-- gone",
    r"$x^2$ \input{x.tex} \(y\) 5% \\",
    '#panic("ran") #let x = 1; // gone /* too <label> ]',
    "{{< env CRABSTOCK_TEST_VALUE >}} {{< include x.qmd >}} {#tbl-mine} {{< var title >}}",
    "@tbl-cells [@smith] :::{.x}",
    "a\n\n```{python}\nraise SystemExit\n```\n\n`r stop()` `#panic()`{=typst}\n---\n# b",
    "= title",
    "- item",
    "+ item",
    "1. item",
    "/ term: x",
    "(a) item",
    "> quote",
    "Table: caption",
]
SUBSCRIPTS = "Bmsy(t) Fmsy.[x] F_OFL;y B35% (yr⁻¹)"
MARKER = f"b58fc729-690b-4000-b19f-365a4093b2ff;{b'{{< env CRABSTOCK_TEST_VALUE >}}'.hex()};"


def one_line(text):
    return " ".join(text.split())


def figure(name, caption):
    return Figure(name, caption, lambda canvas: None, (2, 0.3))


def write(folder, *parts, variables=()):
    values = {"title": "Title", "subtitle": "Subtitle", **dict(variables)}
    with staged_folder(folder) as draft:
        return write_project(draft, folder, [Section("Only", parts, "only")], values)


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """Each text as a heading, a paragraph, two captions, a cell, a warning and a variable."""
    folder, texts = tmp_path_factory.mktemp("hostile"), [*HOSTILE, SUBSCRIPTS, MARKER]
    parts = [Notice("Warnings", texts), Prose("mine", "")]
    for text in texts:
        table = Table("cells", text, pd.DataFrame({text: [text], "n": [-1.5]}))
        parts += [Heading(text), table, figure(text, text), Text(text)]
    (folder / "prose").mkdir()
    cited = "\n\n".join(f"{{{{< var text._{i} >}}}}" for i in range(len(texts)))
    (folder / "prose" / "_mine.qmd").write_text(cited)
    write(folder, *parts, variables={"title": " ".join(texts), "text": dict(enumerate(texts))})
    return folder


TIMES = 8  # the places above, a column's heading among them


def test_any_text_stays_text_in_word(hostile):
    quarto(hostile, "render", "--to", "docx")
    word = Word(hostile / "index.docx")
    for text in map(one_line, HOSTILE):
        assert sum(paragraph.endswith(text) for paragraph in word.paragraphs) == TIMES, text
    assert word.paragraphs[0].startswith(one_line(" ".join(HOSTILE)))
    assert "LEAKED" not in word.text + "".join(word.alternative_texts)
    assert word.tables[0] == [[HOSTILE[0], "n"], [HOSTILE[0], "-1.500"]]
    assert len(word.tables) == len(word.alternative_texts) == len(HOSTILE) + 2
    assert word.alternative_texts[len(HOSTILE) - 1] == "Chart. Table: caption"
    lowered = [r for r in word.body.iter(f"{W}r") if r.find(f".//{W}vertAlign") is not None]
    assert {run.find(f"{W}t").text for run in lowered} == {"MSY", "OFL", "35%", "\u22121"}


def test_any_text_stays_text_in_html(hostile):
    quarto(hostile, "render", "--to", "html", "-M", "theme:none")
    page = (hostile / "index.html").read_text("utf-8")
    body = page[page.index("<body") :]
    for text in map(one_line, HOSTILE):
        assert as_seen(html.unescape(re.sub(r"<[^>]*>", "", body))).count(text) > TIMES, text
    assert 'alt="Chart. Table: caption"' in page
    assert not re.search("LEAKED|<b>tag|<script>alert", page)


def test_any_text_stays_text_in_typst(hostile):
    """Typst itself lists the elements that markup would have made."""
    quarto(hostile, "render", "--to", "typst", "-M", "keep-typ:true")
    assert "LEAKED" not in (hostile / "index.typ").read_text("utf-8")
    made = "selector(enum).or(terms).or(raw).or(math.equation).or(footnote).or(link).or(emph)"
    assert quarto(hostile, "typst", "query", "index.typ", made).strip() == "[]"
    cells = quarto(hostile, "typst", "query", "index.typ", "table")
    assert "--set" in cells
    counted = "selector(list).or(heading)"
    found = quarto(hostile, "typst", "query", "index.typ", counted)
    assert (found.count('"func":"list"'), found.count('"func":"heading"')) == (1, len(HOSTILE) + 3)


@given(st.text(st.sampled_from("`{}|<>\\$@#:\n\r\u2028 ab") | st.characters()))
def test_escaped_text_is_one_line_with_no_bare_markup(text):
    written = escaped(text)
    assert len(written.splitlines()) <= 1
    assert not re.search(r"[`{}|<>\\$@#:]", re.sub(r"\\.|&#\d+;", "", written))
    assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", identifier(text))


def rows_of(part):
    header, _, *body = ([c.strip() for c in line.split("|")[1:-1]] for line in part.splitlines())
    return header, body


@given(st.integers(1, 40), st.integers(0, 30), st.integers(1, 9))
def test_a_wide_table_is_printed_whole_in_parts_that_fit(columns, rows, digits):
    values = {f"c{j}": [10**digits + 100 * j + i for i in range(rows)] for j in range(columns)}
    frame = pd.DataFrame({"Year": range(1990, 1990 + rows), **values})
    parts, is_whole = printed_parts(Table("wide", "", frame))
    found = {}
    for header, body in map(rows_of, parts):
        assert header[0] == "Year"
        assert all(sum(len(cell) + 2 for cell in row) <= 104 for row in body)
        found |= {name: [int(row[j]) for row in body] for j, name in enumerate(header)}
    assert is_whole
    assert found == frame.to_dict("list")


def test_a_very_long_table_says_that_it_is_cut_and_a_folded_one_is_listed(tmp_path):
    frame = pd.DataFrame({"n": range(MOST_ROWS + 1)})
    write(tmp_path, Table("long", "Long.", frame), Table("x", "Folded.", frame, folded=True),
          Section("Files", [DataFiles()]))  # fmt: skip
    index = (tmp_path / "index.qmd").read_text("utf-8")
    assert "the whole table is in generated/tables/long.csv" in index
    assert (f"| {MOST_ROWS - 1} |" in index, f"| {MOST_ROWS} |" in index) == (True, False)
    assert "See @tbl-long.\n" in index
    assert "| x.csv | Folded. |" in index
    for name in ("long", "x"):
        assert pd.read_csv(tmp_path / "generated" / "tables" / f"{name}.csv").equals(frame)


def test_blocks_of_one_name_get_their_own_labels_and_files(tmp_path):
    names = ["a b", "A-B", "../a/b", "蟹", "海"]
    write(tmp_path, *(figure(name, "") for name in names))
    labels = re.findall(r"#fig-(\S+)", (tmp_path / "index.qmd").read_text("utf-8"))
    assert labels == ["a-b", "a-b-2", "a-b-3", identifier("蟹"), identifier("海")]
    assert {path.stem for path in tmp_path.rglob("*.png")} == set(labels)


def test_prose_that_cites_what_is_gone_is_warned_of(tmp_path):
    (tmp_path / "prose").mkdir()
    (tmp_path / "prose" / "_a.qmd").write_text(
        "@Fig-here, @fig-gone and @sec-only; me@fig-mail.org. {{< var x.y_1 >}} {{< var x.z >}}\n"
        "![A map](map.png){#fig-map} @fig-map <!-- @tbl-unused TODO (author) -->"
    )
    parts = Prose("a", "Write."), Prose("b", "Write."), figure("here", "")
    review = write(tmp_path, *parts, variables={"x": {"y.1": 2.0, "z": float("nan")}})
    assert review.unwritten == ("prose/_b.qmd",)
    (warning,) = review.warnings
    assert warning.startswith("prose/_a.qmd cites @fig-gone, the variable x.z, which")
