"""Results go to standard output; progress, warnings and errors to standard error."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from crabstock.formatting import format_cell, to_json


def say(text: str = "", style: str | None = None) -> None:
    _console().print(text, style=style, soft_wrap=True)


def progress(message: str) -> None:
    _console(stderr=True).print(message, style="dim", soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _console(stderr=True).print(f"Warning: {warning}", style="yellow", soft_wrap=True)


def fail(message: str) -> None:
    _console(stderr=True).print(f"Error: {message}", style="red", soft_wrap=True)


def print_json(result: Mapping[str, Any]) -> None:
    print(to_json(result))


def print_rows(
    title: str, header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int | None = None
) -> None:
    body = [list(row) for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_header=any(header), pad_edge=False, show_edge=False)
    for i, name in enumerate(header):
        is_text = any(isinstance(row[i], str) and row[i] for row in body)
        table.add_column(name, justify="left" if is_text else "right", overflow="fold")
    for row in body:
        table.add_row(*(format_cell(cell, digits) for cell in row))
    say(f"\n{title}", "bold")
    _console().print(table)


def print_frame(title: str, frame: Any) -> None:
    print_rows(title, [str(column) for column in frame.columns], frame.itertuples(index=False))


def _console(stderr: bool = False) -> Console:
    # Users' names are text, never markup. Piped output is not wrapped to a terminal's width.
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 160
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)
