"""An outline as one Quarto document, with its tables and figures as files beside it."""

import csv
import io
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path

from crabstock.report import style
from crabstock.report.content import Figure, Heading, Table, Text
from crabstock.report.quarto.markdown import escaped, identifier, spoken
from crabstock.report.quarto.outline import Bibliography, DataFiles, Notice, Part, Prose, Section
from crabstock.report.quarto.tables import printed_parts
from crabstock.report.spreadsheet import csv_bytes
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import listed

GENERATED = "generated"
_WIDEST, _TALLEST = 6.5, 7.8  # inches, which leaves a letter page room for a caption
_HALF_PAGE, _LEAST_SHRINKING = 3.7, 0.86
_DEEPEST_NUMBERED, _MOST_AXES = 3, 4


class Document:
    """Writes the tables and figures into `folder`, and gathers the Markdown that shows them.

    Afterwards `labels` has every cross-reference label, and `prose` each place for the author.
    """

    def __init__(
        self, folder: Path, figure_formats: Sequence[str], progress: Callable[[str], None]
    ) -> None:
        self.folder, self.figure_formats, self.progress = folder, figure_formats, progress
        self.labels: set[str] = set()
        self.prose: list[Prose] = []
        self._filed: list[tuple[str, str]] = []

    def markdown(self, sections: Sequence[Section]) -> str:
        """Give the body of the document."""
        return "\n\n".join(text for s in sections for text in self._section(s, 1, True)) + "\n"

    def _section(self, section: Section, level: int, numbered: bool) -> list[str]:
        numbered = numbered and section.numbered and level <= _DEEPEST_NUMBERED
        marks = [f"#sec-{self._claim('sec', section.name)}"] if section.name else []
        marks += [] if numbered else [".unnumbered"]
        title = escaped(section.title) or "Untitled"
        paragraphs = [f"{'#' * level} {title}" + f" {{{' '.join(marks)}}}" * bool(marks)]
        if any(isinstance(part, Figure) for part in section.parts):
            self.progress(f"Drawing: {section.title}")
        opening, subsections = _under_headings(section.parts)
        paragraphs += self._parts(opening)
        for subsection in subsections:
            paragraphs += self._section(subsection, level + 1, numbered)
        return paragraphs

    def _parts(self, parts: Sequence[Part]) -> list[str]:
        """Write the parts in order, citing the tables and figures just before the first of them."""
        paragraphs: list[str] = []
        cited: list[str] = []
        place, follows_text = None, False
        for part in parts:
            if isinstance(part, DataFiles):
                part = self._list_of_files()
            if isinstance(part, Table | Figure):
                reference, shown = (
                    self._table(part) if isinstance(part, Table) else self._figure(part)
                )
                if place is None:
                    paragraphs += [] if follows_text else [""]
                    place = len(paragraphs) - 1
                cited.append(reference)
                paragraphs += shown
            else:
                paragraphs.append(self._words(part))
                follows_text = isinstance(part, Text)
        if place is not None:
            alone = f"::: {{.citing}}\n{_citation(cited)}\n:::"  # kept with what follows
            before = paragraphs[place]
            paragraphs[place] = f"{before} {_citation(cited)}" if before else alone
        return list(filter(None, paragraphs))

    def _words(self, part: Part) -> str:
        if isinstance(part, Prose):
            self.prose.append(part)
            return f"{{{{< include {part.path} >}}}}"
        if isinstance(part, Notice):
            items = "\n".join(f"- {escaped(item)}" for item in part.items)
            return f"::: {{.notice}}\n**{escaped(part.title)}**\n\n{items}\n:::"
        if isinstance(part, Bibliography):
            return "::: {#refs}\n:::"
        assert isinstance(part, Text)
        return escaped(part.text)

    def _table(self, table: Table) -> tuple[str, list[str]]:
        name = self._claim("tbl", table.name, is_shown=not table.folded)
        file = self._file(f"tables/{name}.csv", csv_bytes(table.frame))
        if table.folded:
            self._filed.append((f"{name}.csv", table.caption))
            return f"{name}.csv", []
        (first, *others), is_whole = printed_parts(table)
        rest = f" Only its start is printed; the whole table is in {file}." * (not is_whole)
        caption = escaped(table.caption + rest) or escaped(table.name)
        shown = [f"::: {{#tbl-{name}}}\n{first}\n\n{caption}\n:::"]
        for part in others:
            shown += [f"::: {{.continued}}\n@tbl-{name}, continued.\n:::", part]
        return f"@tbl-{name}", shown

    def _figure(self, figure: Figure) -> tuple[str, list[str]]:
        name = self._claim("fig", figure.name)
        files = style.figure_files(figure, self.figure_formats)
        paths = {end: self._file(f"figures/{name}.{end}", data) for end, data in files.items()}
        width = _printed_width(*figure.size)
        caption = escaped(figure.caption) or escaped(figure.name)
        alternative = spoken(
            f"Chart{_axes_of(files.get('csv', b''))}. {figure.caption or figure.name}"
        )
        marks = f'#fig-{name} width={width:.2f}in fig-alt="{alternative}"'
        return f"@fig-{name}", [f"![{caption}]({paths['png']}){{{marks}}}"]

    def _list_of_files(self) -> Table | Text:
        if not self._filed:
            return Text("Every table is printed above.")
        caption = (
            f"Tables that are supplied as data files, in the folder {GENERATED}/tables. Each "
            "printed table is there too, at full precision."
        )
        return Table("data-files", caption, mixed_frame(["File", "Holds"], self._filed))

    def _claim(self, kind: str, wanted: str, is_shown: bool = True) -> str:
        """Give a name that no other block of this kind has, for its label and its file."""
        stem = identifier(wanted)
        names = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
        filed = {file for file, _ in self._filed} if kind == "tbl" else set()
        name = next(
            n for n in names if f"{kind}-{n}" not in self.labels and f"{n}.csv" not in filed
        )
        self.labels |= {f"{kind}-{name}"} if is_shown else set()
        return name

    def _file(self, name: str, content: bytes) -> str:
        path = self.folder / GENERATED / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        return f"{GENERATED}/{name}"


