"""The marks by which a spreadsheet knows a cell as text, and a file as UTF-8."""

from crabstock.tables.numbers import MISSING

STARTS_A_FORMULA = ("=", "+", "-", "@")


def for_excel(csv_text: str) -> bytes:
    """Excel needs the byte-order mark to read anything but ASCII."""
    return csv_text.encode("ascii" if csv_text.isascii() else "utf-8-sig", "replace")


def marked(text: str) -> str:
    """Text that would be read as a formula, a comment or a blank gets an apostrophe in front."""
    return f"'{text}" if _needs_mark(text) else text


def unmarked(cell: str) -> str:
    """Remove the apostrophe that `marked` put in front."""
    return cell[1:] if cell.startswith("'") and _needs_mark(cell) else cell


def _needs_mark(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.lstrip().startswith((*STARTS_A_FORMULA, "#")) or bare.lower() in MISSING
