"""What the chapters' tables and captions share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.report.content import Table

if TYPE_CHECKING:
    import pandas as pd


def even_table(
    name: str,
    caption: str,
    frame: "pd.DataFrame",
    digits: Mapping[str, int] | None = None,
    folded: bool = False,
) -> Table:
    """Without its empty columns, and with the same decimals all the way down each of the rest."""
    frame = frame.loc[:, (frame.notna() & frame.ne("")).any()].infer_objects()
    even = {str(key): decimals(values) for key, values in frame.select_dtypes(float).items()}
    return Table(name, caption, frame, {**even, **(digits or {})}, folded)


def in_parts(table: Table, repeated: int, abreast: int) -> list[Table]:
    """Split a table for a narrow console: the `repeated` first columns, then `abreast` others."""
    keys, rest = [*table.frame.columns[:repeated]], [*table.frame.columns[repeated:]]
    frames = [table.frame[keys + rest[i : i + abreast]] for i in range(0, len(rest), abreast)]
    captions = [table.caption, *["Continued."] * len(frames)]
    return [attrs.evolve(table, frame=f, caption=c) for f, c in zip(frames, captions, strict=False)]


def mixed_frame(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> "pd.DataFrame":
    """Each cell keeps its type, so that a count stays whole beside a decimal."""
    import pandas as pd

    return pd.DataFrame([list(row) for row in rows], columns=list(header), dtype=object)


def decimals(values: Iterable[float]) -> int:
    """Enough for four figures of the largest and, within reason, two of the smallest."""
    sizes = np.abs(np.array(list(values), dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not len(sizes):
        return 0
    largest, smallest = (math.floor(math.log10(size)) for size in (sizes.max(), sizes.min()))
    return min(max(0, 3 - largest, min(1 - smallest, 5 - largest)), 12)
