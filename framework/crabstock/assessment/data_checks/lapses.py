"""Time blocks and reference periods that were left behind when a year was added."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from crabstock.assessment.data_checks.findings import Finding
from crabstock.definition.curves import Curve
from crabstock.definition.fleets import Fleet, HandlingMortality
from crabstock.definition.model import Model
from crabstock.definition.parameters import Change
from crabstock.definition.population import Growth
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.validation.structuring import unstructure

_LONGEST_LAPSE = 3
LONG_BLOCK = 5
_KEYS_SHOWN = 4
_Block = tuple[str, int, int]
"""Its key, and its first and last years."""


def block_findings(model: Model, source: str) -> Iterator[Finding]:
    """Find blocks that end just before the last year that uses them, which gets an older value."""
    parts = {
        key: (getattr(model, key), model.last_year)
        for key in ("mortality", "molting", "maturing", "growth", "recruitment", "population")
    }
    data = model.data
    observed = [*data.indices, *data.compositions]
    for name, fleet in model.fleets.items():
        users = fleets_using(name, model.fleets)
        years = [r.year for r in (*data.catch, *observed) if r.fleet in users]
        # The advice takes a fishery's gear from its last years, whether or not it fished in them.
        needed = max([*years, model.last_year] if fleet.fishing or not years else years)
        parts[f"fleets.{name}"] = (attrs.evolve(fleet, handling_mortality=(), fishing=None), needed)
        if fished := [row.year for row in data.catch if row.fleet == name and row.catch != 0]:
            parts[f"fleets.{name}.handling_mortality"] = (fleet.handling_mortality, max(fished))
    for section in ("indices", "compositions"):
        for name, series in getattr(model, section).items():
            years = [row.year for row in observed if row.series == name]
            parts[f"{section}.{name}"] = (series, max(years, default=0))
    for key, (part, needed) in parts.items():
        by_end: dict[int, list[_Block]] = {}
        for block in _lapsed(part, key, needed, model.first_year):
            by_end.setdefault(block[2], []).append(block)
        for end, blocks in by_end.items() if needed >= model.last_year else ():
            (first_key, start, _), more = blocks[0], len(blocks) - 1
            yield Finding(
                kind="lapsed-block",
                subject=key.removeprefix("fleets."),
                year=end,
                where=f"{source}, key {first_key}" + f" and {more} more" * bool(more),
                problem=f"the block {Years.between(start, end)} stops at {end}, so "
                f"{Years.between(end + 1, needed)} goes back to the value from outside the block",
                size=float(key.startswith(("fleets", "indices"))),
            )


def period_findings(stock: Stock, source: str) -> Iterator[Finding]:
    """Find reference periods of the advice and projections that stop just short of the last year.

    Authors often leave the last, least certain year out of mean recruitment. So such a period may
    end a year early, if another shows by reaching the last year that the definition is current.
    """
    if stock.model is None:
        return
    last = stock.model.last_year
    advice = dict(_periods(unstructure(stock.advice), "advice"))
    others = dict(_periods(unstructure(stock.projections), "projections"))
    ends = {key: max(end for _, end in years.spans) for key, years in (advice | others).items()}
    is_current = any(ends[key] == last for key in advice or others)
    recruitment = advice.get("advice.future.recruitment_years")
    directed, catches = stock.advice.directed if stock.advice else (), stock.model.data.catch
    was_closed = not any(r.year == last and r.fleet in directed and r.catch != 0 for r in catches)

    def lapses(key: str) -> bool:
        gap = last - ends[key]
        if (advice | others)[key].relative:  # it moves with the model, so was not left behind
            return False
        if not is_current:
            return 0 < gap <= _LONGEST_LAPSE
        if key in others:
            return False
        if key.endswith((".rule.years", ".recruitment_years")) and advice[key] == recruitment:
            return gap == 2
        return gap == 1 and not (key.endswith(".f_years") and was_closed)

    for end in sorted({ends[key] for key in ends if lapses(key)}):
        keys = [key for key in ends if ends[key] == end and lapses(key)]
        listed = ", ".join(f"{key} = {(advice | others)[key]}" for key in keys[:_KEYS_SHOWN])
        more = f" and {len(keys) - _KEYS_SHOWN} more" * (len(keys) > _KEYS_SHOWN)
        yield Finding(
            kind="lapsed-period",
            year=end,
            where=source,
            problem=f"the model's last year is {last}, but a reference period stops at {end}",
            values=listed + more,
            size=float(end),
        )


def fleets_using(name: str, fleets: Mapping[str, Fleet]) -> set[str]:
    """Name the fleet, and those that take their curves from it."""
    return {name} | {
        other
        for other, fleet in fleets.items()
        if name in (fleet.within, *(c.mirror for c in (*fleet.selectivity, *fleet.retention)))
    }


def _lapsed(value: Any, key: str, needed: int, first_year: int) -> Iterator[_Block]:
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _lapsed(item, f"{key}.{name}", needed, first_year)
    elif isinstance(value, list | tuple) and value:
        for covered in _overridden_years(value, needed, first_year):
            start, end = Years.of(covered).spans[-1] if covered else (0, 0)
            gap, length = needed - end, end - start + 1
            # A short block of M is a die-off, which is meant to end.
            is_short = length < (LONG_BLOCK if gap > 1 or key.startswith("mortality") else 2)
            if 0 < gap <= _LONGEST_LAPSE and not is_short:
                spans = [span for entry in value for span in _years_of(entry).spans]
                start = max((first for first, last in spans if last == end), default=start)
                yield key.removesuffix(".changes"), start, end
        if not isinstance(value[0], float | int | str):
            for place, item in enumerate(value, start=1):
                yield from _lapsed(item, key + f"[{place}]" * (len(value) > 1), needed, first_year)
    elif attrs.has(type(value)):
        for field in attrs.fields(type(value)):
            if field.name not in ("table", "years", "matrix"):
                inner = key if field.metadata.get("rest") else f"{key}.{field.name}"
                yield from _lapsed(getattr(value, field.name), inner, needed, first_year)
    if isinstance(value, Curve) and any(row.year is None for row in value.table):
        dated = Years.of(row.year for row in value.table if row.year)
        if dated.spans and dated.spans[-1][1] == needed - 1 > dated.spans[-1][0]:
            yield f"{key}.table", *dated.spans[-1]


def _overridden_years(entries: Sequence[Any], needed: int, first_year: int) -> Iterator[list[int]]:
    """List the years in which the value that holds in `needed` gives way to another."""
    years = range(first_year, needed + 1)
    if isinstance(entries[0], Change | Mapping):
        # Before a plugin is created, its parameters' changes are plain tables.
        by_form: dict[Any, list[Years]] = {}
        for entry in entries:
            if isinstance(entry, Change):
                by_form.setdefault(entry.covariate, []).append(entry.years)
            elif isinstance(entry, Mapping):
                by_form.setdefault(entry.get("covariate"), []).append(_years_of(entry))
        for blocks in by_form.values():
            yield _covered(blocks, years)
    elif isinstance(entries[0], Curve | Growth | HandlingMortality):
        whom = [(getattr(e, "sex", "all"), getattr(e, "maturity", "all")) for e in entries]
        for sex, maturity in dict.fromkeys(whom):
            spans = [
                entry.years
                for entry, (its_sex, its_maturity) in zip(entries, whom, strict=True)
                if its_sex in (sex, "all") and its_maturity in (maturity, "all")
            ]
            holding = [place for place, span in enumerate(spans) if needed in span]
            if holding:
                later = _covered(spans[holding[-1] + 1 :], years)
                yield [year for year in later if year in spans[holding[-1]]]


def _years_of(entry: Any) -> Years:
    given = entry.get("years") if isinstance(entry, Mapping) else entry.years
    return _years(given) or Years(())


def _covered(blocks: Iterable[Years], years: range) -> list[int]:
    return sorted({year for block in blocks for year in block.among(years)})


def _periods(table: Any, path: str) -> Iterator[tuple[str, Years]]:
    for key, value in table.items() if isinstance(table, Mapping) else ():
        is_period = key.endswith("_years") or key == "growth_year"
        is_period |= key == "years" and isinstance(value, str)
        if is_period and (years := _years(value)) and years.spans:
            yield f"{path}.{key}", years
        else:
            yield from _periods(value, f"{path}.{key}")


def _years(value: Any) -> Years | None:
    """Read years. A plugin's option that cannot be read so is for that plugin to judge."""
    try:
        return value if isinstance(value, Years) else Years.from_shorthand(value)
    except InputError:
        return None
