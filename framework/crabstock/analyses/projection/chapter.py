"""What is shown of projections: one alone, its rebuilding plan, or all that a stock lists."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from crabstock.analyses.advice.currency import in_currency
from crabstock.analyses.economics.figures import marked
from crabstock.analyses.projection import wording
from crabstock.analyses.projection.figures import fan_figure, plan_figure, rebuilding_figure
from crabstock.analyses.projection.harvest import BOUNDS
from crabstock.report.content import Block, Chapter, Heading, Table, Text
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.projection.projection_set import ProjectionGroup
    from crabstock.analyses.projection.rebuilding import Rebuilding
    from crabstock.analyses.projection.results import Projection

_TMAX_METHODS = {
    "generation": "Tmax, Tmin plus a generation",
    "twice_tmin": "Tmax, twice Tmin",
    "f_75": "Tmax, at 75% of F_OFL",
}


def projection_chapter(projection: "Projection") -> Chapter:
    """Lay out one projection under one rule."""
    label = wording.data_label(projection)
    blocks = (
        Text(wording.verdict(projection)),
        Text(wording.basis(projection)),
        _by_year(projection, folded=False),
        fan_figure([projection], label),
        rebuilding_figure([[projection]], label),
        _quantiles([projection]),
    )
    chapter = Chapter(f"{projection.name}, {projection.rule_label}", marked(blocks, label))
    return in_currency(chapter, projection.biomass_currency)


def rebuilding_chapter(plan: "Rebuilding") -> Chapter:
    """Lay out the times of one rebuilding plan."""
    label = wording.data_label(plan.projection)
    blocks = (Text(f"{plan.headline()}."), _plans([plan], label), plan_figure(plan, label))
    chapter = Chapter("Rebuilding plan", marked(blocks, label))
    return in_currency(chapter, plan.projection.biomass_currency)


def report_chapter(groups: Sequence["ProjectionGroup"]) -> Chapter:
    """Set all the projections side by side, and then give each a section."""
    by_rule, firsts = [g.by_rule for g in groups], [g.by_rule[0] for g in groups]
    label = max(map(wording.data_label, firsts))
    blocks: list[Block] = [
        Text(
            "The probability of rebuilding is the proportion of runs whose MMB is above that run's "
            "Bmsy. The time to rebuild is when it reaches 0.5, counting "
            f"{firsts[0].units.year_label(firsts[0].years[0])} as year 1; it is 0 if the stock "
            "starts there. Within a projection, all rules meet the same recruitment deviations."
        ),
        _times([projection for group in by_rule for projection in group], label),
        _assumptions(firsts),
        rebuilding_figure(by_rule, label),
    ]
    if plans := [group.plan for group in groups if group.plan.by_year]:
        blocks.append(_plans(plans, label))
    for first, group in zip(firsts, by_rule, strict=True):
        blocks += [Heading(first.name), Text(wording.basis(first))]
        blocks += [fan_figure(group, wording.data_label(first)), *map(_by_year, group)]
        blocks.append(_quantiles(group))
    return in_currency(Chapter("Projections", marked(blocks, label)), firsts[0].biomass_currency)


def _assumptions(projections: Sequence["Projection"]) -> Table:
    rows = [
        [
            projection.name,
            projection.setup.operating_model.recruitment.description,
            wording.bmsy_years(projection),
            wording.bycatch_years(projection),
        ]
        for projection in projections
    ]
    frame = mixed_frame(["Projection", "Recruits", "Bmsy from", "Bycatch"], rows)
    labels = {"Recruits": "Recruitment", "Bmsy from": "Basis of Bmsy", "Bycatch": "Bycatch F from"}
    return Table("projections", "What each projection assumes.", frame, labels=labels)


def _times(projections: Sequence["Projection"], label: str) -> Table:
    digits = {"Years to rebuild": 1, "Monte Carlo error": 2, "Share rebuilt at the end": 2}
    rows = []
    for runs in projections:
        time = wording.time_or_words(runs.years_to_rebuild, runs)
        rows.append(
            [runs.name, runs.rule_label, time, runs.years_to_rebuild_se, runs.p_rebuilt[-1]]
        )
    caption = f"The time to rebuild under each projection and harvest rule{label}."
    frame = mixed_frame(["Projection", "Rule", *digits], rows)
    labels = {"Share rebuilt at the end": "Probability of rebuilding in the last year"}
    return Table("rebuilding-times", caption, frame, digits, labels=labels)


def _plans(plans: Sequence["Rebuilding"], label: str) -> Table:
    digits = dict.fromkeys(["Tmin (years)", "Generation time (years)", *_TMAX_METHODS.values()], 1)
    digits |= {"Year to rebuild by": 0, "Highest F that does so": 3}
    rows = []
    for plan in plans:
        times = [plan.tmin, plan.generation_time, *(plan.tmax[key] for key in _TMAX_METHODS)]
        cells, f = [wording.time_or_words(time, plan.projection) for time in times], plan.highest_f
        highest = f if math.isfinite(f) else "any" if f > 0 else "none"
        rows.append([plan.projection.name, *cells, plan.by_year, highest if plan.by_year else None])
    caption = (
        f"Federal rebuilding times{label}. Tmin has no directed fishing. Tmax is 10 years, unless "
        "Tmin is longer. The highest F is the constant directed F at which the probability of "
        "rebuilding is 0.5 in the target year."
    )
    labels = {"Year to rebuild by": "Target year", "Highest F that does so": "Highest F (yr⁻¹)"}
    frame = mixed_frame(["Projection", *digits], rows)
    return Table("rebuilding-plan", caption, frame, digits, labels=labels)


def _by_year(projection: "Projection", folded: bool = True) -> Table:
    """Leave out the columns that say nothing under this rule. `even_table` drops blank ones."""
    frame, unit = projection.table(), projection.units.weight
    frame["low"], frame["high"] = projection.quantiles("mmb", [0.05, 0.95])
    headings = {"year": "Year", "p_rebuilt": "Rebuilt", "mmb": with_unit("MMB", unit)}
    headings |= {"low": "MMB 5%", "high": "MMB 95%"}
    headings |= {name: with_unit(name.upper(), unit) for name in ("ofl", "abc", "tac")}
    labels = {"Rebuilt": "P(rebuilt)", "F": "F (yr⁻¹)", "Closed": "P(closed)"}
    if projection.f.any() or not np.isnan(projection.tac).all():
        headings |= {"retained": with_unit("Retained", unit), "f": "F", "p_closed": "Closed"}
        # Under a state rule, a program must not lose a column because no draw happened to need it.
        always = () if np.isnan(projection.tac).all() else ("TAC", "ABC")
        for limit in (name for name in BOUNDS if name in (*always, *projection.p_bound())):
            frame[f"bound by {limit}"] = frame.get(f"bound by {limit}", 0.0)
            headings[f"bound by {limit}"] = f"Bound by {limit}"
            labels[f"Bound by {limit}"] = f"P(limited by {limit})"
    if projection.shortfall.any():
        headings["shortfall"] = with_unit("Mean shortfall", unit)
    caption = (
        f"{projection.name}, {projection.rule_label}: probabilities (P) and medians by year"
        f"{wording.data_label(projection)}."
    )
    name = f"projection-{projection.name}-{projection.settings.rule.name}"
    frame, digits = frame[list(headings)].rename(columns=headings), dict.fromkeys(labels, 3)
    return attrs.evolve(even_table(name, caption, frame, digits, folded), labels=labels)


def _quantiles(group: Sequence["Projection"]) -> Table:
    import pandas as pd

    first, unit = group[0], group[0].units.weight
    frames = [projection.quantile_table().dropna() for projection in group]
    for frame, projection in zip(frames, group, strict=True):
        frame.insert(0, "rule", projection.rule_label)
    frame = pd.concat(frames).rename(columns=str.capitalize)
    frame = frame[frame["Quantity"].isin(["mmb", "retained"])]
    what = with_unit("MMB and retained catch", unit) + wording.data_label(first)
    labels = {"mmb": "MMB", "retained": "Retained catch"}
    name, caption = f"projection-{first.name}-quantiles", f"{first.name}: quantiles of {what}."
    return Table(name, caption, frame, folded=True, labels=labels)
