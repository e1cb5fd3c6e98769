"""The years of the model itself: time blocks, fishing occasions and deviations."""

from collections.abc import Mapping
from typing import Any

from crabstock.assessment.data_checks.lapses import LONG_BLOCK, fleets_using
from crabstock.definition.fleets import Fishing, HandlingMortality, UnobservedF
from crabstock.definition.model import Model
from crabstock.definition.parameter_names import parameter_places
from crabstock.definition.parameters import Change, Deviations
from crabstock.definition.recruitment import Recruitment
from crabstock.definition.years import Years
from crabstock.updating.document import Keys, leaves
from crabstock.updating.draft import Draft
from crabstock.updating.nodes import Node, years_in
from crabstock.updating.result import Decision
from crabstock.updating.spans import stated_run, with_run
from crabstock.validation.structuring import key_path, structure

_LONGEST_SHORTFALL = 5  # of recruitment deviations that stop before the last year
_LONGEST_CLOSURE = 20  # a fleet that has not fished for longer is taken to have ended
_RECENT, _YEARLY = 6, 3  # entries are yearly if so many of the recent years have one to themselves


def move_block(draft: Draft, node: Node) -> None:
    """Extend years of the model that reached its last year, unless that would alter an old year."""
    if not (run := stated_run(draft, node)):
        return
    (start, end), step = run, draft.last_year - draft.written_for
    gap, owner = draft.written_for - end, node.owner.type
    extended = with_run(node.value, run, start, end + step)
    if node.name == "reference_years":
        draft.keep(node, "Other reference years would change the F of old years.", gap == 0)
    elif owner is Recruitment and 0 < gap <= _LONGEST_SHORTFALL:
        reason = f"The deviations stopped {gap} short of the last year, and still do."
        draft.move(node, extended, reason, review=True)
    elif owner is HandlingMortality and gap >= 0 and (opened := _last_open_year(draft, node)):
        _resume_handling(draft, node, opened)
    elif gap > 0:
        draft.keep(node, "It ended before the last year.")
    elif gap < -1 and end > draft.last_year:
        draft.keep(node, "It already reaches past the new last year.")
    elif owner in (Recruitment, Fishing, UnobservedF):
        reason = "It ended in the last year, so it is extended."
        if owner is not Recruitment:
            reason = "The fleet fished up to the last year, and is taken to go on."
        draft.move(node, extended, reason, review=owner is not Recruitment)
    else:
        _extend_current(draft, node, run)


def observations_using(model: Model, keys: Keys) -> list[Any]:
    """List the indices, compositions and ogives whose predictions use a part of the model."""
    rows: list[Any] = [*model.data.indices, *model.data.compositions, *model.data.ogives]
    if keys[0] == "fleets" and keys[2] in ("selectivity", "retention") and keys[1] in model.fleets:
        fleets = fleets_using(keys[1], model.fleets)
        return [row for row in rows if row.fleet in fleets]
    if keys[0] in ("indices", "compositions"):
        named = ("series", "catchability", "extra_cv")
        return [row for row in rows if keys[1] in (getattr(row, key, "") for key in named)]
    if keys[:2] == ("population", "weight"):
        return [row for row in model.data.indices if row.measure == "biomass"]
    if keys[:2] == ("population", "mature"):
        return [row for row in rows if getattr(row, "maturity", "all") != "all"]
    return []


def gives_way(entry: Node, year: int, last_year: int) -> bool:
    """Whether another value holds in a year that this entry does not cover."""
    return entry.type is Change or any(
        year in _years_of(other, last_year)
        and all(
            len({entry.value.get(key, "all"), other.get(key, "all")} - {"all"}) < 2
            for key in ("sex", "maturity")
        )
        for other in entry.siblings
    )


