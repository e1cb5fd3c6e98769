"""What is shown of the state's harvest rule in past years."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from crabstock.report.content import Block, Canvas, Chapter, Figure, Table, Text
from crabstock.report.drawing import from_zero
from crabstock.report.style import PALE, year_axis
from crabstock.report.tabulating import decimals, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.state_rule.past_years import PastYears

_LABELS = {
    "Rule": "Under the rule",
    "Actual": "Actual fishery",
    "Sets the scale": "Used for scaling",
}


def chapter(past: "PastYears") -> Chapter:
    """Lay out what the rule would have done in each year, beside what really happened."""
    decisions = past.columns(inputs=False)
    inputs = {k: v for k, v in past.columns().items() if k == "Year" or k not in decisions}
    caption = f"The rule {past.rule.name} applied to past years, beside the actual fishery."
    of_inputs = "The quantities that decide the TAC, after scaling, and any estimates by the state."
    blocks: list[Block] = [
        Text(past.describe()),
        Figure("state-rule", caption, partial(_draw, past)),
        _table("state-rule-past-years", f"{caption} What was not recorded is blank.", decisions),
        _table("state-rule-inputs", of_inputs, inputs, folded=True),
    ]
    if past.source:
        blocks.append(Text(f"Source of the record: {past.source}"))
    return Chapter("The state's rule in past years", blocks)


def _table(name: str, caption: str, columns: dict[str, list[Any]], folded: bool = False) -> Table:
    digits = {
        heading: decimals(cells)
        for heading, values in columns.items()
        if (cells := [value for value in values if isinstance(value, float)])
    }
    frame = mixed_frame(list(columns), zip(*columns.values(), strict=True))
    return Table(name, caption, frame, digits, folded, labels=_LABELS)


def _draw(past: "PastYears", figure: Canvas) -> None:
    axes, units = figure.subplots(), past.stock.units
    recorded = [row.year for row in past.years if row.actual.fishery]
    rows = [row for row in past.years if row.year >= min(recorded, default=0)]
    years = [row.year for row in rows]
    axes.plot(years, [row.tac for row in rows], label="TAC under the rule")
    for label, marker, values in (
        ("Actual retained catch", "o", [row.actual.retained_catch for row in rows]),
        ("Actual TAC", "x", [row.actual.tac for row in rows]),
    ):
        if any(value is not None for value in values):
            axes.plot(years, np.array(values, dtype=float), marker, label=label, clip_on=False)
    for i, year in enumerate(row.year for row in rows if row.sets_scale):
        label = "" if i else "Years used for scaling"
        axes.axvspan(year - 0.5, year + 0.5, color=PALE, linewidth=0, zorder=0, label=label)
    axes.set(xlabel=units.year, ylabel=with_unit("Catch", units.weight))
    from_zero(axes)
    year_axis(axes)
    axes.legend()
