"""The chapter of status: the determinations, F against MMB, the OFL's distribution and the ABC."""

import math
from functools import partial
from typing import TYPE_CHECKING

import attrs
import numpy as np

from crabstock.analyses.advice.currency import in_currency
from crabstock.analyses.advice.headline import lead, units_of
from crabstock.analyses.advice.specifications import summary_tables
from crabstock.analyses.advice.units import weight_units
from crabstock.analyses.status import figures
from crabstock.analyses.status.distribution import QUANTILES, OflDistribution
from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.advice.result import Advice
    from crabstock.analyses.status.fishing_history import FishingHistory
    from crabstock.analyses.status.result import StockStatus


def chapter(status: "StockStatus") -> Chapter:
    """Lay out whatever the stock has, and say why it lacks the rest."""
    advice, questions = status.advice, status.determinations.values()
    assert advice.assessment is not None
    caution = lead(advice.assessment, None)
    blocks: list[Block] = [Text(caution)] * bool(caution)
    blocks += [Text(question.statement) for question in questions]
    rows = [[question.question, question.answer, question.definition] for question in questions]
    caption = "The status determinations, by the definitions of 50 CFR 600.310(e)(2)."
    frame = mixed_frame(["Determination", "Answer", "Definition"], rows)
    blocks.append(Table("status-determinations", caption, frame))
    if status.history:
        blocks += [Heading("F against MMB"), *_f_against_mmb(status.history, advice)]
    blocks += [Heading("The distribution of the OFL"), Text(status.distribution_statement())]
    if status.distribution:
        blocks += _distribution(status, status.distribution)
    blocks += [Heading("The maximum permissible ABC"), Text(status.abc_statement()), _abc(status)]
    blocks.append(Heading("Summary tables"))
    for table in summary_tables(advice, advice.assessment.stock):
        # The chapter of advice shows the same years, with all the others.
        blocks.append(attrs.evolve(table, folded=not table.name.startswith("current-status")))
    return in_currency(Chapter("Status and the maximum ABC", blocks), advice.biomass_currency)


def _f_against_mmb(history: "FishingHistory", advice: "Advice") -> list[Block]:
    import pandas as pd

    units, rule = units_of(advice), history.rule_line(advice)
    mmb, f = np.append(history.mmb, advice.mmb), np.append(history.f, advice.f_ofl)
    biomass, coming = with_unit("MMB", units.weight), units.year_label(advice.year)
    columns = {
        units.year: [*history.years.tolist(), advice.year],
        biomass: mmb,
        figures.F_LABEL: f,
        "MMB/Bmsy": mmb / advice.bmsy,
        "F/Fmsy": f / (advice.f_msy or math.nan),
        "Basis": ["Estimated"] * len(history.years) + ["Projected under F_OFL"],
    }
    caption = "The directed fleets' fully selected F on males, against MMB at mating. "
    caption += "Years are labelled where there is room"
    caption += ", each by the year in which it starts." if units.split_year else "."
    if rule:
        caption += (
            f" The rule and reference points are those of {coming}. Past years had other OFLs, and "
            "perhaps other selectivity, so a point above the line is no finding of overfishing."
        )
    draw = partial(figures.draw_f_against_mmb, history, advice, rule)
    (width, height), panels = figures.PANEL, 1 + figures.is_crowded(history, advice)
    by_year = "The directed F and MMB by year, beside this assessment's reference points."
    data = partial(figures.f_against_mmb_data, history, advice, rule)
    return [
        Figure("f-against-mmb", caption, draw, (width, height * panels), data=data),
        even_table("f-against-mmb", by_year, pd.DataFrame(columns), folded=True),
    ]


def _distribution(status: "StockStatus", draws: OflDistribution) -> list[Block]:
    advice, units = status.advice, units_of(status.advice)
    last, coming = map(units.year_label, (advice.year - 1, advice.year))
    labels = {
        "ofl": with_unit("OFL", units.weight),
        "f_ofl": "F_OFL (yr⁻¹)",
        "bmsy": with_unit("Bmsy", units.weight),
        "current_mmb": with_unit(f"MMB in {last}", units.weight),
        "current_status": f"MMB/Bmsy in {last}",
        "mmb": with_unit(f"MMB in {coming}", units.weight),
        "status": f"MMB/Bmsy in {coming}",
    }
    best = attrs.asdict(advice, recurse=False) | {
        "current_status": advice.current_mmb / advice.bmsy
    }
    rows = [
        [labels[name], best[name], *statistics["quantiles"].values()]
        for name, statistics in draws.statistics().items()
    ]
    quantiles = mixed_frame(["Quantity", "Best fit", *(f"{100 * q:g}%" for q in QUANTILES)], rows)
    events = {
        "current_mmb_below_msst": f"MMB in {last} was below the MSST",
        "mmb_below_msst": f"MMB in {coming} is below the MSST",
        "mmb_below_bmsy": f"MMB in {coming} is below Bmsy",
        "closed": f"The control rule allows no directed fishing in {coming}",
        "abc_above_ofl": "The recommended ABC is above the OFL",
    }
    chances = [[events[name], p] for name, p in draws.probabilities(advice.abc).items()]
    bins: dict[str, figures.Histogram] = {}
    for names in (["ofl"], ["current_status", "status"]):
        bins |= zip(names, figures.histograms(*(draws.values[n] for n in names)), strict=True)
    source = f"{draws.count:,} draws from {draws.description}"
    projected = f"MMB in {coming} is projected under each draw's F_OFL."
    if advice.from_survey:
        projected = "M and the survey's catchability are taken as known."
    return [
        Figure(
            "ofl-distribution",
            f"The distribution of the OFL (left) and of status (right), over {source}. The "
            f"far tails are not drawn. {projected}",
            partial(figures.draw_distributions, status, bins),
            (8, 3.2),
        ),
        Table("ofl-quantiles", f"Quantiles over {source}. {projected}", quantiles),
        Table(
            "status-probabilities",
            f"Probabilities over {source}, each with its own reference points.",
            mixed_frame(["Event", "Probability"], chances),
            {"Probability": 3},
        ),
    ]


def _abc(status: "StockStatus") -> Table:
    advice, draws, units = status.advice, status.distribution, weight_units(units_of(status.advice))
    limits = {"OFL": advice.ofl}
    if draws:
        limits[f"Maximum permissible ABC (P* = {status.p_star:g})"] = status.max_abc.value
    limits["Recommended ABC"] = advice.abc
    rows = [
        [
            name,
            *(catch * unit.factor for unit in units),
            None if name == "OFL" else 100 * status.buffer_of(catch),
            draws.p_above_ofl(catch) if draws else None,
        ]
        for name, catch in limits.items()
    ]
    weights = [with_unit("Catch", unit.label) for unit in units]
    frame = mixed_frame(["Limit", *weights, "Buffer (%)", "P(above the OFL)"], rows)
    year = units_of(advice).year_label(advice.year)
    caption = f"The catch limits for {year}, as total catch mortality."
    if draws:
        caption += " The last column is the proportion of draws whose OFL is below each limit."
    return even_table("maximum-abc", caption, frame, {"Buffer (%)": 1, "P(above the OFL)": 3})
