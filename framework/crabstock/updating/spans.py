"""Moving the latest run of years in a text, in the author's own spelling."""

import re

from crabstock.definition.years import OPEN_END, Years
from crabstock.updating.draft import Draft
from crabstock.updating.nodes import Node, years_in


def stated_run(draft: Draft, node: Node) -> tuple[int, int] | None:
    """Give the first and last year of the latest run, if its end is a calendar year.

    If it is not, there is nothing to move, and the draft records why.
    """
    years = years_in(node.value, draft.old_year)
    if years is None:
        if isinstance(node.value, list):
            draft.keep(node, "It lists its years one by one.")
        return None
    start, end = max(years.spans, key=lambda span: span[1])
    if "last" in str(node.value):
        draft.keep(node, "It counts from the last year, so it follows by itself.")
    elif end == OPEN_END:
        draft.keep(node, "Its end is open, so it follows by itself.")
    elif draft.written_for >= draft.last_year:
        draft.keep(node, f"The definition was already written for {draft.written_for}.")
    else:
        return start, end
    return None


def with_run(value: str | int, run: tuple[int, int], start: int, end: int) -> str | int:
    """Write other first and last years for one `run` of the years in `value`."""
    if not isinstance(value, str):
        return end if start == end else f"{start}-{end}"

    def rewritten(part: str) -> str:
        if Years.from_shorthand(part).spans != (run,):
            return part
        if part.strip().isdecimal():
            return part.replace(part.strip(), str(Years.between(start, end)))
        ends = iter([start, end][-len(re.findall(r"\d+", part)) :])
        return re.sub(r"\d+", lambda _: str(next(ends)), part)

    return ",".join(map(rewritten, value.split(",")))
