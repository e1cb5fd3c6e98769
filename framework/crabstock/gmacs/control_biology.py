"""The first half of the control file: recruitment, the start, weight and growth."""

import math

import attrs

from crabstock.definition.rows import Maturity
from crabstock.gmacs.frame import OneSex
from crabstock.gmacs.slots import COLUMNS, Slot
from crabstock.gmacs.tokens import Cell
from crabstock.gmacs.varying import ControlReader, Varying

_STARTS = {0: "unfished", 1: "fished", 2: "free", 3: "shares", 5: "empty"}
_TRANSITIONS = {
    **{1: "matrix", 2: "size matrix", 3: "gamma-increment", 4: "gamma-size"},
    **{5: "varying K", 6: "varying Linf", 7: "varying K and Linf", 8: "normal-increment"},
    **{9: "gamma-increment", 10: "gamma-increment", 11: "limited size", 12: "limited size"},
}
_INCREMENTS = {1: "linear", 2: "by-size", 3: "by-size", 4: "power-increment", 5: "power-points"}
_CHANCES = {0: "known", 1: "constant", 2: "logistic", 3: "free"}
_CONTROLS = (
    "the first year of recruitment deviations",
    "the last year of recruitment deviations",
    "the flag for a terminal molt",
    "the phase of recruitment deviations",
    "the phase of the recruits' sex ratio",
    "the recruits' initial sex ratio",
    "the type of initial state",
    "the reference size class",
    "the males' share in mature biomass (lambda)",
    "the flag for a stock-recruit relationship",
    "the flag for the sex ratio of reference points",
    "the number of years to reach equilibrium",
    "the phase of parameter deviations",
    *["a year of the bias-correction ramp"] * 4,
    "the flag for recruit sizes",
    "the flag for shared growth",
)


@attrs.frozen(kw_only=True)
class Settings:
    """The control file's "other controls". Deviations are by year."""

    deviation_years: range
    terminal_molt: Cell
    recruit_deviations: dict[str, Slot]
    sex_ratio_deviations: dict[str, Slot]
    start: str
    start_cell: Cell
    reference_class: int
    male_weight: Cell
    stock_recruit: Cell
    equilibrium_years: Cell
    bias_years: list[Cell]
    recruit_density: bool
    shared_growth: Cell | None
    """The flag, if it is on."""


@attrs.frozen
class Sizes:
    """`weights` has two coefficients, a row of weights, or one for each year, for each stage."""

    weight_kind: str
    weights: dict[tuple[OneSex, Maturity], list[list[Cell]]]
    mature: dict[OneSex, list[Cell]]
    legal: dict[OneSex, list[Cell]]
    recruit_classes: dict[OneSex, int]
    functional_maturity: bool


@attrs.define
class Process:
    """Growth, molting or maturing of one sex. `known` pairs years with rows of numbers."""

    kind: str
    cell: Cell
    block: Cell
    increment: str | None = None
    parameters: list[Varying] = attrs.Factory(list)
    known: list[tuple[list[int], list[list[Cell]]]] = attrs.Factory(list)


def read_settings(reader: ControlReader) -> Settings:
    """Read the "other controls", and add the slots of recruitment and sex-ratio deviations."""
    frame, version, controls = reader.frame, reader.version, _controls(reader)
    first_cell, last_cell, terminal_molt, phase, sex_phase, ratio, start, reference = controls[:8]
    male_weight, stock_recruit, _, equilibrium_years, deviation_phase = controls[8:13]
    bias_years, recruit_sizes, shared_growth = controls[13:17], controls[17:18], controls[18:]
    first = (
        first_cell.integer(frame.first_year, frame.last_year)
        if first_cell.value
        else frame.first_year
    )
    peel = frame.final_year - frame.last_year
    last = last_cell.integer(first + peel, frame.final_year)
    years = range(first, last - peel + 1)
    molts = version.known("terminal molt", {0: 0, 1: 1, 2: 2})
    terminal_molt.integer(0, max(molts) if len(frame.maturities) > 1 else 0)
    logit = math.log(ratio.value / (1 - ratio.value)) if 0 < ratio.value < 1 else math.inf

    def by_year(group: str, start: float, limit: float, phase: int, at: Cell) -> dict[str, Slot]:
        add, bounds = reader.slots.add, (-limit, limit)
        return {
            str(y): add(group, start, bounds, phase, at.place, group, f"{group}[{y}]")
            for y in years
        }

    two_sexes = len(frame.sexes) == 2
    kind = start.choice(version.known("start", _STARTS))
    male_weight.within(-1000, 1)
    stock_recruit.flag()
    reader.deviation_phase = deviation_phase.integer()
    return Settings(
        deviation_years=years,
        terminal_molt=terminal_molt,
        recruit_deviations=by_year("rec_dev_est", 0.0, 12, phase.integer(), phase),
        sex_ratio_deviations=by_year(
            "logit_rec_prop_est", logit, 100, sex_phase.integer() if two_sexes else -1, ratio
        ),
        start=kind,
        start_cell=start,
        reference_class=reference.integer(1, len(frame.groups) * frame.classes)
        if kind == "shares"
        else 0,
        male_weight=male_weight,
        stock_recruit=stock_recruit,
        equilibrium_years=equilibrium_years,
        bias_years=bias_years,
        recruit_density=any(cell.flag() for cell in recruit_sizes),
        shared_growth=next((cell for cell in shared_growth if cell.flag()), None),
    )


