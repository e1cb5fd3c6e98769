"""Which of the old stock's fleets, series and seasons are which of the new one's.

GMACS only numbers its series, and authors rename things, so the observations decide before the
names do.
"""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.bridge.parts import SERIES, mapped
from crabstock.definition.advice import AdviceSettings, Future
from crabstock.definition.curves import Curve
from crabstock.definition.fleets import Fishing, Fleet, UnobservedF
from crabstock.definition.model import Model
from crabstock.definition.parameters import Deviations
from crabstock.definition.population import Seasons
from crabstock.definition.recruitment import Initial
from crabstock.definition.rows import CatchRow, CompositionRow, IndexRow, Row
from crabstock.definition.series import IndexSeries
from crabstock.definition.stock import Stock

_SAME_VALUE = 0.05  # the relative difference within which an observation is recognised
_ROUNDING = 1e-3
_SAME_SERIES = 0.5  # the share of its observations by which a series is recognised
# The fields that hold names, and of what. Those of a table are its keys.
_NAMED: dict[type, dict[str, str]] = {
    Row: {"fleet": "fleets", "season": "seasons"}
    | dict.fromkeys(("series", "catchability", "extra_cv"), "series"),
    Model: {"fleets": "fleets"} | dict.fromkeys((*SERIES.values(), "constants"), "series"),
    Seasons: dict.fromkeys(("names", "molt", "recruitment", "mmb", "numbers", "pulses"), "seasons"),
    Curve: {"mirror": "fleets"},
    Fleet: {"within": "fleets"},
    Fishing: dict.fromkeys(("occasions", "female_occasions"), "seasons"),
    UnobservedF: {"follows": "fleets", "season": "seasons"},
    Initial: {"f": "fleets"},
    IndexSeries: dict.fromkeys(("catchability", "extra_cv"), "series"),
    AdviceSettings: {"directed": "fleets"},
    Future: {"seasons": "fleets", "equilibrium_seasons": "fleets", "mean_gear_seasons": "seasons"},
}


@attrs.frozen(kw_only=True)
class Matches:
    """The name in the new stock of each of the old one's `fleets`, `series` and `seasons`.

    One that the new stock lacks has a name that the new stock does not use. `recognised` counts
    the series whose observations agree, and `paired` all that have a counterpart.
    """

    fleets: Mapping[str, str]
    series: Mapping[str, str]
    seasons: Mapping[str, str]
    recognised: int
    paired: int

    def renamed(self) -> list[tuple[str, str, str]]:
        """List the kind, old name and new name of all that is called something else."""
        kinds = {"fleet": self.fleets, "series": self.series, "season": self.seasons}
        return [(kind, a, b) for kind, names in kinds.items() for a, b in names.items() if a != b]

    def applied_to(self, old: Stock) -> Stock:
        """Give the old stock in the new one's names. Its parameters keep their order."""
        advice = old.advice and attrs.evolve(old.advice, mey=None, history=())
        model, advice = mapped((old.model, advice), self._rename)
        return attrs.evolve(old, model=model, advice=advice)

    def _rename(self, node: Any) -> Any:
        if isinstance(node, Deviations):
            return attrs.evolve(
                node, start=self._dated(node.start), by_year=self._dated(node.by_year)
            )
        fields = _NAMED.get(Row if isinstance(node, Row) else type(node), {})
        changes = {
            field: _renamed(getattr(node, field), getattr(self, kind))
            for field, kind in fields.items()
            if hasattr(node, field)
        }
        for field in ("seasons", "equilibrium_seasons") if isinstance(node, Future) else ():
            changes[field] = {k: _renamed(v, self.seasons) for k, v in changes[field].items()}
        return attrs.evolve(node, **changes) if changes else node

    def _dated(self, by_label: Any) -> Any:
        """Rename the season in labels such as "1998 winter"."""
        if not isinstance(by_label, Mapping):
            return by_label
        labels = {label: label.partition(" ") for label in by_label}
        names = {k: y + gap + self.seasons.get(s, s) for k, (y, gap, s) in labels.items()}
        return _renamed(by_label, names)


