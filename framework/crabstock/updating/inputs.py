"""The tables by year: inputs to carry forward, and observations that are still to come."""

import itertools
import statistics
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from crabstock.definition.curves import Curve
from crabstock.definition.fleets import UnobservedF
from crabstock.definition.loading import DEFINITION, is_table
from crabstock.definition.parameters import Change
from crabstock.definition.row_files import rows_from_table
from crabstock.definition.rows import (
    CARRIED_FORWARD,
    CatchRow,
    CovariateRow,
    ManagementRow,
    SeasonRow,
    SizeRow,
    TagRow,
)
from crabstock.definition.years import Years
from crabstock.updating.blocks import gives_way, observations_using
from crabstock.updating.draft import Draft
from crabstock.updating.nodes import Node, years_in
from crabstock.updating.result import Decision, Needed
from crabstock.updating.table_files import Edit, edit_table, read_file_table
from crabstock.validation.structuring import structure

_RECENT_GAPS = 5  # between a series' latest observations, from which its frequency is judged
_LONGEST_CLOSURE = 20
_Group = Mapping[str, str]
"""The cells that tell one series of a table from its others."""


def is_by_year(node: Node) -> bool:
    """Whether a value is a table that has a column of years, and grows with the model."""
    is_ongoing = is_table(node.type) and row_class(node).is_ongoing
    return is_ongoing and "year" in attrs.fields_dict(row_class(node))


def row_class(node: Node) -> Any:
    """Give the class of a table's rows."""
    return typing.get_args(node.type)[0]


def rows_of(draft: Draft, node: Node) -> Sequence[Any]:
    """Read all of a table's rows, whatever the model's last year."""
    if isinstance(node.value, str):
        cls = row_class(node)
        return rows_from_table(read_file_table(draft, current_name(draft, node), cls), cls)
    rows: Sequence[Any] = structure(node.value, node.type)
    return rows


def current_name(draft: Draft, node: Node) -> str:
    """Name the file that holds a table's rows. An edit may have moved them to another."""
    value: Any = draft.document.data
    for key in node.written_at:
        value = value[key]
    return value if isinstance(value, str) else DEFINITION


def carry_forward(draft: Draft, nodes: Sequence[Node]) -> None:
    """Repeat the last rows of the seasons, curves and covariates that the new years must have."""
    tables = [node for node in nodes if is_by_year(node)]
    catches = (rows_of(draft, node) for node in tables if node.keys == ("data", "catch"))
    # Rows may have been added before the update, or cut off by an earlier last_year.
    reached = max([draft.written_for, *(row.year for row in next(catches, ()))])
    done = set()
    for node in tables:
        if row_class(node) is CovariateRow:
            wanted = _covariate_years(draft, [n for n in nodes if n.scenario == node.scenario])
            for name, year in wanted.items():
                _carry(draft, node, {"covariate": name}, year)
        elif row_class(node) in (SeasonRow, SizeRow) and (place := _place(node)) not in done:
            done.add(place)
            for group, year in list(_years_to_reach(draft, node, reached)):
                _carry(draft, node, group, year)


def list_needed(draft: Draft, nodes: Sequence[Node]) -> None:
    """List the observations and records that are due, by each series' own frequency."""
    inputs = (SeasonRow, SizeRow, CovariateRow, ManagementRow, TagRow)
    tables = {_place(n): n for n in reversed(nodes) if is_by_year(n) and row_class(n) not in inputs}
    for node in reversed(tables.values()):
        fields = attrs.fields(row_class(node))
        label = next((f.name for f in fields if f.type is str and f.eq), None)
        label = "fleet" if label == "season" else label
        by_series: dict[str, list[Any]] = {}
        for row in rows_of(draft, node):
            by_series.setdefault(getattr(row, label) if label else node.key, []).append(row)
        for series, rows in by_series.items():
            _list_due(draft, current_name(draft, node), series, rows)


def _list_due(draft: Draft, file: str, series: str, rows: Sequence[Any]) -> None:
    years = sorted({row.year for row in rows})
    latest, is_catch = years[-1], isinstance(rows[0], CatchRow)
    gaps = [after - before for before, after in itertools.pairwise(years)][-_RECENT_GAPS:]
    every = statistics.median_low(gaps) if gaps else 1
    model = draft.old.require_model()
    first_season, fleet = model.seasons.names[0], model.fleets.get(getattr(rows[0], "fleet", ""))
    opens_year = not is_catch and any(getattr(r, "season", "") == first_season for r in rows)
    is_ahead = opens_year and (latest > draft.old_year or every > 1)
    horizon = draft.last_year + is_ahead
    if is_catch:  # a catch that is left out is taken as a closure, so every year counts
        every = 1
    due = tuple(range(latest + every, horizon + 1, every))
    has_stopped = latest + 2 * every <= draft.old_year or (not gaps and latest < draft.old_year)
    if not has_stopped and due:
        reason = f"It has rows every {every} years" if every > 1 else "It has rows most years"
        reason += f", the last in {latest}." + " State a closure with a catch of 0." * is_catch
        draft.needed.append(Needed(file, series, due, reason))
    elif has_stopped and fleet and fleet.fishing and draft.old_year - latest <= _LONGEST_CLOSURE:
        new_years = tuple(range(draft.old_year + 1, draft.last_year + 1))
        reason = f"Only if it has resumed, as after a closure: its last row is of {latest}."
        draft.needed.append(Needed(file, series, new_years, reason))
    else:
        reason = f"No row is expected: the next is due in {latest + every}."
        if has_stopped:
            reason = "No row is expected: the series has stopped."
        elif latest >= draft.last_year:
            reason = "It already has its new rows."
        ends = f"to {latest}"
        draft.decisions.append(Decision(f"{file}: {series}", ends, ends, reason))


