"""Growth, molting and maturing, and the data on growth."""

import bisect
from typing import Any, Literal

import attrs

from crabstock.definition.curves import Curve, everywhere
from crabstock.definition.parameters import Parameter
from crabstock.definition.population import Growth
from crabstock.definition.rows import IncrementRow, Sex, TagRow
from crabstock.definition.series import GrowthSeries
from crabstock.definition.years import Years
from crabstock.errors import located
from crabstock.gmacs.changes import curve_parameter
from crabstock.gmacs.control_biology import Process
from crabstock.gmacs.frame import OneSex
from crabstock.gmacs.tokens import Cell
from crabstock.gmacs.translation import Translation
from crabstock.plugins.method import Method

_INCREMENT_FIELDS = {
    "linear": ("intercept", "decline"),
    "power-increment": ("log_coefficient", "exponent"),
    "power-points": ("small", "small_after", "large", "large_after"),
}
_LIMITS: dict[int, dict[str, Any]] = {
    9: {"most_classes": 10},
    10: {"most_classes": 10, "pool_excess": True},
}
_GIVE_VALUES = "Give the probabilities themselves (type 0)"


def growth(t: Translation) -> tuple[Growth, ...]:
    """Translate each sex's growth: given matrices, or an increment and its distribution."""
    entries: list[Growth] = []
    for sex, process in _processes(t, "growth").items():
        if process.known:
            entries += _known_growth(t, sex, process)
        else:
            entries.append(_estimated_growth(t, sex, process))
    if len(_processes(t, "growth")) < len(t.frame.sexes):
        _check_shared_growth(t)
        return tuple(attrs.evolve(entry, sex="all") for entry in entries)
    return tuple(entries)


def _processes(t: Translation, name: str) -> dict[OneSex, Process]:
    """With shared growth, the females' growth and molting are not used."""
    processes = t.control.processes[name]
    is_shared = t.control.settings.shared_growth and name != "maturing"
    return {"male": processes["male"]} if is_shared else processes


def _check_shared_growth(t: Translation) -> None:
    flag, (male, female) = t.control.settings.shared_growth, t.control.processes["growth"].values()
    assert flag is not None
    has_female_increments = not t.data.growth_kind.startswith("tag") and any(
        row[1].value == 2 for row in t.data.growth
    )
    male_molt, female_molt = (p.kind for p in t.control.processes["molting"].values())
    for is_so, what, reason in (
        (
            t.frame.classes_of["male"] != t.frame.classes_of["female"],
            "unlike numbers of size classes",
            "GMACS grows one sex beyond its last class",
        ),
        (
            _period_numbers(t, male) != _period_numbers(t, female),
            "unlike blocks of growth",
            "GMACS uses the males' matrices in the females' blocks",
        ),
        (
            female_molt == "constant" != male_molt,
            "constant molting of females only",
            "GMACS gives them the males' molting in the last year alone",
        ),
        (
            has_female_increments,
            "female molt increment data",
            "GMACS fits them to a curve that the crab do not follow",
        ),
    ):
        if is_so:
            raise flag.place.refusal(f"shared growth with {what}", reason, "Set the flag to 0")


def _known_growth(t: Translation, sex: OneSex, process: Process) -> list[Growth]:
    molting = t.control.processes["molting"][sex]
    if process.kind == "size matrix" and molting.kind != "constant":
        raise molting.cell.unexpected(
            "1, as a size-transition matrix includes the probability of a molt"
        )
    entries, classes = [], range(t.frame.classes)
    for years, rows in process.known:
        given = range(len(rows))
        matrix = tuple(
            tuple(
                rows[to][start].value if to in given and start in given else float(to == start)
                for to in classes
            )
            for start in classes
        )
        with located(str(rows[0][0].place)):
            entries.append(
                Growth(sex=t.frame.label(sex), years=_period(process, years), matrix=matrix)
            )
    return [entry for entry in entries if entry.years.among(t.frame.years)]


def _estimated_growth(t: Translation, sex: OneSex, process: Process) -> Growth:
    place = process.cell.place
    if process.kind.startswith("varying"):
        option = f"von Bertalanffy growth with {process.kind} (type {process.cell.value:g})"
        raise place.refusal(
            option, "crabstock has no such curve", "Give its growth matrix (type 1)"
        )
    if process.kind == "limited size":
        option, reason = f"growth of type {process.cell.value:g}", "GMACS itself stops at it"
        raise place.refusal(option, reason, "Use type 9 or 10")
    if process.increment is None:
        raise place.error("expected a type of growth increment from 1 to 5", "Give one")
    if process.kind != "gamma-increment" and t.frame.classes_of[sex] < t.frame.classes:
        option = f"growth of type {process.cell.value:g} for a sex with fewer size classes"
        raise place.refusal(option, "GMACS loses the largest crab", "Use type 3")
    *parameters, spread = (curve_parameter(t, v, "G_pars_est") for v in process.parameters)
    options: dict[str, Parameter | tuple[Parameter, ...]] = {"values": tuple(parameters)}
    if process.increment in _INCREMENT_FIELDS:
        options = dict(zip(_INCREMENT_FIELDS[process.increment], parameters, strict=True))
    distribution: dict[str, Any] = {"scale": spread}
    if process.kind == "normal-increment":
        distribution = {"sd": spread, "approximate": True}
    return Growth(
        sex=t.frame.label(sex),
        increment=Method(process.increment, options),
        distribution=Method(process.kind, distribution | _LIMITS.get(process.cell.integer(), {})),
    )


