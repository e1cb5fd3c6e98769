"""TOML text as plain data, with an error that says where it stops making sense."""

import re
import tomllib
from collections.abc import Callable, Mapping
from typing import Any

from crabstock.errors import InputError
from crabstock.validation import limits

_PLACE = re.compile(r" \(at line (\d+), column (\d+)\)$")
# tomllib's time and memory grow with the square of the number of dots in a key.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){100}""")
_HINTS = {
    "[\u2018\u2019\u201c\u201d]": "Use straight quotation marks, not a word processor's curly ones",
    "[\xa0\u2000-\u200b\u202f\u3000\ufeff]": "Retype its spaces: one is not an ordinary space",
    "[\u2013\u2212]\\d": "Use a hyphen as the minus sign",
    r'"[^"]*\\': "In a file's name, write / in place of \\",
    r"=\s*-?\d+,\d+\s*(#|$)": "Use a decimal point, and no thousands separator",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true or false in lower case",
    r"=\s*-?\.\d": "Put a 0 before the decimal point",
    "^```": "Remove it; it is not part of the definition",
}
BAD_LINE = "<the value of a line that is not TOML>"
_ASSIGNMENT = re.compile(r"\s*[\w.-]+\s*=")
_MOST_BAD_LINES = 20


def read_toml(content: bytes, where: str) -> dict[str, Any]:
    """Decode and parse a TOML file. `where` is how an error names it."""
    return parse_toml(decode_toml(content, where), where)


def decode_toml(content: bytes, where: str) -> str:
    """Give the text of a TOML file, with plain line endings."""
    limits.DEFINITION_BYTES.check(len(content), where)
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        remedy = "Save it as UTF-8"
        raise InputError("this is not UTF-8 text", remedy, f"{where}, line {line}") from None
    return re.sub("\r\n?", "\n", text)


def parse_past_faults(
    text: str, where: str, record: Callable[[InputError], None]
) -> dict[str, Any]:
    """Parse TOML, with BAD_LINE for each value that cannot be read. `record` takes its fault.

    A fault that is not confined to one line's value is raised, as what follows has no meaning.
    """
    lines = text.split("\n")
    for _ in range(_MOST_BAD_LINES):
        try:
            return parse_toml("\n".join(lines), where)
        except InputError as error:
            number = error.where.removeprefix(f"{where}, line ")
            line = lines[int(number) - 1] if number.isdecimal() else ""
            key = _ASSIGNMENT.match(line)
            is_alone = line.count("[") == line.count("]") and '"""' not in line
            if not (key and is_alone and "Cannot" not in error.problem) or BAD_LINE in line:
                raise
            record(error)
            lines[int(number) - 1] = f'{key[0]} "{BAD_LINE}"'
    return parse_toml("\n".join(lines), where)


def parse_toml(text: str, where: str) -> dict[str, Any]:
    """Parse TOML text, or raise an InputError with the line and a likely remedy."""
    if long_key := _LONG_KEY.search(text):
        line = text.count("\n", 0, long_key.start()) + 1
        limits.NESTING.check(100, f"{where}, line {line}")
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise InputError("brackets are nested too deeply", limits.NESTING.remedy, where) from None
    except ValueError as error:
        raise _explained(str(error), text, where) from None
    require_shallow(data, where)
    return data


def require_shallow(data: Any, where: str, depth: int = 0) -> None:
    """Refuse tables and lists that are nested beyond the limit."""
    if isinstance(data, Mapping | list):
        limits.NESTING.check(depth, where)
        for item in data.values() if isinstance(data, Mapping) else data:
            require_shallow(item, where, depth + 1)


def _explained(complaint: str, text: str, where: str) -> InputError:
    place = _PLACE.search(complaint)
    if not place:
        remedy = "Check that each quotation mark and bracket is closed"
        return InputError(f"this is not valid TOML: {complaint}", remedy, where)
    line = text.split("\n")[int(place[1]) - 1][:1000]
    hints = (hint for pattern, hint in _HINTS.items() if re.search(pattern, line))
    return InputError(
        f"this is not valid TOML: {complaint[: place.start()]}, at column {place[2]}",
        next(hints, "Correct that line"),
        f"{where}, line {place[1]}",
    )
