"""Writing a definition as TOML and CSV."""

import json
import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import tomlkit

from crabstock.definition.loading import DEFINITION, cut_notes, stock_to_data
from crabstock.definition.overwriting import input_files, protect_inputs
from crabstock.definition.row_files import rows_to_csv
from crabstock.definition.rows import Row
from crabstock.definition.stock import FORMAT, Stock
from crabstock.storage.files import read_file, write_errors_explained
from crabstock.storage.folders import write_files
from crabstock.validation import limits

_TABLE_FILES = (".csv", ".tsv", ".xlsx", ".crabfit", ".out")
_WIDTH = 100
_ONE_FOR_ALL = ("handling_mortality", "known", "molting", "retention", "selectivity")
"""Keys at which a number alone means what a list of that number does."""
_LONG_LOG, _SHORT_NUMBER = 8, 6  # significant digits


def write_stock(
    stock: Stock, folder: Path | str, remarks: Sequence[str] = (), *, wide: bool = False
) -> Path:
    """Write a definition and its tables.

    Parameters
    ----------
    stock
        The definition.
    folder
        Where to write stock.toml and the CSV files.
    remarks
        Paragraphs of comment for the head of the TOML file.
    wide
        Give each size a column, so that a composition takes one line.

    Returns
    -------
    Path
        The TOML file.

    Raises
    ------
    InputError
        If that would change a file that the stock was read from. Nothing is then written.
    """
    # What is written has no later data, so a note of the cut would mislead once it is updated.
    notes, folder = cut_notes(stock), Path(folder)
    whole = attrs.evolve(stock, notes=tuple(note for note in stock.notes if note not in notes))
    files = stock_files(whole, [*remarks, *notes], wide=wide)
    protect_inputs(changed_files(folder, files), input_files(stock))
    write_files(folder, files)
    return folder / DEFINITION


def changed_files(folder: Path, files: Mapping[str, bytes]) -> list[Path]:
    """List those `files` that are not in `folder` already, with the same content."""
    with write_errors_explained(folder):
        return [
            folder / name
            for name, content in files.items()
            if not ((folder / name).is_file() and (folder / name).read_bytes() == content)
        ]


def stock_files(
    stock: Stock, remarks: Sequence[str] = (), *, wide: bool = False
) -> dict[str, bytes]:
    """Each file of the definition, by name."""
    files: dict[str, bytes] = {}

    def store(stem: str, suffix: str, content: bytes) -> str:
        stem = re.sub(r"[^a-z0-9_]+", "-", stem.lower())[:80].strip("-") or "table"
        name, copies = stem + suffix, 1
        while files.setdefault(name, content) != content:
            copies += 1
            name = f"{stem}-{copies}{suffix}"
        return name

    def with_files(value: Any, keys: tuple[str, ...]) -> Any:
        if isinstance(value, Mapping):
            return {key: with_files(item, (*keys, key)) for key, item in value.items()}
        if isinstance(value, list) and value and isinstance(value[0], Row):
            stem = "-".join(
                key for key in keys if key not in ("data", "table", "fleets", "population")
            )
            return store(stem, ".csv", rows_to_csv(value, wide))
        if isinstance(value, list):
            return [with_files(item, keys) for item in value]
        if isinstance(value, str) and value.lower().endswith(_TABLE_FILES) and stock.path:
            source = stock.path.parent / value
            if source.is_file():
                return store(
                    source.stem, source.suffix, read_file(source, limit=limits.SAVED_FIT_BYTES)
                )
        return value

    data = {"format": FORMAT, **with_files(stock_to_data(stock), ())}
    lines = [line for remark in remarks for line in _comment(remark)]
    return {DEFINITION: "\n".join([*lines, *_section(data, ()), ""]).encode(), **files}


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [*(f"# {line}" for line in textwrap.wrap(printable, _WIDTH - 2)), ""]


def _section(table: Mapping[str, Any], path: tuple[str, ...], header: str = "") -> list[str]:
    """Short values go on one line, and long tables get headers of their own."""
    lines: list[str] = []
    later: list[str] = []
    all_tables = all(isinstance(value, Mapping) for value in table.values())
    for key, value in table.items():
        are_entries = _is_entries(value) and key != "changes"
        is_lone = isinstance(value, list) and len(value) == 1
        if is_lone and (are_entries or (key in _ONE_FOR_ALL and isinstance(value[0], float))):
            value = value[0]
        line, inner = f"{_key(key)} = {_inline(value)}", (*path, key)
        name = ".".join(map(_key, inner))
        # Fleets and series must keep their order, so a short one may not move ahead of long ones.
        is_long = (
            len(line) > _WIDTH
            or not path
            or (isinstance(value, Mapping) and all_tables and bool(later))
        )
        if isinstance(value, Mapping) and is_long and not _is_parameter(value):
            later += _section(value, inner, f"[{name}]")
        elif (
            isinstance(value, list)
            and are_entries
            and is_long
            and not all(map(_is_parameter, value))
        ):
            for entry in value:
                later += _section(entry, inner, f"[[{name}]]")
        elif isinstance(value, list) and len(line) > _WIDTH:
            lines += [f"{_key(key)} = [", *_list_lines(value), "]"]
        elif isinstance(value, str) and len(line) > _WIDTH:
            lines += f"{_key(key)} = {_wrapped(value, '')}".split("\n")
        else:
            lines.append(line + _antilog(path[-1] if key == "start" and path else key, value))
    needs_header = header and (lines or not later or header.startswith("[["))
    return [*(["", header] if needs_header else []), *lines, *later]


def _list_lines(items: list[Any]) -> list[str]:
    lines: list[str] = []
    for i, item in enumerate(items):
        text = f"{_inline(item)},"
        follows_number = i > 0 and isinstance(items[i - 1], float)
        if follows_number and isinstance(item, float) and len(lines[-1]) + len(text) < _WIDTH:
            lines[-1] += f" {text}"
        elif isinstance(item, str) and len(text) + 4 > _WIDTH:
            lines.append(f"    {_wrapped(item, '    ')},")
        else:
            lines.append(f"    {text}")
    return lines


def _wrapped(text: str, indent: str) -> str:
    """Write long text over several lines, each of which TOML joins to the next."""
    lines = [""]
    for word in re.split(r"(?<= )(?=\S)", _inline(text)[1:-1]):
        if lines[-1] and len(indent + lines[-1] + word) > _WIDTH - 4:
            lines.append("")
        lines[-1] += word
    if lines[0][:1].isspace():  # TOML would drop it
        return _inline(text)
    return '"""' + "".join(f"\\\n{indent}{line}" for line in lines) + '"""'


def _antilog(key: str, value: Any) -> str:
    """Give the comment for a long number that is the logarithm of a short one."""
    start = value.get("start") if isinstance(value, Mapping) else value
    if not (key.startswith("log_") and isinstance(start, float) and abs(start) < 100):
        return ""
    short = float(f"{math.exp(start):.{_SHORT_NUMBER}g}")
    is_long = float(f"{start:.{_LONG_LOG}g}") != start
    return f"  # ln {short:g}" if is_long and abs(math.log(short) - start) < 1e-9 else ""


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return tomlkit.item(value).as_string()


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False)


def _is_entries(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, Mapping) for v in value)


def _is_parameter(table: Mapping[str, Any]) -> bool:
    """One that reads well on one line."""
    is_short = "changes" not in table or len(_inline(table)) <= 1.3 * _WIDTH
    return isinstance(table.get("start"), int | float) and is_short
