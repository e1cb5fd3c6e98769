"""Any list of chapters as one HTML page, with its tables and figures as files beside it."""

import base64
import itertools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from crabstock import __version__
from crabstock.report import style
from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text
from crabstock.report.spreadsheet import csv_bytes
from crabstock.report.typesetting import as_html
from crabstock.report.warnings import merged
from crabstock.storage.reuse import reuse_summary
from crabstock.tables.formatting import to_json

PAGE = "report.html"
_LONGEST_UNWRAPPED = 20
_MOST_CELLS = 10_000  # a larger folded table is only in its file
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def write_page(
    folder: Path,
    title: str,
    chapters: Sequence[Chapter],
    *,
    subtitles: Iterable[str] = (),
    warnings: Iterable[str] = (),
    summary: Mapping[str, Any] | None = None,
    figure_formats: Iterable[str] = (),
    progress: Callable[[str], None] = lambda message: None,
) -> None:
    """Write report.html, tables/, figures/ and any summary.json into a staged `folder`.

    The page opens with its chapters' leads, and then `warnings`. Each figure is written as a PNG,
    as a CSV file of its data, and in each of `figure_formats`.
    """
    writer, sections = _Writer(folder, style.checked_formats(figure_formats)), []
    for chapter in chapters:
        if any(isinstance(block, Figure) for block in chapter.blocks):
            progress(f"Drawing: {chapter.title}")
        sections.append({"title": chapter.title, "blocks": list(map(writer.add, chapter.blocks))})
    page = _rendered(
        "page.html",
        title=title,
        subtitles=[line for line in subtitles if line],
        lead=" ".join(dict.fromkeys(chapter.lead for chapter in chapters if chapter.lead)),
        warnings=merged(warnings),
        chapters=sections,
        version=__version__,
    )
    (folder / PAGE).write_bytes(page.encode("utf-8", "replace"))
    if summary is not None:
        text = to_json({**summary, **reuse_summary()})
        (folder / "summary.json").write_text(text + "\n", encoding="utf-8")


def notebook_html(chapter: Chapter, warnings: Iterable[str]) -> str:
    """Show a chapter's opening text, main table and main figure, under the result's warnings."""
    opening = itertools.takewhile(lambda block: isinstance(block, Text), chapter.blocks)
    tables = [block for block in chapter.blocks if isinstance(block, Table)]
    figures = [block for block in chapter.blocks if isinstance(block, Figure)]
    shown = [*opening, *tables[:1], *figures[:1]]
    blocks = list(map(_Writer(None).add, shown))
    return _rendered("notebook.html", chapter=chapter, blocks=blocks, warnings=list(warnings))


def _rendered(template: str, **values: Any) -> str:
    import jinja2
    from markupsafe import Markup

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("crabstock.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["typeset"] = lambda text: Markup(as_html(text))
    return templates.get_template(template).render(**values)


def result_paths(folder: Path) -> list[Path]:
    """List what any command's results replace in `folder`. `run` also replaces a saved fit."""
    names = (
        "summary.json",
        "tables",
        "figures",
        "posterior.nc",
        "comparison.csv",
        "comparison.xlsx",
    )
    return [folder / name for name in (PAGE, *names)]


def safe_name(label: str) -> str:
    """Turn any label into a file name that stays in its folder on every system."""
    name = re.sub(r"[^\w.]+", "-", re.sub(r"\.{2,}", "-", label))[:80].strip(".-") or "unnamed"
    return f"_{name}" if _RESERVED_ON_WINDOWS.match(name) else name


class _Writer:
    """Numbers the tables and figures, writes any files, and gives what the template shows."""

    def __init__(self, folder: Path | None, formats: Sequence[str] = ()) -> None:
        self.folder, self.formats = folder, formats
        self.taken: dict[str, set[str]] = {"tables": set(), "figures": set()}

    def add(self, block: Block) -> dict[str, Any]:
        if isinstance(block, Table):
            filed = self._file("tables", block, {"csv": csv_bytes(block.frame)})
            if block.folded and block.frame.size > _MOST_CELLS and self.folder:
                return {"kind": "file", **filed}
            return {"kind": "table", **filed, "folded": block.folded, **_cells(block)}
        if isinstance(block, Figure):
            files = style.figure_files(block, self.formats)
            filed = self._file("figures", block, files)
            width, height = (round(96 * inches) for inches in block.size)
            data = base64.b64encode(files["png"]).decode()
            return {"kind": "figure", **filed, "data": data, "width": width, "height": height}
        return {"kind": "heading" if isinstance(block, Heading) else "text", "text": block.text}

    def _file(self, kind: str, block: Table | Figure, files: dict[str, bytes]) -> dict[str, Any]:
        """Write a block's files, given by suffix, under one name. The caption names the first."""
        if self.folder is None:
            return {"number": None, "caption": block.caption, "file": ""}
        stem, taken = safe_name(block.name), self.taken[kind]
        names = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        (self.folder / kind).mkdir(parents=True, exist_ok=True)
        for suffix, data in files.items():
            (self.folder / kind / f"{name}.{suffix}").write_bytes(data)
        file = f"{kind}/{name}.{next(iter(files))}"
        return {"number": len(taken), "caption": block.caption, "file": file}


def _cells(table: Table) -> dict[str, Any]:
    columns = table.shown()
    return {
        "header": [heading for heading, _, _ in columns],
        "classes": [_layout(cells) if is_text else "" for _, cells, is_text in columns],
        "rows": list(zip(*(cells for _, cells, _ in columns), strict=True)),
    }


def _layout(cells: list[str]) -> str:
    """Text stands on the left, and wraps only if it is long."""
    return "t p" if any(len(cell) > _LONGEST_UNWRAPPED for cell in cells) else "t"
