"""A definition as it would have stood in an earlier year.

This is the one statement of what an earlier `last_year` leaves out. It works on plain data, because
a plugin's options hold blocks and periods too. `model.peeling` gives the same model in the shapes
of the whole one.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs

from crabstock.definition.model import Model
from crabstock.definition.parameter_names import fishing_occasions
from crabstock.definition.periods import (
    Keys,
    in_calendar_years,
    is_of_recruits,
    is_window,
    period_at,
)
from crabstock.definition.rows import CatchRow, CovariateRow, Observation, OgiveRow, Row, TagRow
from crabstock.definition.years import OPEN_END, Years
from crabstock.validation.structuring import key_path, structure, unstructure

CUT_NOTE = "The model is cut at "
"""How the note on a cut that was asked for begins."""
LATER_DATA_NOTE = "The data run past last_year, "
"""How it begins if `last_year` may only have been forgotten."""

_LONGEST_GAP = 3  # years between data, as with a triennial survey; a longer one marks a typo
_MOST_NAMED = 4
_SERIES = ("catches", "indices", "compositions")
_GONE: Any = object()


def is_known(row: Any, last_year: int, first_season: str) -> bool:
    """Say whether a model that ends in `last_year` has this row of data.

    It has the surveys that open the next year, and that year's covariates.
    """
    if row.year != last_year + 1 or isinstance(row, CatchRow | TagRow):
        return bool(row.year <= last_year)
    return isinstance(row, CovariateRow) or row.season == first_season


def last_year_of_data(model: Model) -> int:
    """Find the `last_year` that the rows of data imply, which is never before the model's.

    A row that stands alone, or after a long gap, is more likely mistyped. It does not count, and so
    is refused when the model is built.
    """
    data, season = model.data, model.seasons.names[0]
    later: dict[int, set[str]] = {}
    rows: list[Observation | OgiveRow] = [*data.catch, *data.indices, *data.compositions]
    rows += data.ogives
    for row in rows:
        if not is_known(row, model.last_year, season):
            year = row.year - is_known(row, row.year - 1, season)
            later.setdefault(year, set()).add(getattr(row, "series", ""))
    last, series = model.last_year, set[str]()
    scheduled = {row.year for row in model.seasons.table}
    for year in sorted(later):
        if year - last <= _LONGEST_GAP or scheduled.issuperset(range(last, year + 1)):
            last, series = year, series | later[year]
    return last if len(series) > 1 else model.last_year


def surveyed_parts(
    model: Model, tables: Mapping[str, list[Any]], is_chosen: Callable[[Any], bool]
) -> set[Keys]:
    """Find the parts of the model on which some observations of a year's first season depend."""
    fleets, parts = set[str](), set[Keys]()
    for section in ("indices", "compositions", "ogives"):
        for row in filter(is_chosen, tables.get(section, ())):
            fleets.add(row.fleet)
            series = getattr(row, "series", "")
            spec = getattr(model, section, {}).get(series)
            parts |= {("population",), (section, series)}
            for holder in (row, spec):
                shared = (getattr(holder, key, "") for key in ("catchability", "extra_cv"))
                parts |= {("indices", n) for n in shared if isinstance(n, str)}
            if getattr(row, "timing", 0) or getattr(spec, "of", "") == "catch":
                parts |= {("mortality",), ("seasons",)}
    for _ in model.fleets:  # as many steps as a chain of mirrors can have
        for fleet in [model.fleets[name] for name in fleets if name in model.fleets]:
            mirrors = (curve.mirror for curve in (*fleet.selectivity, *fleet.retention))
            fleets.update(filter(None, [fleet.within, *mirrors]))
    return parts | {("fleets", f, key) for f in fleets for key in ("selectivity", "retention")}