def start_deviations(draft: Draft, node: Node) -> None:
    """Give deviations that are listed by year a value for each new year, where 0 will not do."""
    owner, starts = node.owner, node.value.get("start")
    if not (isinstance(starts, Mapping) and starts):
        return
    spec, key = structure(node.value, Deviations), key_path((*node.keys, "start"))
    labels = [str(year) for year in _new_years(draft, node) if str(year) not in starts]
    centred = spec.sum_to_zero and not spec.fixed
    start = 0.0
    if centred and labels:
        # Centring takes the same amount from each that is estimated; so start the new ones there.
        old = {*starts, *spec.by_year, *map(str, _years_with_deviations(node, draft.old_year))}
        parameters = [spec.parameter(label) for label in old - set(labels)]
        start = sum(p.start for p in parameters) / max(sum(not p.fixed for p in parameters), 1)
    start = min(max(start if abs(start) > 1e-12 else 0.0, spec.bounds[0]), spec.bounds[1])
    for label in labels if start else ():
        draft.document.set((*node.keys, "start", label), start)
        reason = "So that the old years keep their values." if centred else "0 is out of bounds."
        draft.decisions.append(Decision(f"{key}.{label}", "", f"{start:.6g}", reason))
    if spec.fixed and (labels or owner.type is Fishing):
        years = range(draft.old_year + 1, draft.last_year + 1)
        years = range(int(labels[0]), int(labels[-1]) + 1) if labels else years
        draft.assume(key, years, f"No value is recorded for {Years.of(years)}, so it is {start:g}.")
    elif not start:
        reason = "The old years keep their starting values, and a new year starts at 0."
        draft.decisions.append(Decision(key, "by year", "by year", reason))


def rename_parameters(draft: Draft, former: Model, new: Model) -> None:
    """Follow a block's new years wherever a scenario or a diagnostic names its parameters."""
    named = {place.keys: name for name, place in parameter_places(new).items()}
    for old, place in parameter_places(former).items():
        name = named.get(place.keys, old)
        pairs = [(a, b) for a, b in zip(old.split("."), name.split("."), strict=False) if a != b]
        for number, (before, after) in enumerate(pairs):
            current = old
            for earlier in pairs[:number]:
                current = current.replace(*earlier, 1)
            _rename(draft, current, before, after)


def _rename(draft: Draft, name: str, before: str, after: str) -> None:
    renamed, reason = {}, "It names a parameter of a block that was extended."
    for keys, value in list(leaves(draft.document.data)):
        if value == name:
            draft.document.set(keys, value.replace(before, after, 1))
            draft.decisions.append(
                Decision(key_path(keys), name, name.replace(before, after, 1), reason)
            )
        elif keys[0] == "scenarios" and f"{'.'.join(map(str, keys[2:]))}.".startswith(f"{name}."):
            parts = (k.replace(before, after) if isinstance(k, str) else k for k in keys[2:])
            renamed[keys] = (*keys[:2], *parts)
            draft.decisions.append(Decision(key_path(keys), before, after, reason))
    if renamed:
        draft.document.rename(before, after, renamed)


def _extend_current(draft: Draft, node: Node, run: tuple[int, int]) -> None:
    """Judge a block that holds in the last year or the advice year."""
    (start, end), entry, last = run, node.owner, draft.written_for
    model = draft.old.require_model()
    rows = observations_using(model, node.keys)
    has_fallback, is_yearly = gives_way(entry, end + 1, last), _is_yearly(entry, last)
    is_steady = is_yearly or _varies(entry)
    target = draft.last_year + (end > last and has_fallback)
    if has_fallback and not is_steady and any(r.season == model.seasons.names[0] for r in rows):
        target = draft.last_year + 1  # its next survey may open the year after the last
    successor = min((year for year in _starts_of_others(entry, last) if year > end), default=None)
    is_mortality = node.keys[0] == "mortality"
    is_event = is_mortality or node.keys[0] == "recruitment" or "fishing" in node.keys or end > last
    is_brief = end - start + 1 < (LONG_BLOCK if is_mortality else 2)
    if successor == end + 1:
        draft.keep(node, f"Another block takes over in {successor}.")
    elif end >= target:
        draft.keep(node, "It already reaches the new last year.")
    elif has_fallback and any(row.year == end + 1 for row in rows):
        reason = f"The observations of {end + 1} are already fitted outside it."
        draft.keep(node, reason, review=True)
    elif entry.type is Change and is_event and is_brief and not _varies(entry):
        what = "a die-off" if is_mortality else "an event of one year"
        draft.keep(node, f"So short a block is taken for {what}, which ends.", review=True)
    else:
        target = min(target, (successor or target + 1) - 1)
        reason = f"It held in the {'advice' if end > last else 'last'} year, so it is extended."
        if is_yearly and not _varies(entry):
            reason = "The years before it have values of their own; this one is carried forward."
            years = range(end + 1, target + 1)
            assumption = f"The value for {Years.of(years)} is carried forward from {end}."
            draft.assume(node.key.removesuffix(".years"), years, assumption)
        review = start == end or (is_yearly and not _varies(entry))
        draft.move(node, with_run(node.value, run, start, target), reason, review)


