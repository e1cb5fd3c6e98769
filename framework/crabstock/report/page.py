"""Any list of chapters as one HTML page, with its tables and figures as files beside it."""

import base64
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from crabstock import __version__
from crabstock.report import style
from crabstock.report.content import Block, Chapter, Figure, Heading, Table
from crabstock.report.spreadsheet import csv_bytes
from crabstock.tables.formatting import format_cell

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
    lead: str = "",
    warnings: Iterable[str] = (),
    progress: Callable[[str], None] = lambda message: None,
) -> None:
    """Write report.html, tables/ and figures/ into `folder`, which should be a staged one.

    The page opens with its main finding, `lead`, and then `warnings` and the chapters' own.
    """
    import jinja2

    writer, sections = _Writer(folder), []
    for chapter in chapters:
        if any(isinstance(block, Figure) for block in chapter.blocks):
            progress(f"Drawing: {chapter.title}")
        sections.append({"title": chapter.title, "blocks": list(map(writer.add, chapter.blocks))})
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("crabstock.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("page.html").render(
        title=title,
        subtitles=[line for line in subtitles if line],
        lead=lead,
        warnings=all_warnings(warnings, chapters),
        chapters=sections,
        version=__version__,
    )
    (folder / PAGE).write_bytes(page.encode("utf-8", "replace"))


def result_paths(folder: Path) -> list[Path]:
    """What any command's results replace in `folder`. Only `run` replaces a saved fit too."""
    names = (
        "summary.json",
        "tables",
        "figures",
        "posterior.nc",
        "comparison.csv",
        "comparison.xlsx",
    )
    return [folder / name for name in (PAGE, *names)]


def all_warnings(first: Iterable[str], chapters: Iterable[Chapter]) -> list[str]:
    return list(dict.fromkeys(itertools.chain(first, *(own.warnings for own in chapters))))


def safe_name(label: str) -> str:
    """A file name for any label, which stays in its folder on every system."""
    name = re.sub(r"[^\w.]+", "-", re.sub(r"\.{2,}", "-", label))[:80].strip(".-") or "unnamed"
    return f"_{name}" if _RESERVED_ON_WINDOWS.match(name) else name


class _Writer:
    """Numbers the tables and figures, writes their files, and gives what the template shows."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.taken: dict[str, set[str]] = {"tables": set(), "figures": set()}

    def add(self, block: Block) -> dict[str, Any]:
        if isinstance(block, Table):
            filed = self._file("tables", block, ".csv", csv_bytes(block.frame))
            if block.folded and block.frame.size > _MOST_CELLS:
                return {"kind": "file", **filed}
            return {"kind": "table", **filed, "folded": block.folded, **_cells(block)}
        if isinstance(block, Figure):
            png = style.render(block)
            filed = self._file("figures", block, ".png", png)
            width, height = (round(96 * inches) for inches in block.size)
            data = base64.b64encode(png).decode()
            return {"kind": "figure", **filed, "data": data, "width": width, "height": height}
        return {"kind": "heading" if isinstance(block, Heading) else "text", "text": block.text}

    def _file(self, kind: str, block: Table | Figure, suffix: str, data: bytes) -> dict[str, Any]:
        stem, taken = safe_name(block.name), self.taken[kind]
        names = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        (self.folder / kind).mkdir(parents=True, exist_ok=True)
        (self.folder / kind / f"{name}{suffix}").write_bytes(data)
        return {"number": len(taken), "caption": block.caption, "file": f"{kind}/{name}{suffix}"}


def _cells(table: Table) -> dict[str, Any]:
    columns = [(str(name), values.tolist()) for name, values in table.frame.items()]
    shown = [[_cell(table, name, value) for value in values] for name, values in columns]
    return {
        "header": [name for name, _ in columns],
        "classes": [_layout(values) for _, values in columns],
        "rows": list(zip(*shown, strict=True)),
    }


def _cell(table: Table, column: str, value: Any) -> str:
    digits = table.digits.get(column)
    is_large = isinstance(value, float) and 10 ** (4 - table.least_digits) <= abs(value) < 1e12
    return format_cell(value, table.least_digits if digits is None and is_large else digits)


def _layout(values: list[Any]) -> str:
    """Numbers stand on the right, and only long text wraps."""
    if not all(isinstance(value, str) or not format_cell(value) for value in values):
        return ""
    return "t p" if any(len(str(value)) > _LONGEST_UNWRAPPED for value in values) else "t"
