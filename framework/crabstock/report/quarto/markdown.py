"""Plain text as Markdown that Quarto reads back as the same text, whatever the text holds."""

import hashlib
import re

from crabstock.report.typesetting import with_subscripts

_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]+")
# Quarto looks for code cells, shortcodes and cells' edges before it heeds a backslash.
_AS_ENTITY = "`{}|"
_MARKUP = re.compile(
    r"""[`{}|\\*_\[\]<>#$@~^&:"]|'(?!s\b)|(?<!\w)'"""
    r"|-(?=-)|(?<=-)-|\.(?=\.)|(?<=\.)\."  # which would become dashes and an ellipsis
)
_OPENS_A_BLOCK = re.compile(
    r"(?i)^((?:\d+|[a-z]|[ivxlcdm]+)(?=[.)](?: |$))|(?=[-+](?: |$)|[=%(]))(.)"
)
# Quarto's reader turns this marker, with any hexadecimal digits after it, into Markdown.
_QUARTO_MARKER, _WORD_JOINER = "b58fc729-", "\u2060"
_SUPERSCRIPT = re.compile("⁻[¹²³]")
_RAISED = str.maketrans("⁻¹²³", "\N{MINUS SIGN}123")
_LONGEST_ID = 80


def escaped(text: str) -> str:
    """Write text on one line, with its symbols' subscripts and no other markup."""
    line = _UNPRINTABLE.sub(" ", str(text)).strip()
    line = line.replace(_QUARTO_MARKER, _QUARTO_MARKER + _WORD_JOINER)
    line += _WORD_JOINER * line.endswith("}")  # or a caption's end would be taken for attributes
    line = with_subscripts(line, "{}~{}~", lambda words: _MARKUP.sub(_literal, words))
    line = _SUPERSCRIPT.sub(lambda power: f"^{power[0].translate(_RAISED)}^", line)
    return _OPENS_A_BLOCK.sub(r"\1\\\2", line)


def as_variable(text: str) -> str:
    """Escape the value of a variable, in which Quarto runs even an escaped shortcode."""
    return escaped(re.sub(r"(?<=\{)(?=\{)|(?<=\})(?=\})", _WORD_JOINER, text))


def spoken(text: str) -> str:
    """Keep the words of a text, for an attribute. Quarto runs even escaped shortcodes in those."""
    words = re.sub(r"[^\w.,:;()/%'+=-]|_", " ", text.replace("&", " and "))
    return " ".join(words.replace(_QUARTO_MARKER, " ").split())


def identifier(name: str) -> str:
    """Turn a block's name into the same cross-reference label in every run."""
    label = re.sub(r"[^a-z0-9]+", "-", name.lower())[:_LONGEST_ID].strip("-")
    if label and name.isascii() and len(name) <= _LONGEST_ID:
        return label
    digest = hashlib.sha256(name.encode("utf-8", "replace")).hexdigest()[:6]
    return f"{label}-{digest}".strip("-")


def _literal(mark: re.Match[str]) -> str:
    return f"&#{ord(mark[0])};" if mark[0] in _AS_ENTITY else f"\\{mark[0]}"
