"""Every difference between two stocks, as edits in the order in which an author would make them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs

from crabstock.analyses.bridge import wording
from crabstock.analyses.bridge.extension import extension
from crabstock.analyses.bridge.meaning import Meaning
from crabstock.analyses.bridge.parts import SERIES, Key, Parts, split
from crabstock.analyses.bridge.wording import TABLES, years_text
from crabstock.definition.labels import series_name
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.tables.formatting import listed

ABSENT: Any = object()
"""The value with which an edit removes a part."""
_FIRST, _SIZES, _SEXES = ("first_year",), ("population", "size_breaks"), ("population", "sexes")
_SEASONS = ("seasons", "names")
_FRAMES = {_SIZES: "size classes", _SEXES: "sexes", _SEASONS: "seasons"}
_BY_SIZE_CLASS = ("known", "values", "matrix", "shares", "log_numbers")


@attrs.frozen(eq=False, kw_only=True)
class Edit:
    """One change, with the new value of each part that it touches.

    Its `kind` is "revision", "years", "data", "model" or "advice". It means nothing until the edit
    that it `needs` has been made, even if the model could be built.
    """

    name: str
    kind: str
    detail: str = ""
    parts: Parts
    needs: "Edit | None" = None


def edits_between(old: Stock, new: Stock, cut: Stock | None) -> list[Edit]:
    """List the edits that turn `old` into `new`, whose fleets and series have the same names.

    If `new` ends earlier, `cut` is the old stock ended in that year.
    """
    return _Comparison(old, new, cut).edits()


class _Comparison:
    """Hands out the parts that differ, so that each goes to exactly one edit."""

    def __init__(self, old: Stock, new: Stock, cut: Stock | None) -> None:
        self.units, self.models = new.units, (old.require_model(), new.require_model())
        before, after = self.models
        one_sex = len(before.population.sexes) == len(after.population.sexes) == 1
        self.old, self.new = split(old), split(new)
        moved: Parts = {}
        if cut:
            moved = dict.fromkeys(self.old, ABSENT) | split(cut)
        elif after.last_year > before.last_year:
            moved = extension(self.old, self.new, one_sex)
        self.moved, self.gained = moved, after.last_year - before.last_year
        self.old = {key: part for key, part in (self.old | moved).items() if part is not ABSENT}
        first = before.first_year, after.first_year
        self.meaning = Meaning(min(first), after.last_year, one_sex)
        self.in_shared_years = Meaning(max(first), after.last_year, one_sex)
        self.left = [key for key in self.new | self.old if self._differs(key, self.meaning)]
        # Fleets and series are labelled as the new stock has them, or else as the old one did.
        tables = ("fleets", *SERIES.values())
        named: dict[str, Any] = {
            key: {**getattr(before, key), **getattr(after, key)} for key in tables
        }
        self.named = attrs.evolve(after, **named)

    def edits(self) -> list[Edit]:
        """Make the edits. Those that claim parts first may come later in the order."""
        first_year = [*self._first_year()]
        whole = [*self._fleets(), *self._series()]
        additions = [*self._additions()]
        frame = next(self._frame(), None)
        revisions = [*self._revisions()]
        order = {kind: rank for rank, kind in enumerate(TABLES)}

        def place(edit: Edit) -> tuple[bool, int]:
            tables = [order[key[1]] for key in edit.parts if key[0] == "data"]
            return ABSENT in edit.parts.values(), min(tables, default=0)

        data = sorted([*additions, *whole], key=place)
        data = [attrs.evolve(e, needs=frame) if self._needs_frame(e) else e for e in data]
        years = [*self._years()]
        # Rows that are cut are not revised, and rows that are revised are not yet extended.
        opening = [*years, *revisions] if self.gained < 0 else [*revisions, *years]
        periods = [*self._periods()]
        rest = [*self._topics()]
        model = [edit for edit in rest if edit.kind == "model"]
        advice = [edit for edit in rest if edit.kind == "advice"]
        return [*opening, *data, *filter(None, [frame]), *first_year, *model, *periods, *advice]

    def _differs(self, key: Key, meaning: Meaning) -> bool:
        if key not in self.old or key not in self.new:
            return True
        return key[-1] != "label" and meaning(self.old[key]) != meaning(self.new[key])

    def _take(self, keys: Iterable[Key]) -> Parts:
        parts = {key: self.new.get(key, ABSENT) for key in keys}
        self.left = [key for key in self.left if key not in parts]
        return parts

    def _rows(self, table: str | None = None, series: str | None = None) -> list[Key]:
        data = (key for key in self.left if key[0] == "data")
        return [key for key in data if table in (None, key[1]) and series in (None, key[2])]

    def _label(self, table: str, series: str) -> str:
        return series_name(self.named, series) if table in SERIES else series or TABLES[table]

    def _years(self) -> Iterator[Edit]:
        if not self.gained:
            return
        last = self.models[1].last_year
        advice = f"The advice is now for {self.units.year_label(last + 1)}"
        if self.gained < 0:
            name, detail = "End the model in", f"The later data are dropped. {advice}"
        else:
            name = "Extend the model to"
            detail = f"{advice}. The fisheries count as closed until their catches are added"
        name = f"{name} {self.units.year_label(last)}"
        yield Edit(name=name, kind="years", detail=detail, parts=self.moved)

    def _first_year(self) -> Iterator[Edit]:
        if _FIRST not in self.left:
            return
        shared = self.in_shared_years

        def goes_with_it(key: Key) -> bool:
            if key[0] == "data":
                is_in_both = all(self._has(parts, *key[1:3]) for parts in (self.old, self.new))
                return is_in_both and key[3] is not None and key[3] < shared.first
            return key in (_FIRST, ("initial",)) or not self._differs(key, shared)

        name = f"Start the model in {self.units.year_label(self.new[_FIRST])}"
        detail = f"In place of {self.old[_FIRST]}, with the early data and the initial population"
        parts = self._take([*filter(goes_with_it, self.left)])
        yield Edit(name=name, kind="model", detail=detail, parts=parts)

    @staticmethod
    def _has(parts: Parts, table: str, series: str) -> bool:
        return any(key[:3] == ("data", table, series) for key in parts)

    def _sole_series(self) -> Iterator[tuple[Parts, str, str]]:
        """List the series that only one of the stocks has, with that stock's parts."""
        for parts, others in ((self.new, self.old), (self.old, self.new)):
            for table, section in SERIES.items():
                for name in getattr(self.named, section):
                    key = (section, name, "weight")
                    if key in parts and key not in others and key in self.left:
                        yield parts, table, name

    def _whole_series(self, table: str, name: str) -> list[Key]:
        return [*self._rows(table, name), *(k for k in self.left if k[:2] == (SERIES[table], name))]

    def _fleets(self) -> Iterator[Edit]:
        """Add or drop a fleet with all its series, without which nothing estimates its gear."""
        for fleet in self.named.fleets:
            marker = ("fleets", fleet, "selectivity")
            if marker in self.old and marker in self.new:
                continue
            keys, labels = [key for key in self.left if key[:2] == marker[:2]], []
            for parts, table, name in [*self._sole_series()]:
                rows = [row for key in self._rows(table, name) for row in parts[key]]
                if marker in parts and any(row.fleet == fleet for row in rows):
                    keys += self._whole_series(table, name)
                    labels.append(self._label(table, name))
            verb = "Add" if marker in self.new else "Drop"
            name = f"{verb} the fleet {wording.owner_of(marker, self.named)}"
            detail = f"With {listed(labels)}" if labels else ""
            yield Edit(name=name, kind="data", detail=detail, parts=self._take(keys))

    def _series(self) -> Iterator[Edit]:
        for parts, table, name in [*self._sole_series()]:
            years = years_text(key[3] for key in self._rows(table, name)) or "no years"
            verb = "Add" if parts is self.new else "Drop"
            yield Edit(
                name=f"{verb} the series {self._label(table, name)}",
                kind="data",
                detail=f"Its {TABLES[table]} of {years}",
                parts=self._take(self._whole_series(table, name)),
            )

    def _additions(self) -> Iterator[Edit]:
        """Each series' rows for years after its last in the old stock."""
        for table, series in dict.fromkeys(key[1:3] for key in self._rows()):
            known = [key[3] for key in self.old if key[:3] == ("data", table, series)]
            keys = self._rows(table, series)
            if table == "increments":
                before, after = (
                    self.meaning(parts.get(keys[0], ())) for parts in (self.old, self.new)
                )
                keys = keys if all(row in after for row in before) else []
            elif known:
                keys = [key for key in keys if key[3] > max(known)]
            if keys and table != "covariates":
                years = years_text(key[3] for key in keys)
                name = f"Add {self._label(table, series)}" + f", {years}" * bool(years)
                yield Edit(name=name, kind="data", parts=self._take(keys))

    def _revisions(self) -> Iterator[Edit]:
        """Revise each table. A new covariate goes with the change of model that needs it."""
        for table, title in TABLES.items():
            keys = self._rows(table)
            if table == "covariates":
                both = (self.old, self.new)
                keys = [key for key in keys if all(self._has(parts, *key[1:3]) for parts in both)]
            if not keys:
                continue
            clauses = []
            for series in dict.fromkeys(key[2] for key in keys):
                changes: dict[str, list[int]] = {}
                for key in (key for key in keys if key[2] == series):
                    how = "" if key in self.old else "added "
                    changes.setdefault(how if key in self.new else "dropped ", []).append(key[3])
                years = "; ".join(how + years_text(years) for how, years in changes.items())
                clauses.append(self._label(table, series) + f" ({years})" * bool(years.strip()))
            detail, parts = ", ".join(clauses), self._take(keys)
            yield Edit(name=f"Revise the {title}", kind="revision", detail=detail, parts=parts)

    @property
    def _reframed(self) -> list[Key]:
        return [key for key in _FRAMES if self.old[key] != self.new[key]]

    def _is_reframed(self, table: str) -> bool:
        """Say whether a table's rows are stated in classes or seasons that change."""
        if self._reframed == [_SIZES]:
            return table == "compositions"
        return bool(self._reframed) and table in (*SERIES, "ogives")

    def _needs_frame(self, edit: Edit) -> bool:
        rows = (key for key, part in edit.parts.items() if key[0] == "data" and part is not ABSENT)
        return any(self._is_reframed(key[1]) for key in rows)

    def _frame(self) -> Iterator[Edit]:
        """Change the size classes, sexes or seasons, with all that is stated in them."""
        frames = self._reframed
        if not frames:
            return

        def is_stated_in_them(key: Key) -> bool:
            if key[0] == "data":
                return self._is_reframed(key[1])
            if key[0] == "advice":
                return _SEASONS in frames and key[-1].endswith("seasons")
            by_class = any(_is_by_class(self.meaning(p.get(key))) for p in (self.old, self.new))
            of_sizes = _SIZES in frames and (by_class or key[0] == "population")
            return _SEXES in frames or of_sizes or (_SEASONS in frames and key[0] == "seasons")

        keys = [*filter(is_stated_in_them, self.left)]
        topics = [
            TABLES[key[1]] if key[0] == "data" else wording.topic_of(key, self.named)[1]
            for key in keys
            if key not in _FRAMES
        ]
        detail = f"With what is stated in them: {', '.join(dict.fromkeys(topics))}" * bool(topics)
        name = f"Change the {listed(_FRAMES[key] for key in frames)}"
        yield Edit(name=name, kind="model", detail=detail, parts=self._take(keys))

    def _periods(self) -> Iterator[Edit]:
        """Move those of the advice's periods that only followed the last year."""

        def has_followed(key: Key) -> bool:
            before, after = self.old.get(key), self.new.get(key)
            if key[-1] == "growth_year" and before and after:
                return bool(after - before == self.gained)
            if not (isinstance(before, Years) and isinstance(after, Years)):
                return False
            edges = [[year for span in years.spans for year in span] for years in (before, after)]
            moves = {b - a for a, b in zip(*edges, strict=False)}
            return len(edges[0]) == len(edges[1]) and moves <= {0, self.gained}

        if keys := [key for key in self.left if key[0] == "advice" and has_followed(key)]:
            name = f"Move the advice's reference periods {'on' if self.gained > 0 else 'back'}"
            detail = wording.summed_up(self._differences(keys), most=len(keys))
            yield Edit(name=name, kind="advice", detail=detail, parts=self._take(keys))

    def _topics(self) -> Iterator[Edit]:
        covariates = self._rows()
        topics = {key: wording.topic_of(key, self.named) for key in self.left if key[0] != "data"}
        names = {name: (rank, name) for rank, name in topics.values()}
        rule = [self.old.get(("advice", "rule", "name")), self.new.get(("advice", "rule", "name"))]
        for key in topics:
            is_of_rule = key[:2] in (("advice", "rule"), ("advice", "regimes"))
            if key[0] == "advice" and (None in rule or (rule[0] != rule[1] and is_of_rule)):
                topics[key] = names[wording.RULE]
            elif key == ("initial",):  # it is stated for each group of crab
                topics[key] = names.get(wording.SHELL) or names.get(wording.STAGES) or topics[key]
        for topic in sorted(dict.fromkeys(topics.values()), key=lambda topic: topic[0]):
            keys, name = [key for key in topics if topics[key] == topic], topic[1]
            found = [*self._differences(keys)]
            leads = [key for key in keys if key[0] == "population" or key[-1] == "name"] or keys
            if name != wording.CONSTANTS:
                name = wording.titled(name, self._differences(leads, name))
            used = [key for key in covariates if any(self._uses(k, key[2]) for k in keys)]
            parts = self._take([*keys, *(key for key in used if key in self.new)])
            kind = "advice" if keys[0][0] == "advice" else "model"
            yield Edit(name=name, kind=kind, detail=wording.summed_up(found), parts=parts)

    def _uses(self, key: Key, covariate: str) -> bool:
        return repr(covariate) in repr(self.meaning(self.new.get(key)))

    def _differences(self, keys: Iterable[Key], topic: str = "") -> Iterator[wording.Difference]:
        """Describe how parts differ, without the words that their `topic` has said."""
        for key in keys:
            before, after = (self.meaning(parts.get(key)) for parts in (self.old, self.new))
            owner = wording.owner_of(key, self.named) if key[0] != "fleets" else ""
            field = wording.FIELDS.get(key[-1]) or str(key[-1])
            if field.replace("_", " ").casefold() in topic.casefold():
                field = ""
            elif key == ("advice", "rule", "years"):
                field = "Bmsy years"
            yield from wording.differences(before, after, field, owner * (owner not in topic))


def _is_by_class(meaning: Any) -> bool:
    if isinstance(meaning, Mapping):
        lists = [meaning.get(key) for key in _BY_SIZE_CLASS]
        is_listed = any(isinstance(values, list) and len(values) > 1 for values in lists)
        return is_listed or _is_by_class([*meaning.values()])
    return isinstance(meaning, list) and any(map(_is_by_class, meaning))