def _controls(reader: ControlReader) -> list[Cell]:
    """In the order of _CONTROLS, whatever the version's."""
    names, position = (
        list(_CONTROLS[: reader.version.controls]),
        reader.version.terminal_molt_control,
    )
    names.insert(position - 1, names.pop(2))
    cells = [reader.tokens.cell(name) for name in names]
    cells.insert(2, cells.pop(position - 1))
    return cells


def read_leading(reader: ControlReader, start: str) -> list[Varying]:
    """Read the leading parameters (theta), whose number depends on the type of `start`."""
    frame, table = reader.frame, "the leading parameters"
    cells = len(frame.groups) * frame.classes
    initial = {"fished": len(frame.fleets), "free": cells, "shares": cells - 1}.get(start, 0)
    count = 6 + 2 * len(frame.sexes) + initial
    if reader.version.leading_parameters_vary:
        return reader.parameter_table("theta", table, count)
    parameters = []
    for _ in range(count):
        row = reader.tokens.row(table, *COLUMNS[:3], COLUMNS[6], *COLUMNS[3:6])
        parameters.append(reader.timing([Cell(0.0, "", row[0].place)] * 7, "theta", 0))
        parameters[-1].base = reader.slots.add_row("theta", [*row[:3], *row[4:], row[3]])
    return parameters


def read_sizes(reader: ControlReader) -> Sizes:
    """Read weight, maturity and legal size by class, and the classes that recruits enter."""
    tokens, frame = reader.tokens, reader.frame
    kind = tokens.cell("the type of weight at size").choice({1: "power", 2: "row", 3: "years"})
    rows = len(reader.table_years) if kind == "years" else 1
    weights = {
        stage: [
            tokens.cells("a coefficient of weight at size", 2)
            if kind == "power"
            else tokens.row("the weights at size", then=frame.classes)
            for _ in range(rows)
        ]
        for stage in frame.life_stages
    }
    return Sizes(
        kind,
        weights,
        {sex: tokens.row("the shares mature", then=frame.classes) for sex in frame.sexes},
        {sex: tokens.row("the shares legal", then=frame.classes) for sex in frame.sexes},
        {
            sex: tokens.count(f"classes that {sex}s recruit to", 1, frame.classes)
            for sex in frame.sexes
        },
        tokens.cell("the flag for functional maturity").flag(),
    )


def read_processes(reader: ControlReader) -> dict[str, dict[OneSex, Process]]:
    """Read each sex's process of "growth", "molting" and "maturing", by those names."""
    tokens, frame = reader.tokens, reader.frame
    processes: dict[str, dict[OneSex, Process]] = {"growth": {}, "molting": {}, "maturing": {}}
    for sex in frame.sexes:
        kind = tokens.cell("the type of growth matrix")
        increment = _INCREMENTS.get(tokens.cell("the type of growth increment").integer())
        block = tokens.cell("the block group of growth")
        transition = kind.choice(reader.version.known("growth", _TRANSITIONS))
        processes["growth"][sex] = Process(transition, kind, block, increment)
    for name in ("molting", "maturing")[: len(frame.maturities)]:
        for sex in frame.sexes:
            kind = tokens.cell(f"the type of {name}")
            block = tokens.cell(f"the block group of {name}")
            processes[name][sex] = Process(kind.choice(_CHANCES), kind, block)
    listed = [(name, sex, p) for name, by_sex in processes.items() for sex, p in by_sex.items()]
    for number, (name, sex, process) in enumerate(listed, start=1):
        count, table = _parameter_count(process, frame.classes), f"the parameters of {sex} {name}"
        process.parameters = reader.parameter_table("G_pars_est", table, count, number=number)
        if process.increment == "power-increment" and not process.kind.startswith("varying"):
            _mark_as_logs(process.parameters[-1])
    for name, sex, process in listed:
        if process.kind in ("matrix", "size matrix", "known"):
            classes = frame.classes_of[sex]
            for years in _periods(reader, process.block):
                lines = range(classes if name == "growth" else 1)
                rows = [tokens.row(f"the given {sex} {name}", then=classes) for _ in lines]
                process.known.append((years, rows))
    return processes


def _mark_as_logs(scale: Varying) -> None:
    """With a power law, the file gives the logarithm of the scale."""
    blocks = zip(scale.block_slots, scale.relative, strict=True)
    for slot in (scale.base, *(slot for slot, relative in blocks if not relative)):
        slot.logged = slot.prior_on_log = True


def _parameter_count(process: Process, classes: int) -> int:
    by_kind = {
        "varying K": 3,
        "varying Linf": 3,
        "varying K and Linf": 4,
        "logistic": 2,
        "free": classes,
    }
    by_increment = {None: 0, "by-size": classes + 1, "power-points": 5}
    return by_kind.get(process.kind, by_increment.get(process.increment, 3))


def _periods(reader: ControlReader, block: Cell) -> list[list[int]]:
    """List the years of each block, and those outside them all, in order of first appearance."""
    blocks, periods = reader.blocks(block), dict[int, list[int]]()
    for year in reader.table_years:
        number = max((n for n, span in enumerate(blocks) if year in span), default=-1)
        periods.setdefault(number, []).append(year)
    return list(periods.values())
