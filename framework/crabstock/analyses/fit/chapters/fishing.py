"""Fishing mortality in the past, and the yield curves."""

from typing import TYPE_CHECKING

from crabstock.analyses.fit.chapters.lines import YearLine, year_frame, year_panels
from crabstock.assessment.overlay import Overlay
from crabstock.definition.labels import fleet_name, group_name
from crabstock.report.content import Block, Chapter, Heading

if TYPE_CHECKING:
    from crabstock.analyses.fit.result import FitReport


def chapter(report: "FitReport") -> Chapter:
    """Lay out F by fleet and year, and any yield curves."""
    blocks = fishing_mortality(Overlay.alone(report.assessment))
    if report.per_recruit:
        curves = report.per_recruit.chapter()
        blocks += [Heading(curves.title), *curves.blocks]
    return Chapter("Fishing", blocks, order=25)


def fishing_mortality(overlay: Overlay) -> list[Block]:
    """Draw and tabulate F by year, for each fleet that fished."""
    lines = []
    for model in overlay.models:
        axes, by_fleet = model.history.axes, model.history.f[:-1].sum(axis=1).transpose(1, 2, 0)
        lines += [
            YearLine(model, fleet, fleet_name(model.model, fleet), group_name(sex), f)
            for fleet, by_sex in zip(axes.fleets, by_fleet, strict=True)
            for sex, f in zip(axes.sexes, by_sex, strict=True)
            if by_sex.any()
        ]
    if not lines:
        return []
    panels = year_panels(overlay, lines, marker="" if overlay.is_several else ".")
    caption = "Fully selected F by fleet, summed over seasons. It is the rate of capture, so it "
    caption += "includes released crab that survive."
    layout = {"columns": 1 if len(panels) < 4 else 2, "height": 1.9}
    name, frame = "fishing-mortality", year_frame(overlay, lines)
    return [
        Heading("Fishing mortality"),
        overlay.figure(name, caption, panels, overlay.year, "F (yr⁻¹)", **layout),
        overlay.table(name, "Fully selected F (yr⁻¹).", frame),
    ]
