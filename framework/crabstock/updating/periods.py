"""The reference periods and single years of the advice and the analyses."""

from collections.abc import Iterable

import attrs

from crabstock.assessment.data_checks.findings import Finding
from crabstock.definition.loading import DEFINITION
from crabstock.definition.periods import RISK_YEAR, is_window
from crabstock.definition.years import OPEN_END, Years
from crabstock.updating.draft import Draft
from crabstock.updating.nodes import Node, years_in
from crabstock.updating.result import Needed
from crabstock.updating.spans import stated_run, with_run

_RECENT_CONDITIONS = (
    *("f_years", "mortality_years", "season_years", "selectivity_years", "bycatch_years"),
    "growth_year",
)
_LONGEST_DOUBT = 15  # a period of so many years is extended, but may have been a window
_NEAR = 4  # a period that ends so many years short may be meant to follow the last year


def written_for(nodes: Iterable[Node], last_year: int) -> int:
    """Find the last year that the periods were written for: a later one if the model is cut."""
    ends: dict[str, list[int]] = {"advice": [], "projections": []}
    for node in nodes:
        is_period = node.type is Years and node.scenario is None and node.keys[0] in ends
        if is_period and "last" not in str(node.value):
            years = years_in(node.value, last_year)
            ends[node.keys[0]] += [
                end for _, end in (years.spans if years else ()) if end < OPEN_END
            ]
    return max([last_year, *(ends["advice"] or ends["projections"])])


def move_period(draft: Draft, node: Node) -> None:
    """Extend or slide a period that followed the last year, and leave any other."""
    if not (run := stated_run(draft, node)):
        return
    (start, end), step = run, draft.last_year - draft.written_for
    gap, length = draft.written_for - end, end - start + 1
    is_conditions = node.name in _RECENT_CONDITIONS
    lapse = Finding(kind="lapsed-period", year=end, where="", problem="")
    if _is_fixed(node):
        draft.keep(node, "Its plugin says that these years do not follow the last year.")
    elif gap < 0:
        draft.keep(node, "It already reaches past the old last year.")
    elif gap and lapse.accepted_as(draft.old.accept):
        draft.keep(node, f"The definition accepts that it stops at {end}.")
    elif gap == 1 and node.name == "f_years" and _was_closed(draft):
        reason = f"It ends before the closure of {draft.written_for}. Move it if fishing resumes."
        draft.keep(node, reason, review=True)
    elif gap > 1 or (gap == 1 and (is_conditions or length == 1)):
        _keep_earlier(draft, node, gap)
    else:
        ended = "It ended in the last year"
        if gap:
            ended = "It ended a year short, as mean recruitment often does, and still does"
        from_first = start <= draft.old.require_model().first_year
        if is_window(node.keys, Years.from_shorthand(node.value)) and not from_first:
            reason = f"{ended}: a window of {length} years, which slides."
            reason = "It was the last year." if length == 1 else reason
            is_usual = is_conditions or length == 1
            moved = with_run(node.value, run, start + step, end + step)
            draft.move(node, moved, reason, review=not is_usual)
        else:
            may_slide = length <= _LONGEST_DOUBT and not from_first
            reason = f"{ended}, so it is extended."
            reason += f' For a window, write "{_window(length, gap)}".' * may_slide
            draft.move(node, with_run(node.value, run, start, end + step), reason, may_slide)


def move_year(draft: Draft, node: Node) -> None:
    """Move a single year that was the last year or the advice year, or that has now passed."""
    step, gap = draft.last_year - draft.written_for, draft.written_for - node.value
    lag = getattr(getattr(draft.old, "regimes", None), "lag", None)
    if step <= 0:
        draft.keep(node, f"The definition was already written for {draft.written_for}.")
    elif _is_fixed(node):
        draft.keep(node, "Its plugin says that this year does not follow the last year.")
    elif gap in (0, -1):
        reason = "It was the advice year." if gap else "It was the last year."
        draft.move(node, node.value + step, reason)
    elif node.name == "last_year" and -step <= gap < 0:
        draft.move(node, node.value + step, "It would have passed.", review=True)
    elif gap < 0:
        draft.keep(node, "It is a year to come.")
    elif node.name == "last_year" and gap == lag:
        reason = "It was the last brood year with recruits. Remove it to use every brood year."
        draft.keep(node, reason, review=True)
    else:
        _keep_earlier(draft, node, gap)


def date_risk_scores(draft: Draft) -> None:
    """Leave the risk scores with the year that they were given for, so that their table warns."""
    risk, advice_year = draft.document.data.get("risk", {}), draft.last_year + 1
    scored_for = risk.get("year", draft.written_for + 1)
    if set(risk) <= {"year"} or scored_for >= advice_year:
        return
    if "year" not in risk:
        draft.document.set(RISK_YEAR, scored_for)
    reason = (
        f"The scores and their text are carried forward from the advice for {scored_for}. "
        f"Review them, and then set risk.year to {advice_year}."
    )
    draft.needed.append(Needed(DEFINITION, "risk", (advice_year,), reason))


def is_year(node: Node) -> bool:
    """Whether a whole number of an analysis's settings is a year that can follow the last."""
    is_whole = node.type is int and isinstance(node.value, int)
    return is_whole and node.name.split("_")[-1] == "year" and node.name != "first_year"


def _keep_earlier(draft: Draft, node: Node, gap: int) -> None:
    if gap > _NEAR:
        draft.keep(node, "It ended well before the last year.")
        return
    reason = f"It ended {gap} year{'s' * (gap > 1)} before the last, so it is taken as fixed."
    if node.type is Years:
        reason += f' To follow the last year, end it in "last-{gap}".'
    draft.keep(node, reason, review=True)


def _window(length: int, gap: int) -> str:
    return f"last-{length} to last-1" if gap else f"last {length}"


def _is_fixed(node: Node) -> bool:
    field = attrs.fields_dict(node.owner.type).get(node.name)
    return field is not None and bool(field.metadata.get("fixed_years"))


def _was_closed(draft: Draft) -> bool:
    directed = draft.old.advice.directed if draft.old.advice else ()
    rows = (row for row in draft.old.require_model().data.catch if row.fleet in directed)
    return not any(row.year == draft.old_year and row.catch != 0 for row in rows)
