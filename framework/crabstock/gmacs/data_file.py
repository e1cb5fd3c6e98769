"""The data file's observations, in both of GMACS's formats: numbered columns, or named headings."""

import attrs

from crabstock.definition.rows import Fate, Maturity, Measure, Sex, Shell
from crabstock.gmacs.frame import Frame, read_frame, unique
from crabstock.gmacs.records import Catch, Composition, DataFile, Index, Ogives, Subject
from crabstock.gmacs.tokens import Cell, Tokens
from crabstock.gmacs.versions import DataLayout

FATES: dict[int, Fate] = {0: "total", 1: "retained", 2: "discarded"}
MEASURES: dict[int, Measure] = {1: "biomass", 2: "numbers"}
MATURITIES: dict[int, Maturity] = {0: "all", 1: "mature", 2: "immature"}
SHELLS: dict[int, Shell] = {0: "all", 1: "new", 2: "old"}
INDEX_FATES: dict[int, Fate] = {1: "total", 2: "retained"}
_FATE_WORDS: dict[str, Fate] = {**{fate: fate for fate in FATES.values()}, "discard": "discarded"}
_MEASURE_WORDS: dict[str, Measure] = {"biomass": "biomass", "abundance": "numbers"}
_GROWTH_DATA = {0: "none", 1: "lognormal", 2: "tag sizes", 3: "tag classes", 4: "gamma"}
_INCREMENT_COLUMNS = ("size before the molt", "sex", "increment", "CV")
_TAG_COLUMNS = (
    *("size at release", "sex", "size at recapture", "years at liberty"),
    *("growth matrix", "fleet", "year of recapture", "number of crab"),
)
_OGIVE_COLUMNS = (
    *("year", "season", "fleet", "index", "number of q", "size", "bin"),
    *("sample size", "proportion mature", "uncertainty"),
)


def read_data_file(tokens: Tokens, layout: DataLayout, peel: Cell, frame: Frame | None) -> DataFile:
    """Read all the observations. `frame` is the run file's dimensions, if it has them."""
    frame = frame or read_frame(tokens, peel)
    named = _is_named(tokens, "catch data")
    effort = tokens.cell("the flag for F from effort") if layout.effort_flag else None
    effort = effort if effort and effort.flag() else None
    if effort and not named:
        reason = "only named catch series (format 1) say which years to average"
        raise effort.place.refusal("F from effort with catch format 0", reason, "Use format 1")
    catches = _catches(tokens, frame, named, named and layout.effort_flag)
    index_count, indices = _indices(tokens, frame, layout)
    compositions = _compositions(tokens, frame, layout)
    growth_kind = tokens.cell("the type of growth data").choice(_GROWTH_DATA)
    columns = _INCREMENT_COLUMNS if growth_kind in ("lognormal", "gamma") else _TAG_COLUMNS
    growth = [tokens.row("the growth data", *columns) for _ in range(tokens.count("growth rows"))]
    ogives = _ogives(tokens, layout) if layout.ogive_flag else None
    covariates = _covariates(tokens)
    tokens.end_mark()
    return DataFile(
        frame,
        catches,
        index_count,
        indices,
        compositions,
        growth_kind,
        growth,
        covariates,
        f_from_effort=effort,
        ogives=ogives,
    )


def _is_named(tokens: Tokens, what: str) -> bool:
    return tokens.cell(f"the format of the {what}").flag()


def _year(cell: Cell) -> int:
    return cell.integer(-9999, 9999)


def _heading(tokens: Tokens, frame: Frame, fate: Fate) -> Subject:
    sexes: dict[str, Sex] = {sex + end: sex for sex in frame.sexes for end in ("", "s")}
    maturities: dict[str, Maturity] = {"mature": "mature", "immature": "immature"}
    shells: dict[str, Shell] = {"new_shell": "new", "old_shell": "old"}
    return Subject(
        fate=fate,
        fleet=tokens.named("a fleet's name", {name: name for name in frame.fleets}),
        sex=tokens.named("a sex", {**sexes, "undetermined": "all"}),
        maturity=tokens.named("a maturity state", {**maturities, "undetermined": "all"}),
        shell=tokens.named("a shell condition", {**shells, "undetermined": "all"}),
    )


