"""Reference points with their subscripts. Text is written plainly, as Bmsy, F_OFL or B35%."""

import html
import re
from collections.abc import Callable

_SYMBOL = re.compile(
    r"(?<![\w.])(?:([BF])_?(msy|MSY|OFL|MEY|ABC|\d\d?(?:\.\d+)?%|0\.1)"
    r"|(T)(min|max)|([BR])(0))(?!\w|\.\w)"
)


def as_html(text: str) -> str:
    """Escape text for a page, and give its symbols their subscripts."""
    return with_subscripts(str(text), "{}<sub>{}</sub>", html.escape)


def as_mathtext(text: str) -> str | None:
    """Write text for matplotlib with its subscripts, or give None if it has no symbol."""
    if not _SYMBOL.search(text):
        return None
    form = r"{}$_\mathregular{{{}}}$"
    return with_subscripts(text, form, lambda words: words.replace("$", r"\$"), percent=r"\%")


def with_subscripts(text: str, form: str, escape: Callable[[str], str], percent: str = "%") -> str:
    """Put each symbol's letter and subscript into `form`, and `escape` the text between them."""
    pieces, end = [], 0
    for symbol in _SYMBOL.finditer(text):
        letter, subscript = filter(None, symbol.groups())
        typeset = form.format(letter, subscript.replace("msy", "MSY").replace("%", percent))
        pieces += [escape(text[end : symbol.start()]), typeset]
        end = symbol.end()
    return "".join([*pieces, escape(text[end:])])
