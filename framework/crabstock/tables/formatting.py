"""Numbers as people and programs read them."""

import json
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any


def format_cell(value: Any, digits: int | None = None) -> str:
    """Write a cell with `digits` decimals, or else four significant figures. Unknown is blank."""
    value = _plain(value)
    if value is None or type(value).__name__ == "NAType":
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral) or not isinstance(value, numbers.Real):
        return str(value)
    number = float(value)
    if digits is None:
        if number == 0:
            return "0"
        if not 1e-4 <= abs(number) < 1e12:
            return f"{number:.3g}"
        digits = max(0, 3 - math.floor(math.log10(abs(number))))
    return f"{round(number, digits) + 0.0:,.{digits}f}"


def with_unit(label: str, unit: str) -> str:
    """Write a heading such as "MMB (t)", without brackets if there is no unit."""
    return f"{label} ({unit})" if unit else label


def table_text(value: Any) -> str:
    """Write plain data in one line, with a plugin's options after its name."""
    if not isinstance(value, dict):
        return str(value)
    options = ", ".join(f"{k} {v}" for k, v in value.items() if k != "name")
    return f"{value['name']} ({options})" if "name" in value else options


def format_amount(value: float, unit: str) -> str:
    """Write a number with its unit. A times sign parts it from a unit such as 1000 t."""
    return f"{format_cell(value)} {'x ' * unit[:1].isdigit()}{unit}".strip()


def counted(count: int, singular: str, plural: str = "") -> str:
    """Write a count with its noun, as in "1 peel" or "5 peels"."""
    return f"{count} {singular if count == 1 else plural or singular + 's'}"


def listed(items: Iterable[str]) -> str:
    """Join items as a sentence does: "a, b and c"."""
    words = list(items)
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def to_json(value: Any) -> str:
    """Strict JSON: keys are text, and a number that is not finite is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