def _catches(tokens: Tokens, frame: Frame, named: bool, marks_years: bool) -> list[list[Catch]]:
    count = tokens.count("catch series", 0, 500)
    lengths = [] if named else [tokens.count("rows in a catch series") for _ in range(count)]
    series = []
    for number in range(count):
        table = f"catch series {number + 1}"
        if named:
            measure = tokens.named("the units of a catch series", _MEASURE_WORDS)
            subject = _heading(tokens, frame, tokens.named("a type of catch", _FATE_WORDS))
            lengths.append(tokens.count(f"rows in {table}"))
        rows = []
        for _ in range(lengths[number]):
            head = ("year", "season", *(() if named else ("fleet", "sex")), "catch", "CV")
            tail = (
                *(() if named else ("type", "units")),
                "multiplier",
                "effort",
                *["flag for the years to average"] * marks_years,
                "discard mortality",
            )
            cells = tokens.row(table, *head, *tail)
            scales_effort = marks_years and bool(cells.pop(-2).integer())
            year, season, *middle, multiplier, effort, mortality = cells
            if not named:
                fleet, sex, *middle, fate, units = middle
                subject = Subject(frame.fleet(fleet), frame.sex(sex), fate.choice(FATES))
                measure = units.choice(MEASURES)
            catch, cv = middle
            rows.append(
                Catch(
                    year=_year(year),
                    season=frame.season(season),
                    subject=subject,
                    place=year.place,
                    measure=measure,
                    catch=catch.value * multiplier.value,
                    multiplier=multiplier.value,
                    cv=cv.positive(),
                    effort=max(effort.value, 0.0),
                    handling_mortality=mortality.within(0, 1),
                    scales_effort=scales_effort,
                )
            )
        series.append(rows)
    return series


def _indices(tokens: Tokens, frame: Frame, layout: DataLayout) -> tuple[int, list[Index]]:
    named = _is_named(tokens, "index data")
    count = tokens.count("index series", 0, 500)
    fates: list[Fate] = []
    rows = []

    def add(cells: list[Cell], series: int, subject: Subject) -> None:
        number, year, season, *_, index, cv, units, timing = cells
        rows.append(
            Index(
                year=_year(year),
                season=frame.season(season),
                subject=subject,
                place=year.place,
                series=series if layout.index_series_column else number.integer(1, count) - 1,
                cv_series=number.integer(1, count) - 1,
                measure=units.choice(MEASURES),
                index=index,
                cv=cv,
                timing=max(timing.value, 0.0),
            )
        )

    head, tail = ("series", "year", "season"), ("index", "CV", "units", "timing")
    if named:
        for series in range(count):
            tokens.named("the units of an index", _MEASURE_WORDS)
            fates.append(INDEX_FATES[tokens.named("a type of index", {"sel": 1, "sel+ret": 2})])
            subject = _heading(tokens, frame, "total")
            for _ in range(tokens.count(f"rows in index {series + 1}")):
                add(tokens.row(f"index {series + 1}", *head, *tail), series, subject)
    else:
        fates = [tokens.cell("a type of index").choice(INDEX_FATES) for _ in range(count)]
        extra = ("index number",) if layout.index_series_column else ()
        for _ in range(tokens.count("index rows")):
            cells = tokens.row("the index data", *head, "fleet", "sex", "maturity", *tail, *extra)
            series = cells.pop().integer(1, count) - 1 if extra else 0
            fleet, sex, maturity = cells[3:6]
            subject = Subject(
                frame.fleet(fleet), frame.sex(sex), "total", maturity.choice(MATURITIES)
            )
            add(cells, series, subject)
        if layout.index_end_mark:
            tokens.end_mark(999, "the mark that ends the index data")
    return count, [
        attrs.evolve(row, subject=attrs.evolve(row.subject, fate=fates[row.series])) for row in rows
    ]


