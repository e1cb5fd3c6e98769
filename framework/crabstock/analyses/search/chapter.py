"""The range of the advice over the optima, how the search went, and what separates them."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from crabstock.analyses.diagnostics.presentation import chapter_of, labelled_table, measure_labels
from crabstock.analyses.diagnostics.result import frame_of
from crabstock.analyses.search import figures
from crabstock.analyses.search.settings import WIDER_GAP
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.report.content import Block, Chapter, Heading, Table, Text
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import counted, format_amount, format_cell, listed

if TYPE_CHECKING:
    from crabstock.analyses.search.result import Difference, Optimum, Search

_ROWS_SHOWN = 10
_NOTABLE = 0.05  # the least change in a component of the objective that is put into words
_DIFFERENCE = ("Optimum", "Parameter", "At the best", "At this optimum", "Difference (SEs)", "Note")


def chapter(search: "Search") -> Chapter:
    """Open with the range of the advice, in words."""
    stock = search.assessment.stock
    blocks: list[Block] = [Text(_range_of_advice(search)), *_wider_range(search)]
    blocks += [Text(_finding(search)), *_optima_tables(search)]
    if len(search.optima) > 1:
        blocks += [figures.advice(search), figures.biomass(search)]
    blocks.append(figures.progress(search))
    if search.explained:
        blocks += [Heading("What separates the optima"), *_explanation(search)]
    blocks.append(_refits_table(search))
    made = chapter_of(stock, "Search for optima", blocks)
    has_rivals = search.record.as_good > 1
    return Chapter(made.title, made.blocks, lead=_range_of_advice(search) * has_rivals)


def _range_of_advice(search: "Search") -> str:
    record = search.record
    within = f"within {record.settings['gap']:g} of the best objective"
    if record.as_good > 1:
        spans = _spans(search, search.optima[: record.as_good])
        return f"{record.as_good} optima fit about as well ({within}). Among them {spans}."
    text = f"No other optimum was found that fits about as well ({within})."
    for second in search.optima[1:2]:
        text += f" The next is {second.above_best:,.2f} higher. {_effect(search, second)}"
    return text


def _wider_range(search: "Search") -> list[Block]:
    """Show that the range does not hang on the gap, or that it does."""
    gap = WIDER_GAP * search.record.settings["gap"]
    near = [optimum for optimum in search.optima if optimum.above_best <= gap]
    if len(near) <= max(search.record.as_good, 2):
        return []
    reach = f"within {min(gap, search.optima[-1].above_best):.3g} of the best"
    return [Text(f"Among the {len(near)} optima {reach}, {_spans(search, near)}.")]


def _spans(search: "Search", optima: "Sequence[Optimum]") -> str:
    stock, best, spans = search.assessment.stock, optima[0].outputs.measures, []
    last, units = stock.require_model().last_year, stock.units
    for name, label, unit in [
        ("ofl", "the OFL", units.weight),
        ("mmb", f"MMB in {units.year_label(last)}", units.weight),
        ("status", "status (MMB/Bmsy)", ""),
    ]:
        values = [optimum.outputs.measures[name] for optimum in optima]
        if known := [value for value in values if math.isfinite(value)]:
            low, high = format_cell(min(known)), format_amount(max(known), unit)
            span = f"runs from {low} to {high} ({format_cell(best[name]) or 'none'} at the best)"
            spans.append(f"{label} {f'stays at {high}' if low == high.split()[0] else span}")
    return listed(spans)


def _finding(search: "Search") -> str:
    record, counts = search.record, search.record.summary()
    reached, arrivals = record.reached(), record.arrivals()
    gain = record.start_objective - record.objectives[0]
    sentences = [
        f"The search (seed {record.settings['seed']}) made {counted(counts['refits'], 'refit')}, "
        f"of which {counts['converged']} converged, and stopped because {record.stopped}."
    ]
    if counts["set_aside"]:
        sentences.append(
            f"{counts['set_aside']} others were set aside unfinished, as far worse than the best."
        )
    if search.assessment.require_fit("A search").has_failed:
        return f"{sentences[0]} Its lowest point is no optimum, because it did not converge."
    began = "that of the fit from which the search began"
    if abs(gain) > SAME_OPTIMUM:
        began = f"{abs(gain):.3f} {'below' if gain > 0 else 'above'} {began}"
    sentences.append(
        f"It knows of {counted(len(record.objectives), 'optimum', 'optima')}. The best objective "
        f"is {record.objectives[0]:.3f}, which is {began}."
    )
    sentences.append(f"The best was reached by {counted(reached, 'refit')}.")
    if reached:
        sentences.append(
            f"{arrivals or 'None'} of them started from a change to some other point, and "
            f"{reached - arrivals or 'none'} from a change to the best fit itself. A refit that "
            "starts near the best fit is likely to fall back to it, so it is little evidence that "
            "nothing better exists. Nor are the refits independent trials, since each starts from "
            "what earlier ones found."
        )
    sentences.append(
        "A search cannot prove that there is no better optimum; agreement between seeds is the "
        "best check."
    )
    return " ".join(sentences)


def _optima_tables(search: "Search") -> list[Block]:
    labels = {"number": "Optimum", "objective": "Objective", "above_best": "Above the best"}
    labels |= {"reached": "Refits", "reached_from_elsewhere": "Of those, started at other points"}
    labels |= measure_labels(search.assessment.stock)
    frame = frame_of({"number": optimum.number, **optimum.summary()} for optimum in search.optima)
    shown = frame[(frame.number <= _ROWS_SHOWN) | frame.likelihood_change.map(bool)]
    total, digits = len(search.record.objectives), {"objective": 3, "above_best": 3}
    caption = (
        f"The optima{f' ({len(shown)} of {total})' * (len(shown) < total)}, best first, with the "
        "refits that reached each, and how many of those started from a change to some other point "
        "and not to that optimum itself."
    )
    tables: list[Block] = [labelled_table("search-optima", caption, shown, labels, digits)]
    if len(shown) < len(frame):
        caption = f"The best {len(frame)} optima."
        tables.append(labelled_table("search-all-optima", caption, frame, labels, digits, True))
    return tables


def _explanation(search: "Search") -> list[Block]:
    explained, fit = search.explained, search.assessment.require_fit("A search")
    blocks: list[Block] = [Text(_account(search, optimum)) for optimum in explained]
    caption = (
        "The parameters that separate each optimum from the best, the chief one first. Standard "
        "errors (SEs) are the best fit's."
    )
    separating = {optimum.number: optimum.separating for optimum in explained}
    following = {optimum.number: optimum.following for optimum in explained}
    blocks += _differences_table("search-separating", caption, separating, folded=False)
    blocks += [*figures.parameters(search), figures.components(search)]
    caption = "The other parameters that differ from the best fit's by over one standard error."
    blocks += _differences_table("search-following", caption, following, folded=True)
    columns = [f"Optimum {optimum.number}" for optimum in explained]
    rows = [
        [fit.component_labels.get(name, name), *(optimum.likelihood[name] for optimum in explained)]
        for name in fit.likelihood
    ]
    rows.append(["Total", *(optimum.above_best for optimum in explained)])
    caption = "Each component of the objective, less the best fit's. Below 0 is a better fit."
    frame = mixed_frame(["Component", *columns], rows)
    blocks.append(Table("search-likelihood", caption, frame, dict.fromkeys(columns, 2), True))
    every = [search.optima[0], *explained]
    frame = mixed_frame(
        ["parameter", *(f"Optimum {optimum.number}" for optimum in every)],
        [[name, *(optimum.parameters[name] for optimum in every)] for name in fit.estimated],
    )
    blocks.append(Table("search-parameters", "The estimates at these optima.", frame, folded=True))
    return blocks


def _account(search: "Search", optimum: "Optimum") -> str:
    """Say what separates an optimum from the best, what that fits better, and what it changes."""
    began = ", where the search began," * (optimum.number == search.record.start_optimum)
    sentences = [f"Optimum {optimum.number}{began} is {optimum.above_best:,.2f} above the best."]
    named = [
        f"{d.label} ({format_cell(d.value)} against {format_cell(d.best)})"
        for d in optimum.separating
    ]
    if optimum.confirmed:
        sentences.append(
            f"What separates it: {'; '.join(named)}. Moving only "
            f"{'these' if named[1:] else 'that'} from the best fit, and refitting, leads to it."
        )
    elif named:
        sentences.append(
            f"It differs most in: {'; '.join(named)}. Moving only these from the best fit does not "
            "lead to it, so more separates them."
        )
    if count := len(optimum.following):
        sentences.append(f"{counted(count, 'other parameter')} moved by over one standard error.")
    labels = search.assessment.require_fit("A search").component_labels
    for verb, sign in (("It gains on", -1), ("It loses on", 1)):
        largest = sorted(optimum.likelihood.items(), key=lambda pair: -sign * pair[1])[:2]
        words = [f"{labels.get(k, k)} ({v:+.2f})" for k, v in largest if sign * v >= _NOTABLE]
        sentences += [f"{verb} {listed(words)}."] * bool(words)
    return " ".join([*sentences, _effect(search, optimum)])


def _effect(search: "Search", optimum: "Optimum") -> str:
    best, changes = search.optima[0].outputs.measures, []
    names = {"mmb": "the last year's MMB", "bmsy": "Bmsy", "status": "status", "ofl": "the OFL"}
    for name, label in names.items():
        value = optimum.outputs.measures[name]
        if best[name] > 0 and math.isfinite(value):
            changes.append(f"{label} by {round(value / best[name] - 1, 3) + 0.0:+.1%}")
        elif best[name] == 0 < value:
            changes.append(f"{label} from 0 to {format_cell(value)}")
    return f"It changes {listed(changes)}." if changes else ""


def _differences_table(
    name: str, caption: str, differences: "dict[int, tuple[Difference, ...]]", folded: bool
) -> list[Block]:
    rows = [
        [number, d.parameter, d.best, d.value, d.standard_errors, d.note or None]
        for number, of_optimum in differences.items()
        for d in of_optimum
    ]
    labels = {d.parameter: d.label for of_optimum in differences.values() for d in of_optimum}
    frame = mixed_frame(_DIFFERENCE, rows).dropna(axis=1, how="all")
    table = Table(name, caption, frame, {"Difference (SEs)": 1}, folded, labels=labels)
    return [table] if rows else []


def _refits_table(search: "Search") -> Table:
    header = ["Refit", "Round", "Start", "Around optimum", "Objective", "Converged to optimum"]
    rows = [
        [number, refit.round, refit.move, refit.origin, refit.objective, refit.optimum]
        for number, refit in enumerate(search.record.refits, 1)
    ]
    return Table("search-refits", "Every refit.", mixed_frame(header, rows), {"Objective": 3}, True)
