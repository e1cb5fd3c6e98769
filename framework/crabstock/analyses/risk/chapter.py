"""The chapter of the risk table and the ABC buffers."""

import math
from functools import partial
from typing import TYPE_CHECKING

from crabstock.analyses.risk.settings import CATEGORIES, LEVELS
from crabstock.definition.years import Years
from crabstock.report.content import Block, Canvas, Chapter, Figure, Table, Text
from crabstock.report.drawing import legend_above
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.risk.result import Buffer, RiskTable


def chapter(risk: "RiskTable") -> Chapter:
    """Lay out the author's scores and words as they were given, and then the buffers."""
    concerns, blocks = risk.settings.concerns, list[Block]()
    if not risk.scored:
        blocks.append(Text("No risk scores were given. The author gives them in the table [risk]."))
    if risk.scored or any(concern.text for concern in concerns.values()):
        rows = [
            [CATEGORIES[key], c.level, LEVELS.get(c.level or 0, "not scored"), c.text.strip()]
            for key, c in concerns.items()
        ]
        year = risk.settings.year
        caption = f"The author's risk table{f' for {risk.units.year_label(year)}' if year else ''}."
        caption += " The scores inform the choice of a buffer; no formula turns them into one."
        frame = mixed_frame(["Category", "Level", "Concern", "Considerations"], rows)
        blocks.append(Table("risk-table", caption, frame))
    if risk.recommended:
        blocks += _buffers(risk, risk.recommended)
    return Chapter("Risk table and ABC buffers", blocks)


def _buffers(risk: "RiskTable", recommended: "Buffer") -> list[Block]:
    units, blocks = risk.units, list[Block]()
    known = [row for row in risk.past if not math.isnan(row.ofl + row.abc)]
    if missing := [row.year for row in risk.past if math.isnan(row.ofl + row.abc)]:
        blocks.append(Text(f"advice.history gives no OFL and ABC for {Years.of(missing)}."))
    rows = [
        [*row, 100 * row.buffer, "Recommended" if row is recommended else "Record"]
        for row in (*known, recommended)
    ]
    weights = [with_unit(name, units.weight) for name in ("OFL", "ABC")]
    frame = mixed_frame([units.year, *weights, "Buffer (%)", "Source"], rows)
    caption = "The ABC buffer, 1 - ABC/OFL."
    rounding = " Past buffers come from the recorded limits, and so carry any rounding in them."
    table = even_table("abc-buffers", caption + rounding * bool(known), frame, {"Buffer (%)": 1})
    figure = Figure("abc-buffers", caption, partial(_draw, risk, recommended), (8, 2.6))
    return [*blocks, table, *[figure] * bool(known)]


def _draw(risk: "RiskTable", recommended: "Buffer", figure: Canvas) -> None:
    axes = figure.subplots()
    for rows, label in ((risk.past, "Recorded"), ((recommended,), "Recommended")):
        shown = [row for row in rows if not math.isnan(row.buffer)]
        axes.bar([row.year for row in shown], [100 * row.buffer for row in shown], 0.6, label=label)
    years = [row.year for row in (*risk.past, recommended)]
    axes.set_xticks(years, [risk.units.year_label(year) for year in years])
    axes.set(xlabel=risk.units.year, ylabel="ABC buffer (%)")
    axes.grid(visible=False, axis="x")
    legend_above(axes)
