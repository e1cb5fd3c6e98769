"""Refits without each source of data."""

from typing import TYPE_CHECKING

from crabstock.analyses.diagnostics.presentation import (
    chapter_of,
    labelled_table,
    measure_labels,
    mmb_figure,
)
from crabstock.definition.labels import fleet_name, series_name
from crabstock.report.content import Chapter, Text
from crabstock.tables.formatting import counted

if TYPE_CHECKING:
    from crabstock.analyses.diagnostics.drop.dropping import LeaveOneOut


def chapter(result: "LeaveOneOut") -> Chapter:
    """Show how MMB and the advice change without each source."""
    stock, model = result.stock, result.stock.require_model()
    series = {**model.catches, **model.indices, **model.compositions}
    kinds = {row.fleet: "indices, sizes and ogives" for row in model.data.ogives}
    names = [
        f"{fleet_name(model, name)} ({kinds.get(name, 'indices and sizes')})"
        if name in model.fleets and name not in series
        else series_name(model, name)
        for name in result.without
    ]
    frame = result.table().assign(without=["Nothing (the fit)", *names])
    most = frame.iloc[1 + frame.mmb_change[1:].abs().argmax()]
    finding = (
        f"With {counted(len(names), 'source')} of data left out in turn, MMB in "
        f"{stock.units.year_label(model.last_year)} changes most, by {most.mmb_change:+.0%}, "
        f"without {most.without}."
    )
    mmb, *advice = measure_labels(stock).items()
    labels = dict([("without", "Left out"), mmb, ("mmb_cv", "CV"), ("mmb_change", "MMB change")])
    labels |= {**dict(advice), "ofl_change": "OFL change"}
    caption = "MMB and advice without each source. A change is relative to the base fit."
    digits = dict.fromkeys(("mmb_cv", "mmb_change", "ofl_change"), 3)
    refits = zip(names, result.without.values(), strict=True)
    lines = [(f"Without {name}", refit.result.mmb) for name, refit in refits]
    blocks = (
        Text(finding),
        labelled_table("drop", caption, frame, labels, digits),
        mmb_figure("drop-mmb", "MMB without each source.", result, result.base.result.mmb, lines),
    )
    return chapter_of(stock, "Data left out", blocks, {"Nothing (the fit)": "Nothing (base fit)"})
