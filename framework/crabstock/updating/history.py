"""Last year's advice, as a row of the management history."""

import math
from collections.abc import Sequence
from typing import Any

from crabstock.analyses.advice.result import Advice
from crabstock.analyses.advice.specifications import IN_A_CURRENCY, basis_of, is_in_currency
from crabstock.definition.loading import DEFINITION
from crabstock.definition.rows import ManagementRow
from crabstock.updating.draft import Draft
from crabstock.updating.inputs import current_name, rows_of
from crabstock.updating.nodes import Node
from crabstock.updating.result import Decision, Needed
from crabstock.updating.table_files import Edit, edit_table, new_table, read_file_table

_KEYS = ("advice", "history")
_SET_WITH_THE_OFL = (
    *("tier", "bmsy", "bmsy_years", "projected_mmb", "status", "f_ofl", "gamma"),
    *("natural_mortality", "ofl", "abc"),
)
_KNOWN_LATER = ("tac", "retained_catch", "total_catch")


def history_node(nodes: Sequence[Node]) -> Node | None:
    """Find the definition's history, if it has one."""
    return next((n for n in nodes if n.keys == _KEYS and n.scenario is None and n.value), None)


def recorded(draft: Draft, node: Node | None) -> dict[int, ManagementRow]:
    """Give the history's rows by year."""
    return {row.year: row for row in rows_of(draft, node)} if node else {}


def add_advice(draft: Draft, node: Node | None, advice: Advice) -> None:
    """Record the advice, and the MMB and MSST of the year before it. Only blanks are filled."""
    basis, rows, name = basis_of(advice), recorded(draft, node), DEFINITION
    found = {
        advice.year - 1: {"msst": advice.msst, "mmb": advice.current_mmb},
        advice.year: {column: basis[column] for column in _SET_WITH_THE_OFL},
    }
    assert advice.assessment is not None
    for year, cells in found.items():
        row = rows.get(year)
        has_biomass = not all(_is_blank(row, column) for column in (*IN_A_CURRENCY, "currency"))
        if row and has_biomass and not is_in_currency(row.currency, advice.assessment.stock):
            found[year] = {key: cells[key] for key in cells if key not in IN_A_CURRENCY}
        else:
            cells["currency"] = basis["currency"]
    by_year = {
        year: cells
        for year in found
        if (cells := _known({k: v for k, v in found[year].items() if _is_blank(rows.get(year), k)}))
    }
    note = {"note": f"From crabstock's fit of the model to {advice.year - 1}"}
    if node is None:
        new = [{"year": year, **cells, **note} for year, cells in by_year.items()]
        name = new_table(draft, "history", ManagementRow, new)
        draft.document.set(_KEYS, name)
    elif isinstance(node.value, str):
        records = {r.year(): r for r in read_file_table(draft, node.value, ManagementRow).records}
        edits = [
            Edit(cells, records[year]) if year in records else Edit({"year": year, **cells, **note})
            for year, cells in by_year.items()
        ]
        name = edit_table(draft, str(node.value), ManagementRow, edits)
    else:
        positions = {row["year"]: position for position, row in enumerate(node.value)}
        for year, cells in by_year.items():
            for column in cells if year in positions else ():
                draft.document.set((*_KEYS, positions[year], column), cells[column])
            if year not in positions:
                draft.document.append(_KEYS, {"year": year, **cells})
    for year, cells in by_year.items():
        shown = ", ".join(f"{k} {cells[k]:g}" for k in ("msst", "mmb", "ofl", "abc") if k in cells)
        reason = "The status that last year's fit gave."
        if year == advice.year:
            reason = "Last year's advice, from its fit. Correct it if the council adopted another."
        draft.decisions.append(Decision(f"{name}: {year}", "", shown, reason))


def list_gaps(draft: Draft, node: Node | None) -> None:
    """List what the history lacks for the years that the update adds."""
    rows = recorded(draft, node)
    name = current_name(draft, node) if node else "history.csv"
    years_lacking: dict[tuple[str, ...], list[int]] = {}
    for year in range(draft.old_year + 1, draft.last_year + 1):
        blank = (key for key in ("ofl", "abc", *_KNOWN_LATER) if _is_blank(rows.get(year), key))
        years_lacking.setdefault(tuple(blank), []).append(year)
    for columns, years in years_lacking.items():
        reason = f"Fill in {', '.join(columns)} from the record."
        reason += ' Name the file in [advice], as history = "history.csv".' * (node is None)
        draft.needed += [Needed(name, "advice.history", tuple(years), reason)] * bool(columns)


def _is_blank(row: ManagementRow | None, column: str) -> bool:
    return getattr(row, column, None) in (None, "")


def _known(cells: dict[str, Any]) -> dict[str, Any]:
    """Leave out what the advice does not have, and round the rest to six figures."""
    return {
        column: float(f"{value:.6g}") if isinstance(value, float) else value
        for column, value in cells.items()
        if value not in (None, "") and not (isinstance(value, float) and math.isnan(value))
    }
