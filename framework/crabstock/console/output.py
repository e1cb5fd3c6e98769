"""Results go to standard output; progress, warnings and errors to standard error."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table

from crabstock.console.record import RECORD
from crabstock.storage.reuse import reuse_summary
from crabstock.tables.formatting import format_cell, to_json

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.report.content import Block

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", style: str | None = None) -> None:
    """Print a line of the result to standard output."""
    _print(text, style)


def progress(message: str) -> None:
    """Tell whoever is waiting what is being done, on standard error."""
    _print(message, "dim", stderr=True)


def warn(warnings: Iterable[str]) -> None:
    """Show each warning once in a command. Its JSON then has them too."""
    for warning in warnings:
        if warning not in RECORD.warnings:
            RECORD.warnings.append(warning)
            _print(f"Warning: {warning}", "yellow", stderr=True)


def warn_of(assessment: "Assessment") -> None:
    """Show its warnings at once. If its fit did not converge, the command will exit with 3."""
    warn(assessment.warnings)
    RECORD.fit_failed |= bool(assessment.fit and assessment.fit.has_failed)


def fail(message: str) -> None:
    """Show an error, without exiting."""
    _print(f"Error: {message}", "red", stderr=True)


def print_json(result: Mapping[str, Any]) -> None:
    """Its `warnings` are the result's and all that the command has shown."""
    warn(result.get("warnings", ()))
    text = to_json({**result, "warnings": RECORD.warnings, **reuse_summary()})
    print(text, flush=True)  # it is ASCII, so no console can lose a letter


def print_rows(
    title: str, header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int | None = None
) -> None:
    """Print a table. Its numbers have `digits` decimals, or else four significant figures."""
    body = [list(row) for row in rows]
    is_text = [any(isinstance(row[i], str) and row[i] for row in body) for i in range(len(header))]
    cells = ([format_cell(cell, digits) for cell in row] for row in body)
    _print_grid(title, list(zip(header, is_text, strict=True)), cells)


def print_blocks(blocks: "Iterable[Block]") -> None:
    """Print a chapter's text and unfolded tables, rounded as a page would show them."""
    from crabstock.report import content

    for block in blocks:
        if isinstance(block, content.Heading):
            say(f"\n{block.text}", "bold")
        elif isinstance(block, content.Text):
            say(block.text)
        elif isinstance(block, content.Table) and not block.folded:
            columns = block.shown()
            rows = zip(*(cells for _, cells, _ in columns), strict=True)
            _print_grid(block.caption, [(name, is_text) for name, _, is_text in columns], rows)


def _print_grid(
    title: str, columns: Sequence[tuple[str, bool]], rows: Iterable[Iterable[str]]
) -> None:
    """Each column has a heading, and is text or else numbers."""
    has_header = any(name for name, _ in columns)
    table = Table(box=box.SIMPLE_HEAD, show_header=has_header, pad_edge=False, show_edge=False)
    for name, is_text in columns:
        table.add_column(_shown(name), justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(_shown, row))
    say(f"\n{title}", "bold")
    _console().print(table)


def _print(text: str, style: str | None, stderr: bool = False) -> None:
    _console(stderr).print(_shown(text, stderr), style=style, soft_wrap=True)


def _shown(text: str, stderr: bool = False) -> str:
    """Write as a code any letter that the console lacks, or that would give it an order."""
    encoding = (sys.stderr if stderr else sys.stdout).encoding or "utf-8"
    text = _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _console(stderr: bool = False) -> Console:
    # Users' names are text, never markup. Piped output is not wrapped to a terminal's width.
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 160
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)
