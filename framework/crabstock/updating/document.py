"""Changing single values of a TOML file, and nothing else in it."""

import codecs
import copy
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.items import AbstractTable, AoT, Array, InlineTable, Table, Whitespace

from crabstock.definition.toml import decode_toml, parse_toml
from crabstock.errors import InputError
from crabstock.validation.structuring import key_path

Keys = tuple[Any, ...]
"""The way to a value: names of keys, and positions in lists."""

_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#([^\n]*)''', re.DOTALL
)


class Document:
    """A TOML file that keeps its comments, layout and line endings as it is edited.

    `data` is what the file should say. The text is read back by another parser and held to it.
    """

    def __init__(self, content: bytes, where: str) -> None:
        text = decode_toml(content, where)
        self.where, self.data = where, parse_toml(text, where)
        self._tree = tomlkit.parse(text.removesuffix("\n") + "\n")
        self._newline = "\r\n" if b"\r" in content else "\n"
        self._encoding = "utf-8-sig" if content.startswith(codecs.BOM_UTF8) else "utf-8"

    def content(self) -> bytes:
        """Give the file's bytes, or raise an InputError if an edit has gone astray."""
        return self._text().replace("\n", self._newline).encode(self._encoding)

    def comments(self) -> dict[int, str]:
        """Give each comment by the number of its line."""
        text = self._text()
        matches = (match for match in _TEXT_OR_COMMENT.finditer(text) if match[1])
        return {text.count("\n", 0, match.start()) + 1: match[1].strip() for match in matches}

    def set(self, keys: Keys, value: Any) -> None:
        """Replace a value, or add it with any tables that lead to it."""
        holder = self.data
        for key in keys[:-1]:
            holder = holder.setdefault(key, {}) if isinstance(holder, dict) else holder[key]
        holder[keys[-1]] = copy.deepcopy(value)
        places = list(_along(self._tree, keys))
        for depth, parent, position, old in places:
            if depth == len(keys):
                _replace(parent, position, old, _inline(value))
                return
        written = [place for place in places if _has_a_place_for_keys(place[-1])]
        top = (0, None, 0, self._tree)
        depth, parent, position, table = max(written, key=lambda place: place[0], default=top)
        assignment = f"{tomlkit.key(list(keys[depth:])).as_string()} = {_inline(value)}"
        if isinstance(table, InlineTable):
            inside = table.as_string()[1:-1].rstrip().removesuffix(",")
            _replace(parent, position, table, f"{{{inside}{',' * bool(inside)} {assignment} }}")
        else:
            _add(table, assignment)
        self._tree = tomlkit.parse(self._text(keys))

    def append(self, keys: Keys, value: Any) -> None:
        """Add an entry to a list. A lone entry becomes a list, and so does none."""
        entries: Any = self.data
        for key in keys:
            entries = entries.get(key, []) if isinstance(entries, dict) else entries[key]
        written = [item for depth, *_, item in _along(self._tree, keys) if depth == len(keys)]
        if not (written and isinstance(entries, list)):
            self.set(keys, [*(entries if isinstance(entries, list) else [entries]), value])
            return
        entries.append(value)
        is_array = isinstance(written[-1], Array)
        written[-1].append(tomlkit.value(_inline(value)) if is_array else value)
        self._tree = tomlkit.parse(self._text(keys))

    def rename(self, old: str, new: str, renamed: Mapping[Keys, Keys]) -> None:
        """Write `new` for `old` within keys, wherever that renames only the values in `renamed`."""
        text = self._text()
        for match in reversed(list(re.finditer(rf"(?<![\w-]){re.escape(old)}(?![\w-])", text))):
            tried = text[: match.start()] + new + text[match.end() :]
            with suppress(ValueError):
                data = tomllib.loads(tried)
                before, after = dict(leaves(self.data)), dict(leaves(data))
                gone = before.keys() - after.keys()
                if gone and after == {
                    renamed.get(keys) if keys in gone else keys: before[keys] for keys in before
                }:
                    text, self.data = tried, data
        self._tree = tomlkit.parse(text)

    def _text(self, keys: Keys = ()) -> str:
        text = self._tree.as_string()
        with suppress(ValueError):
            if tomllib.loads(text) == self.data:
                return text
        raise InputError(
            f"{key_path(keys) or 'this file'} cannot be edited as it is laid out",
            "Write each table in one place, under its own [heading]",
            self.where,
        )


def leaves(data: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Give each single value in tables and lists, with the way to it."""
    if isinstance(data, Mapping | list):
        for key, item in data.items() if isinstance(data, Mapping) else enumerate(data):
            yield from leaves(item, (*keys, key))
    else:
        yield keys, data


def _along(item: Any, keys: Keys, depth: int = 0) -> Iterator[tuple[int, Any, int, Any]]:
    """Find each item on the way, with its depth, holder and position. A table may be in parts."""
    if depth == len(keys):
        return
    if isinstance(item, Array | AoT):
        found = [(n, entry) for n, entry in enumerate(item) if n == keys[depth]]
    else:
        body = enumerate(_body(item))
        found = [(n, entry) for n, (key, entry) in body if key and key.key == keys[depth]]
    for position, entry in found:
        yield depth + 1, item, position, entry
        yield from _along(entry, keys, depth + 1)


def _body(item: Any) -> list[Any]:
    body: list[Any] = getattr(item.value if isinstance(item, AbstractTable) else item, "body", [])
    return body


def _replace(parent: Any, position: int, old: Any, text: str) -> None:
    new = tomlkit.value(text)
    if isinstance(parent, Array):
        parent[position] = new
        return
    for part in ("indent", "comment_ws", "comment", "trail"):
        setattr(new.trivia, part, getattr(old.trivia, part))
    _body(parent)[position] = (_body(parent)[position][0], new)


def _has_a_place_for_keys(item: Any) -> bool:
    """Tell a table with a heading or braces from one that is only named in a dotted key."""
    return isinstance(item, InlineTable) or (isinstance(item, Table) and not item.is_super_table())


def _add(table: Any, assignment: str) -> None:
    """Put `key = value` after a table's last. tomlkit's own way can put it under a heading."""
    body = _body(table)
    assigned = [
        position
        for position, (key, item) in enumerate(body)
        if key and (key.is_dotted() or not isinstance(item, Table | AoT))
    ]
    body.insert(max(assigned, default=-1) + 1, (None, Whitespace(f"{assignment}\n")))


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{tomlkit.key(key).as_string()} = {_inline(v)}" for key, v in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomlkit.item(value).as_string()
