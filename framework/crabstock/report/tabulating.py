"""What the chapters' tables and captions share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from crabstock.definition.model import Model
from crabstock.report.content import Run, Table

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
    own = {str(key): decimals(values) for key, values in frame.select_dtypes(float).items()}
    return Table(name, caption, frame, {**own, **(digits or {})}, folded)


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


def scenario_name(run: Run) -> str:
    """With a word in front, so that a spreadsheet does not read 19.10 as a number."""
    scenario = run.assessment.stock.scenario
    return f"Scenario {scenario}" if scenario else "This assessment"


def series_name(model: Model, name: str) -> str:
    """The label of a series or of a component of the objective."""
    if name == "ogive_data" and model.ogive_data.label:
        return model.ogive_data.label
    series = {**model.catches, **model.indices, **model.compositions}.get(name)
    return (series and series.label) or _readable(name)


def fleet_name(model: Model, name: str) -> str:
    return model.fleets[name].label or _readable(name)


def group_name(sex: str = "all", maturity: str = "all", shell: str = "all") -> str:
    """Such as "mature old-shell males"."""
    words = [maturity] * (maturity != "all") + [f"{shell}-shell"] * (shell != "all")
    return " ".join([*words, "crab" if sex == "all" else f"{sex}s"])


def _readable(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")