def _under_headings(parts: Sequence[Part]) -> tuple[list[Part], list[Section]]:
    """Part a section's opening from its subsections, of which each Heading starts one."""
    opening: list[Part] = []
    subsections, current = list[Section](), opening
    for part in parts:
        if isinstance(part, Section):
            subsections.append(part)
        elif isinstance(part, Heading):
            current = []
            subsections.append(Section(part.text, current))
        else:
            current.append(part)
    return opening, [section for section in subsections if section.parts]


def _printed_width(width: float, height: float) -> float:
    """Fit a figure to the page. One a little over half of it shrinks, so that two share a page."""
    scale = min(1, _WIDEST / width, _TALLEST / height)
    if _HALF_PAGE < scale * height < _HALF_PAGE / _LEAST_SHRINKING:
        scale = _HALF_PAGE / height
    return scale * width


def _axes_of(figure_data: bytes) -> str:
    """Say what a figure plots against what, unless its panels are too many to listen to."""
    rows = csv.DictReader(io.StringIO(figure_data.decode("utf-8-sig")))
    against: dict[str, dict[str, None]] = {}
    for row in rows:
        if row.get("x_label") and row.get("y_label"):
            against.setdefault(row["x_label"], {})[row["y_label"]] = None
    if not 0 < sum(map(len, against.values())) <= _MOST_AXES:
        return ""
    return " of " + "; ".join(f"{listed(list(ys))} against {x}" for x, ys in against.items())


def _citation(references: Sequence[str]) -> str:
    shown = [reference for reference in references if reference.startswith("@")]
    return f"See {listed(shown)}." if shown else f"The values are in {listed(references)}."
