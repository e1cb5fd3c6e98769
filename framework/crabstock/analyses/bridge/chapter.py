"""What is shown of a bridge, and of its list of steps."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.advice.currency import status_label
from crabstock.analyses.bridge.figures import (
    draw_series,
    draw_waterfall,
    waterfall_data,
    waterfall_size,
)
from crabstock.definition.currency import MMB
from crabstock.report.content import Block, Chapter, Figure, Table, Text
from crabstock.report.tabulating import decimals, mixed_frame
from crabstock.tables.formatting import format_cell, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.bridge.planning import BridgePlan, PlannedStep
    from crabstock.analyses.bridge.result import Bridge

_STATUS_DIGITS = 3
_ORDER = (
    "The changes add up to the whole change, but the share of each depends on the order: a step "
    "could have another effect if it came earlier or later. Objectives can be compared only "
    "between steps with the same data, weights, likelihoods and random effects."
)


def plan_chapter(plan: "BridgePlan") -> Chapter:
    """List the steps without their results."""
    return Chapter(_title(plan), [Text(f"{plan.headline()}."), *_listing(plan, plan.steps)])


def chapter(bridge: "Bridge") -> Chapter:
    """Say what moved most, and then show every step."""
    units = bridge.plan.new.units
    labels = {
        "ofl": with_unit("OFL", units.weight),
        "status": status_label("Status (MMB/Bmsy)", _currencies(bridge)),
        "common_mmb": with_unit(f"MMB in {units.year_label(bridge.common_year)}", units.weight),
    }
    labels = {key: text for key, text in labels.items() if not np.isnan(bridge.changes(key)[-1])}
    waterfall = "How far each step moved the results, from the old assessment to the new."
    overlay = "MMB after each step, and how far that is from the old assessment's."
    blocks = [
        Text(_finding(bridge)),
        Text(" ".join(filter(None, [_year_of_advice(bridge), _ORDER]))),
        _changes(bridge, labels),
        Figure(
            "bridge",
            waterfall,
            partial(draw_waterfall, bridge, labels),
            waterfall_size(bridge),
            data=partial(waterfall_data, bridge, labels),
        ),
        Figure("bridge-mmb", overlay, partial(draw_series, bridge), _series_size(bridge)),
        *_listing(bridge.plan, bridge.steps),
        _advice(bridge),
        _series(bridge),
    ]
    return Chapter(_title(bridge.plan), blocks)


def _title(plan: "BridgePlan") -> str:
    if plan.old.label != plan.new.label:
        return f"Bridge from {plan.old.label} to {plan.new.label}"
    # An updated definition keeps its name, so only the years tell the two apart.
    old, new = (s.units.year_label(s.require_model().last_year) for s in (plan.old, plan.new))
    between = f", from the model that ends in {old} to the one that ends in {new}" * (old != new)
    return f"Bridge of {plan.new.label}{between}"


def _series_size(bridge: "Bridge") -> tuple[float, float]:
    return 8.0, 5.2 + 0.09 * len(bridge.steps)


def _amount(value: float, unit: str) -> str:
    return f"{format_cell(value)} {unit}".strip()


def _finding(bridge: "Bridge") -> str:
    units, old, new = bridge.plan.new.units, bridge.steps[0], bridge.steps[-1]
    mmb, year = bridge.values("common_mmb"), units.year_label(bridge.common_year)
    text = f"MMB in {year} goes from {format_cell(mmb[0])} to {_amount(mmb[-1], units.weight)}."
    key, quantity = "ofl", "the OFL"
    if math.isnan(new.ofl - old.ofl):
        text += " Status and the OFL are not bridged, as one or both of the ends give no advice."
        key, quantity = "common_mmb", "MMB"
    else:
        first, last = (
            f"{_amount(step.ofl, units.weight)} for {units.year_label(step.advice_year)}"
            for step in (old, new)
        )
        status = f", and status from {old.status:.3f} to {new.status:.3f}"
        status *= not math.isnan(new.status - old.status)
        text = f"The OFL goes from {first} to {last}{status}. {text}"
    changes = np.nan_to_num(bridge.changes(key))
    most = int(np.abs(changes).argmax())
    if len(bridge.steps) > 2 and changes[most]:
        size = _amount(abs(changes[most]), units.weight)
        by = f"{'up' if changes[most] > 0 else 'down'} by {size}"
        text += f" Step {most} ({bridge.steps[most].name}) moves {quantity} most, {by}."
    return text


def _year_of_advice(bridge: "Bridge") -> str:
    years, label = [step.advice_year for step in bridge.steps], bridge.plan.new.units.year_label
    if years[0] == years[-1] or math.isnan(bridge.steps[-1].ofl):
        return ""
    closed = (
        " Until their catches are added, the fisheries count as closed in the added years."
        if years[-1] > years[0]
        else ""
    )
    return (
        f"At step {years.index(years[-1])} the year of the advice moves from {label(years[0])} to "
        f"{label(years[-1])}, so its change in status and the OFL is one between different "
        f"years.{closed}"
    )


def _changes(bridge: "Bridge", labels: dict[str, str]) -> Table:
    steps = bridge.steps
    columns: dict[str, list[object]] = {
        "Step": [*range(len(steps)), None],
        "Name": [*(step.name for step in steps), "Whole change"],
        "Objective": [*bridge.values("objective"), None],
    }
    digits = {"Objective": 2}
    names = {"common_mmb": "MMB", "status": "status", "ofl": "OFL"}
    for key, label in reversed(labels.items()):
        values, change = bridge.values(key), f"Change in {names[key]}"
        columns[label] = [*values, None]
        columns[change] = [None, *bridge.changes(key)[1:], values[-1] - values[0]]
        places = _STATUS_DIGITS if key == "status" else decimals(values)
        digits |= dict.fromkeys((label, change), places)
    caption = "The results after each step, and how far it moved them."
    frame = mixed_frame([*columns], zip(*columns.values(), strict=True))
    return Table("bridge", caption, frame, digits)


def _listing(plan: "BridgePlan", steps: "Sequence[PlannedStep]") -> list[Block]:
    """List a plan's every step; beside their results, only those with more to say."""
    rows = [[n, step.name, step.detail] for n, step in enumerate(steps)]
    rows = [row for row in rows if row[2] or steps is plan.steps]
    frame = mixed_frame(["Step", "Name", "Details"], rows)
    blocks: list[Block] = [Table("bridge-steps", "What the steps change.", frame)] * bool(rows)
    if plan.renamed:
        frame = mixed_frame(["Kind", "Old name", "New name"], plan.renamed)
        blocks.append(Table("bridge-names", "What is taken to have been renamed.", frame))
    return blocks


