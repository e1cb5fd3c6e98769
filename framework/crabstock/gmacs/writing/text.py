"""Numbers, tables and labels as Gmacsall.out has them.

gmacsr finds its way by counting rules and the lines that are not blank, so every comment and
heading matters, with GMACS's spelling.
"""

import math
from collections.abc import Iterable

import numpy as np

from crabstock.numerics.arrays import Array

RULE = "#" + "-" * 92
NA = math.nan
_SMALLEST_FIXED = 1e-3
"""Below this, GMACS's eight decimals would leave few digits."""


def line(*cells: object) -> str:
    """Words and numbers, with arrays and lists spread out. NaN is NA."""
    return " ".join(map(_word, cells))


def table(name: str, heading: str, rows: Iterable[str]) -> list[str]:
    """Write the lines of what gmacsr reads as a data frame."""
    return [f"{name}: dataframe", heading, *rows, ">EOD<"]


def matrix(name: str, rows: Iterable[object]) -> list[str]:
    """Write the lines of a matrix, with its end mark."""
    return [f"{name}: matrix", *map(line, rows), ">EOM<"]


def vector(name: str, *values: object) -> list[str]:
    """Write a vector's name, and its values on the next line."""
    return [f"{name}: vector", line(*values)]


def midpoints(sizes: Array) -> str:
    """Head columns by the sizes of their classes."""
    return " ".join(f"{size:g}" for size in sizes)


def numbered(count: int) -> str:
    """Head columns 1, 2 and so on."""
    return line(*range(1, count + 1))


def label(word: str) -> str:
    """Give GMACS's word for an observation's sex, maturity or shell condition."""
    return "undetermined" if word == "all" else word


def _word(cell: object) -> str:
    if isinstance(cell, np.ndarray):
        return _word(cell.tolist())
    if isinstance(cell, list | tuple):
        return line(*cell)
    if not isinstance(cell, float):
        return str(cell)
    if not math.isfinite(cell):
        return "NA" if math.isnan(cell) else "Inf" if cell > 0 else "-Inf"
    return f"{cell:.7e}" if 0 < abs(cell) < _SMALLEST_FIXED else f"{cell + 0.0:.8f}"