def probabilities(t: Translation, name: str) -> tuple[Curve, ...]:
    """Translate the probabilities at size of "molting" or "maturing"."""
    curves = []
    for gmacs_sex, process in (processes := _processes(t, name)).items():
        sex: Sex = gmacs_sex if len(processes) > 1 else "all"
        place = process.cell.place
        option = f"{name} of type {process.cell.value:g}"
        if process.kind == "free":
            reason = "GMACS gives every size class the first one's chance"
            raise place.refusal(f"{option} (free)", reason, _GIVE_VALUES)
        if name == "maturing" and process.kind == "constant":
            raise place.refusal(
                f"{option} (constant)", "in GMACS no crab then matures", _GIVE_VALUES
            )
        if name == "maturing" and process.kind == "logistic":
            reason = "GMACS takes the curve's midpoint for its CV"
            raise place.refusal(f"{option} (logistic)", reason, _GIVE_VALUES)
        if process.kind == "constant":
            curves.append(Curve(sex=sex, known=(1.0,)))
        elif process.kind == "logistic":
            size50, cv = (curve_parameter(t, v, "G_pars_est") for v in process.parameters)
            curves.append(
                Curve(sex=sex, curve="declining-logistic", options={"size50": size50, "cv": cv})
            )
        for years, (row,) in process.known:
            known = (*(cell.within(0, 1) for cell in row), *[0.0] * (t.frame.classes - len(row)))
            if years[0] <= t.frame.last_year:
                curves.append(Curve(sex=sex, years=_period(process, years), known=known))
    certain = curves and all(curve.known == (1.0,) for curve in curves)
    return everywhere(1.0) if certain else tuple(curves)


def _period(process: Process, years: list[int]) -> Years:
    """Give a period's years. The first stands for all years, and the later ones override it."""
    return Years() if years == process.known[0][0] else Years.of(years)


def growth_data(
    t: Translation,
) -> tuple[GrowthSeries, tuple[IncrementRow, ...], tuple[TagRow, ...]]:
    """Translate the molt increment or tagging data, with their emphasis."""
    kind, rows = t.data.growth_kind, t.data.growth
    series = GrowthSeries(weight=t.control.tag_weight)
    if kind.startswith("tag") and rows:
        processes = t.control.processes["growth"]
        starts = {sex: _period_starts(t, process) for sex, process in processes.items()}
        return series, (), tuple(_tag(t, row, starts) for row in rows)
    if not rows or not _fits_increments(t):
        return GrowthSeries(), (), ()
    if not t.version.tag_emphasis_on_increments:
        series = GrowthSeries()
    increments = tuple(
        IncrementRow(
            sex=t.frame.one_sex(sex),
            size=size.positive(),
            increment=increment.positive(),
            cv=cv.positive() if kind == "lognormal" else None,
            origin=str(size.place),
        )
        for size, sex, increment, cv in rows
    )
    likelihood: Literal["gamma", "lognormal"] = "gamma" if kind == "gamma" else "lognormal"
    return attrs.evolve(series, increments=likelihood), increments, ()


def _fits_increments(t: Translation) -> bool:
    kind, place = t.data.growth_kind, t.data.growth[0][0].place
    processes = t.control.processes["growth"]
    fitted = {"lognormal": ["linear"], "gamma": list(_INCREMENT_FIELDS)}.get(kind, [])
    if not t.version.fits_increments or processes["male"].increment not in fitted:
        why = "with this type of data and growth" if t.version.fits_increments else "in any model"
        t.note(
            place, f"these growth data are not fitted, as GMACS {t.version} leaves them out {why}."
        )
        return False
    for process in processes.values():
        if process.known or process.increment != processes["male"].increment:
            raise process.cell.place.refusal(
                "molt increment data with a given matrix, or with unlike increments by sex,",
                "GMACS fits them to a curve that the crab do not follow",
                "Use one type of estimated increment, or remove the data",
            )
    return True


def _tag(t: Translation, row: list[Cell], period_starts: dict[OneSex, list[int]]) -> TagRow:
    release, sex, recapture, liberty, matrix, fleet, year, count = row
    frame = t.frame

    def size(cell: Cell) -> float:
        if t.data.growth_kind == "tag classes":
            return frame.midpoints[cell.integer(1, frame.classes) - 1]
        if not 0 < bisect.bisect_right(frame.breaks, cell.value) <= frame.classes:
            raise cell.unexpected(f"from {frame.breaks[0]:g} to below {frame.breaks[-1]:g}")
        return cell.positive()

    starts = period_starts[frame.one_sex(sex)]
    return TagRow(
        sex=frame.one_sex(sex),
        release_size=size(release),
        recapture_size=size(recapture),
        years_at_liberty=liberty.integer(1, 100),
        fleet=frame.fleet(fleet),
        year=year.integer(frame.first_year, frame.last_year + 1),
        growth_year=starts[matrix.integer(1, len(starts)) - 1],
        count=count.integer(0),
        origin=str(release.place),
    )


def _period_starts(t: Translation, process: Process) -> list[int]:
    """List the first year of each distinct growth matrix, by which tagging data number them."""
    numbers = _period_numbers(t, process)
    return [t.frame.years[numbers.index(number)] for number in dict.fromkeys(numbers)]


def _period_numbers(t: Translation, process: Process) -> list[int]:
    """Each year's growth matrix, counting from 0 in order of first appearance."""
    if process.known:
        by_year = {year: n for n, (years, _) in enumerate(process.known) for year in years}
        return [by_year[year] for year in t.frame.years]
    numbers: dict[tuple[int, ...], int] = {}
    states = (
        tuple(
            year
            if any(year in span for span in varying.spans)
            else max((-1, *(n for n, span in enumerate(varying.blocks) if year in span)))
            for varying in process.parameters
        )
        for year in t.frame.years
    )
    return [numbers.setdefault(state, len(numbers)) for state in states]