def _place(node: Node) -> Any:
    """Tell one table from another: by its file, or by where its rows stand in the TOML."""
    if isinstance(node.value, str):
        return str(node.value), row_class(node)
    return _written_rows(node)


def _written_rows(node: Node) -> Any:
    dated = (row["year"].written_at[:-2] for row in node.value if "year" in row)
    return next(dated, None)


def _years_to_reach(draft: Draft, node: Node, reached: int) -> Iterator[tuple[_Group, int]]:
    """Say how far each series of a table of seasons or sizes must run."""
    rows, model = rows_of(draft, node), draft.old.require_model()
    columns = ("sex", "maturity") if row_class(node) is SizeRow else ()
    users = observations_using(model, node.keys)
    entry = node.owner if node.owner.type is Curve else None
    covered = years_in(entry.value.get("years", "all"), draft.last_year) if entry else Years()
    for cells in dict.fromkeys(tuple(getattr(r, c) for c in columns) for r in rows if r.year):
        group = dict(zip(columns, cells, strict=True))
        latest = max(row.year or 0 for row in rows if _is_in(row, group))
        if latest < draft.old_year or draft.last_year not in (covered or Years(())):
            continue
        has_fallback = any(row.year is None for row in rows)
        has_fallback |= bool(entry and gives_way(entry, latest + 1, draft.last_year))
        if has_fallback and any(row.year == latest + 1 for row in users):
            years = tuple(range(latest + 1, draft.last_year + 1))
            reason = "Without rows, these years take the value that holds in undated years."
            draft.needed += [Needed(current_name(draft, node), node.key, years, reason)] * bool(
                years
            )
        else:
            opens_year = has_fallback and any(r.season == model.seasons.names[0] for r in users)
            is_ahead = latest == reached + 1 or opens_year
            yield group, draft.last_year + is_ahead


def _covariate_years(draft: Draft, nodes: Sequence[Node]) -> dict[str, int]:
    """Find the last year for which each covariate is needed."""
    wanted: dict[str, int] = {}
    for node in nodes:
        key = {Change: "covariate", UnobservedF: "effort"}.get(node.type)
        if key and isinstance(node.value, Mapping) and (name := node.value.get(key)):
            years = years_in(node.value.get("years"), draft.last_year) or Years(())
            new = range(draft.old_year + 1, draft.last_year + 1 + (node.type is Change))
            wanted[str(name)] = max([wanted.get(name, 0), *years.among(new)])
    return wanted


def _is_in(row: Any, group: _Group) -> bool:
    return all(getattr(row, column) == cell for column, cell in group.items())


def _carry(draft: Draft, node: Node, group: _Group, last_year: int) -> None:
    """Repeat a series' latest rows for each year up to `last_year`, and mark them."""
    rows = [row for row in rows_of(draft, node) if _is_in(row, group) and row.year]
    latest = max((row.year for row in rows), default=last_year)
    years = range(latest + 1, last_year + 1)
    if not years:
        return
    source = next((r.carried_from for r in rows if r.year == latest and r.carried_from), latest)
    series = " ".join([node.key, *(cell for cell in group.values() if cell != "all")])
    if isinstance(node.value, str):
        name, cls = current_name(draft, node), row_class(node)
        copied = [
            record
            for record in read_file_table(draft, name, cls).records
            if record.year() == latest
            and all((record.text(k) or "all").lower() == v.lower() for k, v in group.items())
        ]
        note = f"{CARRIED_FORWARD} {source}"
        edits = [Edit({"year": year, "note": note}, r, True) for year in years for r in copied]
        name = edit_table(draft, name, cls, edits)
        reason = (
            f"Carried forward from {source}. Replace the values, or delete the note to confirm."
        )
        draft.needed.append(Needed(name, series, tuple(years), reason))
    elif not any(need.series == series for need in draft.needed):
        name, pairs = DEFINITION, zip(node.value, rows_of(draft, node), strict=True)
        written = [cells for cells, row in pairs if row.year == latest and _is_in(row, group)]
        for year, cells in itertools.product(years, written):
            draft.document.append(_written_rows(node), {**cells, "year": year})
        draft.assume(series, years, f"The rows of {Years.of(years)} repeat those of {source}.")
    else:
        return
    reason = f"The model needs a value each year, so {source}'s is carried forward, and marked."
    draft.decisions.append(Decision(f"{name}: {series}", f"to {latest}", f"to {last_year}", reason))