def _compositions(tokens: Tokens, frame: Frame, layout: DataLayout) -> list[list[Composition]]:
    named = _is_named(tokens, "size compositions")
    count = tokens.count("size-composition series", 0, 500)
    lengths, widths = [], []
    if not named:
        lengths = [tokens.count("rows in a size-composition series") for _ in range(count)]
        widths = [tokens.count("classes in a composition", 1, frame.classes) for _ in range(count)]
    series = []
    for number in range(count):
        table = f"size-composition series {number + 1}"
        if named:
            subject = _heading(tokens, frame, tokens.named("a type of catch", _FATE_WORDS))
            lengths.append(tokens.count(f"rows in {table}"))
            widths.append(tokens.count(f"classes in {table}", 1, 500))
        codes = () if named else ("fleet", "sex", "type", "shell condition", "maturity")
        rows = []
        for _ in range(lengths[number]):
            row = tokens.row(table, "year", "season", *codes, "sample size", then=widths[number])
            year, season, size, values = row[0], row[1], row[2 + len(codes)], row[3 + len(codes) :]
            if not named:
                fleet, sex, fate, shell, maturity = row[2:7]
                subject = Subject(
                    frame.fleet(fleet),
                    frame.sex(sex),
                    fate.choice(FATES),
                    maturity.choice(MATURITIES),
                    shell.choice(SHELLS),
                )
            is_cut = named and layout.cuts_extra_classes
            kept = frame.classes_of[subject.sex] if is_cut else len(values)
            rows.append(
                Composition(
                    year=_year(year),
                    season=frame.season(season),
                    subject=subject,
                    place=year.place,
                    sample_size=size.within(0),
                    values=tuple(cell.within(0) for cell in values[:kept]),
                    drops_crab=any(cell.value for cell in values[kept:]),
                )
            )
        series.append(rows)
    return series


def _ogives(tokens: Tokens, layout: DataLayout) -> Ogives | None:
    flag = tokens.cell("the flag for maturity ogives")
    if not flag.flag():
        return None
    if not layout.ogive_fleet_column:
        raise flag.place.refusal(
            "maturity ogives as they were read before GMACS 2.20.36",
            "that layout was never released",
            "Give them the ten columns of 2.20.36",
        )
    tokens.named("the likelihood of the ogives", {"binomial": "binomial"})
    weight = tokens.cell("the weight of the ogives").within(0)
    breaks = tokens.cells("a size break of the ogives", tokens.count("ogive bins", 1, 1000) + 1)
    rows = [tokens.row("the ogives", *_OGIVE_COLUMNS) for _ in range(tokens.count("ogive rows"))]
    return Ogives(place=flag.place, weight=weight, breaks=breaks, rows=rows)


def _covariates(tokens: Tokens) -> dict[str, dict[int, float]]:
    named = _is_named(tokens, "environmental data")
    names: list[str] = []
    rows = 0
    for number in range(tokens.count("environmental series", 0, 99)):
        if named:
            tokens.cell("the number of an environmental series")
        first = _year(tokens.cell("the first year of an environmental series"))
        last = tokens.cell("the last year of an environmental series").integer(first, 9998)
        name = tokens.word("an environmental series' name") if named else f"series_{number + 1}"
        names.append(unique(name, names))
        rows += last - first + 1
    covariates: dict[str, dict[int, float]] = {name: {} for name in names}
    for _ in range(rows):
        columns = [tokens.cell(f"the {c} in the environmental data") for c in ("series", "year")]
        name = names[columns[0].integer(1, len(names)) - 1]
        covariates[name][_year(columns[1])] = tokens.cell("an environmental value").value
        if named:
            tokens.named("the name of this row's series", {name: name})
    return covariates
