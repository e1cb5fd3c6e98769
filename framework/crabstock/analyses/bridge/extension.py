"""The old model run on to the new one's last year, with nothing else changed."""

from typing import Any

import attrs

from crabstock.analyses.bridge.meaning import Meaning
from crabstock.analyses.bridge.parts import Parts, mapped, members_of
from crabstock.definition.parameters import Change
from crabstock.definition.rows import Row, SeasonRow, SizeRow
from crabstock.definition.years import Years
from crabstock.validation.last_year import dated

_FRAME = {SizeRow: ("population", "size_breaks"), SeasonRow: ("seasons", "names")}


def extension(old: Parts, new: Parts, one_sex: bool) -> Parts:
    """Give the parts of the old model that change when it gains the new one's later years.

    The new stock shows how its author carried each period on, and has the inputs that those years
    need: weights, lengths of seasons, handling mortality and covariates. No observation is added.
    """
    last, later = old["last_year",], new["last_year",]
    so_far = Meaning(old["first_year",], last, one_sex, advice_year=False)
    parts: Parts = {("last_year",): later}
    for key, part in old.items():
        if key[0] in ("data", "last_year"):
            continue
        if key[0] == "advice":  # a period in calendar years moves in a step of its own
            parts[key] = dated(part, later)
        elif key in new and so_far(part) == so_far(new[key]):
            parts[key] = new[key]
        else:
            parts[key] = _carried_on(part, new.get(key), old, new)
    covariates = [key for key in new if key[:2] == ("data", "covariates") and key not in old]
    return parts | {key: new[key] for key in covariates if key[3] > last}


def _carried_on(part: Any, counterpart: Any, old: Parts, new: Parts) -> Any:
    """Extend a part that the new model changes, or does not have."""
    last, later = old["last_year",], new["last_year",]
    new_spans = {span for years in members_of(counterpart, Years) for span in years.spans}

    def extended(span: tuple[int, int], is_change: bool) -> tuple[int, int]:
        first, end = span
        is_followed = any(start == end + 1 for start, _ in new_spans)
        has_ended = (span in new_spans and not is_followed) or (is_change and first == end == last)
        return span if has_ended or end not in (last, last + 1) else (first, end + later - last)

    def filled(table: tuple[Any, ...]) -> tuple[Any, ...]:
        """Take each later year's row from the new stock, or else repeat the last."""
        frame = _FRAME[type(table[0])]
        offered = members_of(counterpart, type(table[0])) if old[frame] == new[frame] else []
        known = {(_group(row), row.year): row for row in (*offered, *table)}
        added = []
        for row in [row for row in table if row.year == last]:
            for year in range(last + 1, later + 2):
                row = known.get((_group(row), year), row)
                if row.year == year or year <= later:
                    added.append(attrs.evolve(row, year=year))
        return tuple(dict.fromkeys((*table, *added)))

    def change(node: Any) -> Any:
        if isinstance(node, tuple) and node and isinstance(node[0], SizeRow | SeasonRow):
            return filled(node)
        years = node if node is part else getattr(node, "years", None)
        if not isinstance(years, Years) or years.relative:
            return node
        moved = Years(tuple(extended(span, isinstance(node, Change)) for span in years.spans))
        return moved if node is years else attrs.evolve(node, years=moved)

    return dated(mapped(part, change), later)


def _group(row: Row) -> tuple[str, ...]:
    return tuple(getattr(row, key, "") for key in ("season", "sex", "maturity"))
