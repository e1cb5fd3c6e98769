"""Reference points with their subscripts. Text is written plainly, as Bmsy, F_OFL or B35%."""

import html
import re

_SYMBOL = re.compile(
    r"(?<![\w.])(?:([BF])_?(msy|MSY|OFL|MEY|ABC|\d\d%)|(T)(min|max)|([BR])(0))(?!\w|\.\w)"
)


def as_html(text: str) -> str:
    """Escape text for a page, and give its symbols their subscripts."""
    return _typeset(html.escape(str(text)), "{}<sub>{}</sub>")


def as_mathtext(text: str) -> str | None:
    """Write text for matplotlib with its subscripts, or give None if it has no symbol."""
    if not _SYMBOL.search(text):
        return None
    return _typeset(text.replace("$", r"\$"), r"{}$_\mathregular{{{}}}$", percent=r"\%")


def _typeset(text: str, form: str, percent: str = "%") -> str:
    def replacement(symbol: re.Match[str]) -> str:
        letter, subscript = filter(None, symbol.groups())
        return form.format(letter, subscript.replace("msy", "MSY").replace("%", percent))

    return _SYMBOL.sub(replacement, text)
