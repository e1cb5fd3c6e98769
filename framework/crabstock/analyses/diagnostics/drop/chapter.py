"""Refits without each source of data."""

from crabstock.analyses.diagnostics.drop.dropping import LeaveOneOut
from crabstock.analyses.diagnostics.presentation import (
    counted,
    labelled_table,
    measure_labels,
    mmb_figure,
)
from crabstock.definition.labels import fleet_name, series_name
from crabstock.definition.stock import Stock
from crabstock.report.content import Chapter, Text


def chapter(result: LeaveOneOut, stock: Stock) -> Chapter:
    model = stock.require_model()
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
        f"With {counted(len(names), 'source')} of data left out in turn, MMB in {model.last_year} "
        f"changes most, by {most.mmb_change:+.0%}, without {most.without}."
    )
    mmb, *advice = measure_labels(stock).items()
    labels = dict([("without", "Left out"), mmb, ("mmb_cv", "CV"), ("mmb_change", "MMB change")])
    labels |= {**dict(advice), "ofl_change": "OFL change"}
    caption = "The results without each source. A change is a share of the fit's value."
    digits = dict.fromkeys(("mmb_cv", "mmb_change", "ofl_change"), 3)
    refits = zip(names, result.without.values(), strict=True)
    lines = [(f"Without {name}", own.result.mmb) for name, own in refits]
    base = result.base.result.mmb
    blocks = (
        Text(finding),
        labelled_table("drop", caption, frame, labels, digits),
        mmb_figure("drop-mmb", "MMB without each source.", stock, result.years, base, lines),
    )
    return Chapter("Data left out", blocks)
