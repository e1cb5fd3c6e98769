"""Each diagnostic's result as text, tables and figures, for the report and the command line.

The module named after a diagnostic has a function `chapter(result, stock)`.
"""

import importlib
from typing import Any

import attrs

from crabstock.definition.stock import Stock
from crabstock.report.content import Chapter


def chapter_of(name: str, result: Any, stock: Stock) -> Chapter:
    """Its first block says what was found."""
    chapter: Chapter = importlib.import_module(f"{__package__}.{name}.chapter").chapter(
        result, stock
    )
    summary = {**result.summary(), "failures": list(result.failures)}
    return attrs.evolve(chapter, summary=summary, warnings=result.warnings)
