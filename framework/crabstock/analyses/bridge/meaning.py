"""What a part of a model says, apart from how it is written.

Two parts with the same meaning give the same objective, whatever their labels, starting values,
phases and order of rows, and whether or not a period has an open end.
"""

from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.definition.curves import Curve
from crabstock.definition.fleets import HandlingMortality
from crabstock.definition.parameters import Change, Deviations, Parameter
from crabstock.definition.population import Growth
from crabstock.definition.rows import Row
from crabstock.definition.years import Years

_ONLY_WRITING = ("label", "phase", "early_sd", "sizes")
_DIGITS = 9  # a number keeps this many, even if a pin file has held its logarithm


@attrs.frozen
class Meaning:
    """Turns a part into plain data, as it holds from the year `first` to `last`.

    With `advice_year`, what a part says of the year after `last` counts too. With `one_sex`,
    "male" and "all" are the same crab.
    """

    first: int
    last: int
    one_sex: bool
    advice_year: bool = True

    def __call__(self, value: Any) -> Any:
        """Give nested dicts and lists, in which years are text."""
        if isinstance(value, float):
            return float(f"{value:.{_DIGITS}g}")
        if isinstance(value, Years):
            return self._years(value, self.last)
        if isinstance(value, Mapping):
            return {key: self(member) for key, member in value.items()}
        if isinstance(value, tuple | list):
            return self._entries(value) if value else []
        return self._table(value) if attrs.has(type(value)) else value

    @property
    def _reach(self) -> int:
        return self.last + self.advice_year

    def _years(self, years: Years, last: int) -> str:
        return str(Years.of(years.among(range(self.first, last + 1))))

    def _is_within(self, year: int | None) -> bool:
        return year is None or self.first <= year <= self._reach

    def _entries(self, entries: Any) -> Any:
        if isinstance(entries[0], Row):
            rows = [self(row) for row in entries if self._is_within(getattr(row, "year", None))]
            return sorted(rows, key=repr)
        if isinstance(entries[0], HandlingMortality):
            years = range(self.first, self.last + 1)
            return {year: entry.rate for entry in entries for year in entry.years.among(years)}
        tables = [self(entry) for entry in entries]
        if isinstance(entries[0], Curve | Growth):
            # Where no entry covers the year of the advice, it has those of the last year.
            is_covered = any(self._reach in entry.years for entry in entries)
            for table, entry in zip(tables, entries, strict=True):
                years = entry.years.among(range(self.first, self._reach + 1))
                lapses = not is_covered and self.last in years
                table["years"] = str(Years.of([*years, *[self._reach] * lapses]))
        return tables

    def _table(self, value: Any) -> dict[str, Any]:
        fields = [f.name for f in attrs.fields(type(value)) if f.eq and f.name not in _ONLY_WRITING]
        table = {name: self(getattr(value, name)) for name in fields}
        table |= table.pop("options", {})
        if self.one_sex and table.get("sex") == "male":
            table["sex"] = "all"
        if isinstance(value, Change):
            table["years"] = self._years(value.years, self._reach)
        elif isinstance(value, Parameter) and value.fixed:
            on_log = value.log and bool(value.changes)
            return {"value": table["start"], "log": on_log, "changes": table["changes"]}
        elif isinstance(value, Parameter):
            del table["start"], table["fixed"]
        elif isinstance(value, Deviations):
            usual = self(attrs.evolve(value, by_year={}).parameter(""))
            table["by_year"] = {k: v for k, v in self._held(table["by_year"]).items() if v != usual}
            table["start"] = self._held(table["start"]) if value.fixed else None
        return table

    def _held(self, by_label: Any) -> Any:
        """Keep the deviations of these years. A label is a year, and perhaps a season."""
        if not isinstance(by_label, Mapping):
            return by_label
        return {key: by_label[key] for key in by_label if self._is_within(int(key.split()[0]))}