@attrs.define
class Cut:
    """Cuts a definition's plain data, and keeps a record for the note.

    Attributes
    ----------
    model
        The whole model.
    last, former
        The new last year, and the one that the data and periods were written for.
    stated
        The overrides that came with the new last year. None if the file itself has that year, so
        that any period may have been written for it. A stated period within the model stays.
    """

    model: Model
    last: int
    former: int
    stated: Mapping[str, Any] | None
    _rows: Counter[str] = attrs.field(factory=Counter, init=False)
    _left_out: list[str] = attrs.field(factory=list, init=False)
    _moved: dict[str, list[str]] = attrs.field(factory=dict, init=False)
    _surveyed: set[Keys] = attrs.field(factory=set, init=False)

    def of_model(self) -> Model:
        """Give the shorter model."""
        return structure(self._model_data({}), Model)

    def of_definition(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Give the keys of the shorter model, and of the `settings` of the advice and analyses."""
        settings = {key: self._setting(value, (key,)) for key, value in settings.items()}
        return {**self._model_data(settings), **settings}

    def note(self, scenarios: Iterable[str] = ()) -> str:
        """Say what was left out and moved. `scenarios` are those that could not be kept."""
        rows = ", ".join(f"{key} {count}" for key, count in self._rows.items())
        lost = [*dict.fromkeys(self._left_out), *(f"the scenario {name}" for name in scenarios)]
        moved = [
            f"{change} ({keys[0]}{f' and {len(keys) - 1} more' * (len(keys) > 1)})"
            for change, keys in self._moved.items()
        ]
        if self.stated is None:
            opening = (
                f"{LATER_DATA_NOTE}so the model is cut at {self.last} and its later data are not "
                f"fitted. If they should be, set last_year = {self.former}."
            )
        else:
            opening = f"{CUT_NOTE}{self.last}, from {self.former}."
        parts = {
            "Rows left out, by table": rows,
            "Also left out": _few(lost),
            "Moved back": _few(moved),
        }
        return " ".join([opening, *(f"{head}: {text}." for head, text in parts.items() if text)])

    def _model_data(self, settings: dict[str, Any]) -> dict[str, Any]:
        whole, season = unstructure(self.model), self.model.seasons.names[0]
        tables = whole.pop("data", {})
        for name, rows in tables.items():
            # A row that the whole model could not have stays, and is refused as a slip.
            kept = [
                row
                for row in rows
                if name == "increments"
                or is_known(row, self.last, season)
                or (name not in ("covariates", "tags") and not is_known(row, self.former, season))
                or (name == "tags" and row.year > self.former + 1)
            ]
            tables[name] = self._counted(rows, kept, ("data", name))
        self._surveyed = surveyed_parts(self.model, tables, lambda row: row.year == self.last + 1)
        data = self._part(whole, ()) | {"last_year": self.last, "data": tables}
        self._relabel_f(data)
        self._drop_unused(data, settings)
        return data

    def _reach(self, keys: Keys) -> int:
        """Give the last year in which this part of the model still matters."""
        return self.last + any(keys[: len(part)] == part for part in self._surveyed)

    def _part(self, value: Any, keys: Keys) -> Any:
        if isinstance(value, list) and value and isinstance(value[0], Row):
            return self._year_table(value, keys)
        if isinstance(value, list | tuple):
            entries = (self._part(entry, (*keys, i)) for i, entry in enumerate(value))
            return [entry for entry in entries if entry is not _GONE]
        if not isinstance(value, Mapping):
            return value
        if keys[2:] in (("fishing", "occasions"), ("fishing", "female_occasions")):
            spans = {season: self._until(y, self.last, keys) for season, y in value.items()}
            return {season: years for season, years in spans.items() if years}
        table, end = dict(value), self.last + (keys != ("recruitment",))
        if "years" in table and period_at((*keys, "years"), table["years"]):
            if not (years := self._block(table, keys)):
                self._left_out.append(f"the block {table['years']} of {_named(keys)}")
                return _GONE
            table["years"] = years
            end = min(end, max((last for _, last in self._dated(years).spans), default=end))
        if "reference_years" in table:
            years = table["reference_years"]
            table["reference_years"] = self._until(years, self.last, keys) or years
        for key, item in table.items():
            if str(key).endswith("deviations") and isinstance(item, Mapping):
                table[key] = _with_labels(item, lambda n: n if _year_in(n) <= end else None)
            else:
                table[key] = self._part(item, (*keys, key))
        if table.get("table") == []:
            return _GONE
        # A lone entry may stand in place of a list.
        return {key: [] if item is _GONE else item for key, item in table.items()}

    def _block(self, entry: Mapping[str, Any], keys: Keys) -> Any:
        """Give the years that are left of an entry, or None."""
        given, reach = entry["years"], self._reach(keys)
        years = self._dated(given, self.former)
        end = max((last for _, last in years.spans), default=0)
        if keys == ("recruitment",):
            # Deviations that stop short of the last year stop as short of an earlier one.
            follows = end > self.last or self._may_move((*keys, "years"))
            gap = max(self.former - end, 0) * follows
            return self._until(given, self.last - gap, keys) or given
        if "deviations" in entry:  # a model's conditions reach into its advice year
            return self._until(given, self.last + 1, keys)
        if not self._dated(given).among(range(self.model.first_year, reach + 1)):
            return None if years.among(range(self.last + 1, self.former + 2)) else given
        return self._until(given, self.last + 1 if end > self.former else reach, keys)

    def _until(self, given: Any, end: int, keys: Keys) -> Any:
        """Take the years after `end` from a period. One that is open or relative ends by itself."""
        years = self._dated(given)
        spans = [(a, b if b == OPEN_END else min(b, end)) for a, b in years.spans if a <= end]
        if not spans or years.relative or tuple(spans) == years.spans:
            return given if spans else None
        return self._noted(given, str(Years(tuple(spans))), keys)

    def _year_table(self, rows: list[Any], keys: Keys) -> list[Any]:
        """Keep the next year's rows only if they tell its surveys what the last year's do not."""

        def of(year: int) -> list[Any]:
            return [attrs.evolve(row, year=0) for row in rows if row.year == year]

        carried = of(self.last) == of(self.last + 1) and all(row.year for row in rows)
        end = self.last if carried else self._reach(keys)
        kept = [row for row in rows if not end < (row.year or 0) <= self.former + 1]
        return self._counted(rows, kept, keys)

    def _relabel_f(self, data: dict[str, Any]) -> None:
        """Follow the labels of F's deviations, which name the season only if there are several."""
        shorter = structure(data, Model)
        for name, fleet in data["fleets"].items():
            before, after = (fishing_occasions(m, name)[0] for m in (self.model, shorter))
            labels = {label: after.get(occasion) for occasion, label in before.items()}
            for key in {"deviations", "female_deviations"} & set(fleet.get("fishing", ())):
                spec = fleet["fishing"][key]
                fleet["fishing"][key] = _with_labels(spec, lambda n, new=labels: new.get(n, n))

    def _drop_unused(self, data: dict[str, Any], settings: dict[str, Any]) -> None:
        """Leave out the series and fleets that begin later, as nothing could estimate them."""
        before, after = (
            _names_in(tables) for tables in (unstructure(self.model.data), data["data"])
        )
        for section in (*_SERIES, "fleets"):
            for name in [name for name in data.get(section, ()) if name in before - after]:
                others = {**data, section: _without(data[section], name)}
                unseasoned = _without_seasons(settings, name)
                if not _mentions([others, unseasoned], name):
                    data[section] = others[section]
                    settings.update(unseasoned)
                    self._left_out.append(f"{section}.{name}")

    def _setting(self, value: Any, keys: Keys) -> Any:
        if isinstance(value, list) and value and isinstance(value[0], Row):
            years = [getattr(row, "year", None) or 0 for row in value]
            is_of_future = max(years) > self.former + 1 + _LONGEST_GAP  # as a table of pH is
            if is_of_future or not value[0].is_ongoing:
                return value
            kept = [row for row, year in zip(value, years, strict=True) if year <= self.last]
            return self._counted(value, kept, keys)
        if isinstance(value, list):
            return [self._setting(item, (*keys, i)) for i, item in enumerate(value)]
        if isinstance(value, Mapping):
            return {key: self._setting(item, (*keys, key)) for key, item in value.items()}
        if period := period_at(keys, value):
            moved = self._period(period, keys)
            if moved != period:
                return self._noted(
                    value, int(str(moved)) if type(value) is int else str(moved), keys
                )
        return value

    def _period(self, years: Years, keys: Keys) -> Years:
        """Move a reference period back: a window slides, and a longer one keeps its start."""
        dated = years.with_last_year(self.former)
        if not dated.spans or (years.relative and years.with_last_year(self.last).spans):
            return years
        start, end = min(dated.spans)[0], max(last for _, last in dated.spans)
        if end == OPEN_END:
            if not self.last < start <= self.former:
                return years
            end = self.former
        # The last recruits are the least certain, so a mean of recruits often stops a year short.
        is_short = end == self.former - 1 and start < end and is_of_recruits(keys)
        if end > self.former + 1 or (end <= self.last and not (is_short and self._may_move(keys))):
            return years
        stop = self.last + (end > self.former) - is_short
        if start > stop or (is_window(keys, dated) and (end >= self.former or is_short)):
            return Years.between(max(stop - (end - start), self.model.first_year), stop)
        return Years(tuple((a, min(b, stop)) for a, b in dated.spans if a <= stop))

    def _may_move(self, keys: Keys) -> bool:
        stated: Any = self.stated
        for key in keys:
            if not isinstance(stated, Mapping):
                return False
            if key not in stated:
                return True
            stated = stated[key]
        return False

    def _dated(self, given: Any, last_year: int | None = None) -> Years:
        return Years.from_shorthand(given).with_last_year(last_year or self.last)

    def _counted(self, rows: list[Any], kept: list[Any], keys: Keys) -> list[Any]:
        if len(kept) < len(rows):
            self._rows[_named(keys)] += len(rows) - len(kept)
        return kept

    def _noted(self, old: Any, new: Any, keys: Keys) -> Any:
        self._moved.setdefault(f"{old} becomes {new}", []).append(_named(keys))
        return new


def moves_with_last_year(model: Model, last_year: int) -> bool:
    """Say whether a block that counts from the last year has other years in the shorter model."""
    whole = unstructure(model)
    if (frozen := in_calendar_years(whole, model.last_year)) == whole:
        return False
    moving, still = (
        in_calendar_years(unstructure(cut_model(either, last_year)), last_year)
        for either in (model, structure(frozen, Model))
    )
    return bool(moving != still)


def cut_model(model: Model, last_year: int) -> Model:
    """Give the model as `--set last_year=` would."""
    return Cut(model, last_year, model.last_year, {}).of_model()


def _with_labels(deviations: Mapping[str, Any], relabel: Any) -> dict[str, Any]:
    """Rename the years in a table of deviations. One that is given None is left out."""
    return dict(deviations) | {
        key: {relabel(label): item for label, item in by_year.items() if relabel(label)}
        for key in ("start", "by_year")
        if isinstance(by_year := deviations.get(key), Mapping)
    }


def _year_in(label: object) -> int:
    year = re.match(r"\d+", str(label))
    return int(year[0]) if year else 0


def _names_in(tables: Mapping[str, list[Row]]) -> set[str]:
    columns = ("series", "fleet", "catchability", "extra_cv")
    return {getattr(row, key, "") for rows in tables.values() for row in rows for key in columns}


def _without(table: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key != name}


def _without_seasons(value: Any, fleet: str) -> Any:
    """Take a fleet from the tables that say in which seasons it will fish."""
    if not isinstance(value, Mapping):
        return value
    return {
        key: _without(item, fleet)
        if str(key).endswith("seasons") and isinstance(item, Mapping)
        else _without_seasons(item, fleet)
        for key, item in value.items()
    }


def _mentions(value: Any, name: str) -> bool:
    if isinstance(value, Mapping):
        return name in value or _mentions(list(_without(value, "label").values()), name)
    if isinstance(value, list):
        return any(_mentions(item, name) for item in value)
    return isinstance(value, str) and value == name


def _named(keys: Keys) -> str:
    """Name a place by its keys, without the positions that the cut may change."""
    return key_path(tuple(k for k in keys if isinstance(k, str) and k not in ("table", "changes")))


def _few(items: list[str]) -> str:
    more = len(items) - _MOST_NAMED
    return "; ".join(items[:_MOST_NAMED]) + f"; and {more} more" * (more > 0)
