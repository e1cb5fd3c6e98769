"""What is shown of advice from a survey alone: its equations, intervals and control rule."""

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.advice.headline import units_of, with_year_labels
from crabstock.analyses.advice.survey_limits import INTERVAL_DRAWS, survey_limits
from crabstock.analyses.advice.units import in_unit, weight_units
from crabstock.assessment.assessment import Assessment
from crabstock.numerics.arrays import Array
from crabstock.report.content import Block, Heading, Table, Text
from crabstock.report.tabulating import mixed_frame

if TYPE_CHECKING:
    from crabstock.analyses.advice.result import Advice

_FORMS = {"linear": "the first", "baranov": "the second"}


def survey_blocks(advice: "Advice") -> list[Block]:
    """State the method, and tabulate the intervals if they were worked out."""
    blocks: list[Block] = [Heading("From the survey to the OFL"), method_text(advice)]
    return [*blocks, interval_table(advice, "advice-intervals")] if advice.intervals else blocks


def method_text(advice: "Advice") -> Text:
    """Say how the survey gives the OFL."""
    return Text(
        f"B is the smoothed survey biomass of {advice.year}. It is taken as the MMB, with a "
        "catchability of 1, and is not projected to the fishery or to mating. The control rule "
        f"sets F_OFL from B/Bmsy, with an M of {advice.natural_mortality:.4g} yr⁻¹. The linear OFL "
        "is F_OFL times B. The Baranov OFL is B (1 - exp(-Z)) F_OFL / Z, with Z = F_OFL + M, which "
        f"allows for the crab that die during the year. The OFL and ABC follow "
        f"{_FORMS[advice.catch_equation]}."
    )


def interval_table(advice: "Advice", name: str) -> Table:
    """Tabulate each estimate with its 95% interval, in each unit of weight."""
    units, rows = units_of(advice), {}
    pairs: dict[str, Any] = {**advice.intervals}
    del pairs["msst"]  # it follows from Bmsy
    ends = [attrs.evolve(advice, **{k: pair[i] for k, pair in pairs.items()}) for i in (0, 1)]
    for unit in weight_units(units):
        columns = (in_unit(column, unit).rows() for column in (advice, *ends))
        for best, low, high in zip(*columns, strict=True):
            rows[best[0]] = [*best[:2], low[1], high[1]]
    caption = (
        "The advice from the survey, with 95% intervals. Those of MMB are lognormal, and the "
        f"others are from {INTERVAL_DRAWS:,} draws of the whole smoothed series. They take M and "
        "the survey's catchability as known."
    )
    frame = mixed_frame(["Quantity", "Estimate", "Lower", "Upper"], rows.values())
    return Table(name, caption, frame, labels=with_year_labels(units, rows))


def survey_rule_curve(
    assessment: Assessment, advice: "Advice", highest_status: float
) -> tuple[Array, Array, Array]:
    """Give status, F_OFL and the OFL from the rule itself, with Bmsy held at its estimate."""
    rule = advice.rule.with_options(bmsy=advice.bmsy).create("harvest-rule", assessment.stock.where)
    status = np.linspace(0, max(highest_status, 1.2 * advice.status), 481)
    assert assessment.survey is not None
    smoothed, m, equation = assessment.survey
    biomass = np.multiply.outer(status * advice.bmsy, np.ones(len(smoothed.years)))
    limits = survey_limits(smoothed.years, biomass, m, rule, equation)
    return status, limits["f_ofl"], limits["ofl"]