def match(old: Model, new: Model) -> Matches:
    """Pair the fleets, then the series, by their observations, their names and their subjects."""
    before, after = _rows_by(old, "fleet"), _rows_by(new, "fleet")

    def fleet_score(a: str, b: str) -> tuple[float, ...]:
        return _agreement(before.get(a, ()), after.get(b, ())), a == b, _bare(a) == _bare(b)

    fleets = _completed(_pairs(old.fleets, new.fleets, fleet_score), old.fleets, new.fleets)
    old_rows, new_rows = _rows_by(old, "series"), _rows_by(new, "series")

    def series_score(a: str, b: str) -> tuple[float, ...]:
        rows, others = old_rows.get(a, ()), new_rows.get(b, ())
        subject = _subjects(rows, old, fleets)
        is_same_subject = bool(subject) and subject == _subjects(others, new, {})
        return _agreement(rows, others), a == b and is_same_subject, is_same_subject, a == b

    series: dict[str, str] = {}
    for section in SERIES.values():
        series |= _pairs(getattr(old, section), getattr(new, section), series_score)
    old_names, new_names = ([n for s in SERIES.values() for n in getattr(m, s)] for m in (old, new))
    earlier, later = old.seasons.names, new.seasons.names
    is_renamed = len(earlier) == len(later) and set(earlier) != set(later)
    return Matches(
        fleets=fleets,
        series=_completed(series, old_names, new_names),
        seasons=dict(zip(earlier, later, strict=True)) if is_renamed else {},
        recognised=sum(series_score(a, b)[0] > 0 for a, b in series.items()),
        paired=len(series),
    )


def _pairs(
    old: Iterable[str], new: Iterable[str], score: Callable[[str, str], tuple[float, ...]]
) -> dict[str, str]:
    """Pair names greedily, from the highest score down. A score of all zeros is no pair."""
    scores = {(a, b): score(a, b) for a in old for b in new}
    pairs: dict[str, str] = {}
    for a, b in sorted(scores, key=scores.__getitem__, reverse=True):
        if any(scores[a, b]) and a not in pairs and b not in pairs.values():
            pairs[a] = b
    return pairs


def _completed(pairs: dict[str, str], old: Iterable[str], new: Iterable[str]) -> dict[str, str]:
    names, taken = dict(pairs), {*old, *new}
    for name in old:
        if name not in pairs:
            names[name] = name
            while name in new and names[name] in taken:
                names[name] += "_old"
            taken.add(names[name])
    return names


def _rows_by(model: Model, field: str) -> dict[str, list[Any]]:
    groups: dict[str, list[Any]] = {}
    for table in SERIES:
        for row in getattr(model.data, table):
            groups.setdefault(getattr(row, field), []).append(row)
    return groups


def _subjects(rows: Sequence[Any], model: Model, fleets: Mapping[str, str]) -> set[Hashable]:
    """Say which crab a series observes. Shell condition is left out, as models drop it."""
    one_sex = len(model.population.sexes) == 1
    return {
        (
            fleets.get(row.fleet, row.fleet),
            "male" if one_sex else row.sex,
            row.fate,
            getattr(row, "maturity", ""),
            getattr(row, "measure", ""),
        )
        for row in rows
    }


def _agreement(old: Sequence[Any], new: Sequence[Any]) -> float:
    """Score the share of the shorter set of rows that the other repeats; 0 if it is small."""
    by_year: dict[tuple[type, int], list[Any]] = {}
    for row in new:
        by_year.setdefault((type(row), row.year), []).append(_values(row))
    gaps = [
        min(_distance(values, other) for other in by_year[type(row), row.year])
        for row in old
        if (type(row), row.year) in by_year and (values := _values(row)).any()
    ]
    # Counting only the years of both would let a short overlap agree by chance.
    count = max(min(sum(_values(row).any() for row in rows) for rows in (old, new)), 1)
    alike, same = (sum(gap < limit for gap in gaps) / count for limit in (_SAME_VALUE, _ROUNDING))
    # Of two series that both pass, such as the retained and the total catch, the closer wins.
    return float(min(alike, 1) + min(same, 1)) if alike >= _SAME_SERIES else 0.0


def _values(row: CatchRow | IndexRow | CompositionRow) -> Any:
    if isinstance(row, CompositionRow):
        return np.array(row.values) / (sum(row.values) or 1)
    return np.array([row.index if isinstance(row, IndexRow) else row.catch or 0.0])


def _distance(values: Any, others: Any) -> float:
    return np.abs(values - others).sum() / values.sum() if len(values) == len(others) else math.inf


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    if isinstance(value, Mapping):
        return {names.get(key, key): member for key, member in value.items()}
    if isinstance(value, tuple):
        return tuple(names.get(name, name) for name in value)
    return names.get(value, value) if isinstance(value, str) else value