def _currencies(bridge: "Bridge") -> list[str]:
    return [step.stock.biomass_currency for step in bridge.steps]


def _advice(bridge: "Bridge") -> Table:
    units = bridge.plan.new.units
    headings = {
        "name": "Name",
        "converged": "Converged",
        "advice_year": "Year of the advice",
        "mmb": with_unit("MMB in the last year", units.weight),
        "bmsy": with_unit("Bmsy", units.weight),
        "f_ofl": "F_OFL (yr⁻¹)",
    }
    rows = [[n, *(getattr(s, key) for key in headings)] for n, s in enumerate(bridge.steps)]
    frame = mixed_frame(["Step", *headings.values()], rows)
    if set(currencies := _currencies(bridge)) != {MMB}:
        frame["Currency of Bmsy and status"] = currencies
    caption, years = "The basis of each step's advice.", {headings["advice_year"]: units.year_label}
    return Table("bridge-advice", caption, frame, folded=True, year_labels=years)


def _series(bridge: "Bridge") -> Table:
    steps = bridge.steps
    years = sorted({year for step in steps for year in step.mmb_by_year})
    rows = [[year, *(step.mmb_by_year.get(year) for step in steps)] for year in years]
    frame = mixed_frame(["Year", *(f"Step {number}" for number in range(len(steps)))], rows)
    caption = f"{with_unit('MMB', bridge.plan.new.units.weight)} after each step."
    return Table("bridge-mmb", caption, frame, folded=True)