def _varies(entry: Node) -> bool:
    return bool({"deviations", "covariate"} & set(entry.value))


def _years_of(entry: Mapping[str, Any], last_year: int) -> Years:
    return years_in(entry.get("years", "all"), last_year) or Years(())


def _alike(entry: Node) -> list[Mapping[str, Any]]:
    """List the other entries that could stand in this one's place."""
    return [
        other
        for other in entry.siblings
        if all(other.get(k, "all") in ("all", entry.value.get(k)) for k in ("sex", "maturity"))
        and other.get("covariate") == entry.value.get("covariate")
        and other.get("form", "replace") == entry.value.get("form", "replace")
    ]


def _starts_of_others(entry: Node, last_year: int) -> list[int]:
    return [start for other in _alike(entry) for start, _ in _years_of(other, last_year).spans]


def _is_yearly(entry: Node, last_year: int) -> bool:
    entries = (entry.value, *_alike(entry))
    runs = {span for other in entries for span in _years_of(other, last_year).spans}
    recent = [start for start, end in runs if start == end and last_year - end < _RECENT]
    start, end = max(_years_of(entry.value, last_year).spans, key=lambda span: span[1])
    return len(recent) >= _YEARLY and end - start < _YEARLY


def _rates(entry: Node, last_year: int) -> dict[int, Any]:
    """Give the entry of a fleet's handling mortality that holds in each recent year."""
    assert entry.parent is not None
    entries = entry.parent.value if entry.siblings else [entry.value]
    years = range(last_year - _LONGEST_CLOSURE, last_year + 2)
    tables = (other for other in entries if isinstance(other, Mapping))
    return {year: table for table in tables for year in _years_of(table, last_year).among(years)}


def _last_open_year(draft: Draft, node: Node) -> int | None:
    """Find when a fleet last had a handling mortality, if only a closure has made it 0 since."""
    last, holding = draft.written_for, _rates(node.owner, draft.written_for)
    opened = max((year for year in holding if holding[year].get("rate")), default=last)
    rows = [row for row in draft.old.require_model().data.catch if row.fleet == node.keys[1]]
    has_fished = any(row.year > opened and row.catch != 0 for row in rows)
    return opened if opened < last and last + 1 not in holding and not has_fished else None


def _resume_handling(draft: Draft, node: Node, opened: int) -> None:
    """Give new years the rate of the last open one. With 0, a reopening would kill no discards."""
    if _rates(node.owner, draft.written_for)[opened] is not node.owner.value:
        draft.keep(node, "It ended before the last year, or is the 0 of a closure.")
        return
    years = range(draft.written_for + 1, draft.last_year + 1)
    assumption = (
        f"The rate for {Years.of(years)} is carried forward from {opened}, when the fleet last "
        "fished, and is not the 0 of its closed years."
    )
    draft.move(node, f"{node.value}, {Years.of(years)}", assumption, review=True)
    draft.assume(node.key.removesuffix(".years"), years, assumption)


def _years_with_deviations(node: Node, last_year: int) -> list[int]:
    """List the years that have these deviations by the definition alone, without catch rows."""
    owner, root = node.owner, node.owner
    while root.parent:
        root = root.parent
    years = range(root.value["first_year"], last_year + 1 + (owner.type is Change))
    if owner.type is not Fishing:
        return _years_of(owner.value, last_year).among(years)
    seasons = [*owner.value.get("female_occasions", {}).values()]
    if node.name == "deviations":
        seasons += owner.value.get("occasions", {}).values()
    listed = [_years_of({"years": text}, last_year) for text in seasons]
    is_by_year = all(label.isdecimal() for label in node.value["start"])
    return [year for year in years if is_by_year and any(year in each for each in listed)]


def _new_years(draft: Draft, node: Node) -> list[int]:
    """List the years that the update adds to a set of deviations."""
    table = draft.document.data
    for key in node.owner.keys:
        table = table[key]
    owner = Node(node.owner.keys, table, node.owner.type, node.owner.parent)
    after = _years_with_deviations(Node(node.keys, node.value, node.type, owner), draft.last_year)
    return sorted({*after} - {*_years_with_deviations(node, draft.old_year)})
