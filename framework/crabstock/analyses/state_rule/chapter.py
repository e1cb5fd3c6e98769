"""The state's harvest rule in past years."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

from crabstock.analyses.run import Run
from crabstock.analyses.state_rule.past_years import PastYears, past_years
from crabstock.report.content import Block, Chapter, Figure, Table, Text
from crabstock.report.tabulating import decimals, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    import matplotlib.figure

ORDER = 61
_INPUTS = "What decides the TAC, on the state's scale, beside any estimates of the state's own."


def chapter(run: Run) -> Chapter | None:
    """What the rule would have done in each year, beside what really happened.

    Parameters
    ----------
    run
        The run that is being reported.

    Returns
    -------
    Chapter or None
        None if the stock has no `[state_rule]`.
    """
    if run.assessment.stock.state_rule is None:
        return None
    found = past_years(run.assessment)
    decisions = found.columns(inputs=False)
    inputs = {k: v for k, v in found.columns().items() if k == "Year" or k not in decisions}
    caption = f"The rule {found.rule.name} in past years, and what really happened."
    blocks: list[Block] = [
        Text(found.describe()),
        Figure("state-rule", caption, partial(_draw, found)),
        _table("state-rule-past-years", f"{caption} A year without a source is blank.", decisions),
        _table("state-rule-inputs", _INPUTS, inputs, folded=True),
    ]
    if found.source:
        blocks.append(Text(f"Source of the record: {found.source}"))
    summary = {"past_years": found.summary()}
    return Chapter("The state's rule in past years", tuple(blocks), summary, found.warnings)


def _table(name: str, caption: str, columns: dict[str, list[Any]], folded: bool = False) -> Table:
    digits = {
        heading: decimals(cells)
        for heading, values in columns.items()
        if (cells := [value for value in values if isinstance(value, float)])
    }
    frame = mixed_frame(list(columns), zip(*columns.values(), strict=True))
    return Table(name, caption, frame, digits, folded)


def _draw(found: PastYears, figure: "matplotlib.figure.Figure") -> None:
    axes = figure.subplots()
    recorded = [row.year for row in found.years if row.actual.fishery]
    rows = [row for row in found.years if row.year >= min(recorded, default=0)]
    years = [row.year for row in rows]
    axes.plot(years, [row.tac for row in rows], label="Rule's TAC")
    for label, marker, values in (
        ("Actual retained catch", "o", [row.actual.retained_catch for row in rows]),
        ("Actual TAC", "x", [row.actual.tac for row in rows]),
    ):
        if any(value is not None for value in values):
            known = [math.nan if value is None else value for value in values]
            axes.plot(years, known, marker, label=label, clip_on=False)
    for i, year in enumerate(row.year for row in rows if row.sets_scale):
        label = "" if i else "Sets the scale"
        axes.axvspan(year - 0.5, year + 0.5, color="0.88", linewidth=0, zorder=0, label=label)
    axes.set_ylim(bottom=0)
    axes.set_xlabel(found.stock.units.year)
    axes.set_ylabel(with_unit("Catch", found.stock.units.weight))
    axes.legend()
