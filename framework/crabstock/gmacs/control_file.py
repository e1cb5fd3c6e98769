"""The control file as a whole, and its last sections: indices, F, compositions and weights."""

from typing import NamedTuple

import attrs

from crabstock.gmacs import control_biology as biology
from crabstock.gmacs.control_gear import Gears, read_gears
from crabstock.gmacs.control_mortality import StageMortality, read_mortality
from crabstock.gmacs.frame import OneSex, read_season_shares
from crabstock.gmacs.slots import Slot, Slots, log
from crabstock.gmacs.tokens import Cell
from crabstock.gmacs.varying import DEVIATION_BOUNDS, TIMING_COLUMNS, ControlReader, Varying

_LIKELIHOODS = {
    0: None,
    1: "multinomial",
    2: "robust-multinomial",
    5: "dirichlet",
    6: "dirichlet-multinomial",
    7: "offset-multinomial",
}
_PREDICTIONS = {1: "catch", 2: "survey", -1: "catch", -2: "survey"}
_PART_ROWS = (
    *("type of likelihood", "flag for tail compression", "tail's share", "aggregation number"),
    *("type of prediction", "lambda", "emphasis", "index for catchability"),
)
_F_COLUMNS = (
    *("mean F", "female ratio", "early sd", "final sd", "phase", "female phase"),
    *(
        f"{end} bound of {of}"
        for of in ("ln F", "deviations", "the female ratio")
        for end in ("lower", "upper")
    ),
)
SMALLEST_F = 1e-14
"""GMACS adds this before it takes the log of an initial F."""


class Penalty(NamedTuple):
    """A penalty's label in Gmacsall.out, its field of `Penalties`, and crabstock's component."""

    label: str
    emphasis: str
    component: str


PENALTIES = {
    1: Penalty("Mean_Fbar=0", "f_deviation_mean", "f_centring"),
    2: Penalty("Mean_Fdev", "mean_f", "f_penalty"),
    6: Penalty("Rec_dev", "recruit_smoothness", "recruit_smoothness"),
    7: Penalty("Sex_ratio", "sex_balance", "sex_balance"),
    8: Penalty("Molt_prob", "molt_smoothness", ""),
    9: Penalty("Smooth_select", "selectivity_smoothness", "curve_smoothness"),
    10: Penalty("Init_numbers", "initial_smoothness", "initial_smoothness"),
    11: Penalty("Fdevs_(flt)", "f_deviations", "f_deviations"),
    12: Penalty("Fdovs_(flt)", "female_f_deviations", "female_f_deviations"),
    13: Penalty("SelDevs", "parameter_deviations", "parameter_deviations"),
}
"""By GMACS's number. It has no 3 to 5, and 8 goes with free molting, which is refused."""


@attrs.frozen
class IndexControl:
    """`catchability` and `extra_cv` are parameters, or cells that name the index mirrored."""

    analytic: Cell
    precision: Cell
    weight: float
    catchability: Varying | Cell
    extra_cv: Varying | Cell


@attrs.frozen(kw_only=True)
class FleetControl:
    """Deviations are by label. A fleet without any still has one, labelled "", to no effect."""

    target: float
    female_target: float
    early_sd: float
    sd: float
    log_mean: Slot
    deviations: dict[str, Slot]
    log_female_ratio: Slot
    female_deviations: dict[str, Slot]


@attrs.frozen
class PartControl:
    """The settings of one input series of compositions; `joined` counts from 0."""

    likelihood: str | None
    tail: float | None
    joined: int
    of_catch: bool
    weighted: bool
    sample_scale: Cell
    weight: float
    catchability: int
    cells: list[Cell]


@attrs.frozen(kw_only=True)
class Penalties:
    """Weights. Each fleet has four: the mean and then the squares of male and female deviations."""

    fleets: dict[str, list[float]]
    f_deviation_mean: float
    mean_f: float
    recruit_smoothness: float
    sex_balance: float
    molt_smoothness: float
    selectivity_smoothness: float
    initial_smoothness: float
    f_deviations: float
    female_f_deviations: float
    parameter_deviations: float


@attrs.frozen(kw_only=True)
class ControlFile:
    """Every section of a control file, with all of its parameters in `slots`."""

    slots: Slots
    walks: list[tuple[str, int]]
    settings: biology.Settings
    leading: list[Varying]
    sizes: biology.Sizes
    processes: dict[str, dict[OneSex, biology.Process]]
    mortality: list[StageMortality]
    season_shares: dict[int, list[Cell]]
    gears: Gears
    indices: list[IndexControl]
    fleets: dict[str, FleetControl]
    parts: list[PartControl]
    dispersions: list[Slot]
    tag_weight: float
    catch_weights: list[float]
    penalties: Penalties


def read_control_file(reader: ControlReader) -> ControlFile:
    """Read the sections that follow the blocks, in the file's order, up to its end mark."""
    tokens, frame = reader.tokens, reader.frame
    years = range(frame.first_year, frame.final_year + 1)
    control = ControlFile(
        slots=reader.slots,
        walks=reader.walks,
        settings=(settings := biology.read_settings(reader)),
        leading=biology.read_leading(reader, settings.start),
        sizes=biology.read_sizes(reader),
        processes=biology.read_processes(reader),
        mortality=read_mortality(reader),
        season_shares=frame.season_shares or read_season_shares(tokens, years, len(frame.seasons)),
        gears=read_gears(reader),
        indices=_indices(reader),
        fleets={fleet: _fleet(reader, fleet) for fleet in reader.frame.fleets},
        parts=(parts := _parts(reader)),
        dispersions=[
            reader.slot("log_vn", "the multipliers of sample size", logged=True).kept_as_log()
            for _ in range(max((part.joined + 1 for part in parts), default=0))
        ],
        tag_weight=tokens.cell("the emphasis of tagging data").within(0),
        catch_weights=[
            tokens.cell("the emphasis of a catch series").within(0) for _ in reader.data.catches
        ],
        penalties=_penalties(reader),
    )
    tokens.end_mark()
    if not reader.slots.count("par_devs"):
        reader.slots.add("par_devs", 0.0, DEVIATION_BOUNDS, -1, tokens.place)
    return control


def _indices(reader: ControlReader) -> list[IndexControl]:
    count, columns = reader.data.index_count, ("mirror", TIMING_COLUMNS[0], *TIMING_COLUMNS[2:])
    head = ("flag for analytic q", "lambda", "emphasis")
    q_rows = [
        reader.tokens.row("the controls of catchability", *head, *columns) for _ in range(count)
    ]
    catchability = _shared_parameters(
        reader, [row[3:] for row in q_rows], "survey_q", "catchability"
    )
    rows = [reader.tokens.row("the controls of added CV", *columns) for _ in range(count)]
    # GMACS takes the sigma of an added CV's deviations from catchability's row.
    rows = [[*row[:-1], q_row[-1]] for row, q_row in zip(rows, q_rows, strict=True)]
    extra_cv = _shared_parameters(reader, rows, "log_add_cv", "added CV")
    return [
        IndexControl(row[0], row[1], row[2].within(0), q, cv)
        for row, q, cv in zip(q_rows, catchability, extra_cv, strict=True)
    ]


def _shared_parameters(
    reader: ControlReader, rows: list[list[Cell]], group: str, name: str
) -> list[Varying | Cell]:
    parameters: list[Varying | Cell] = []
    table, logged = f"the parameters of {name}", group == "log_add_cv"
    for number, (mirror, block, *rest) in enumerate(rows, start=1):
        if mirror.integer(0, len(rows)):
            parameters.append(mirror)
            continue
        varying = reader.timing([block, Cell(0.0, "", block.place), *rest], group, number)
        varying.base = reader.slot(group, table, logged)
        reader.plain_rows(varying, group, table, logged)
        for slot in varying.link_slots:
            slot.logged = False  # the link's slope is the logarithm itself
        parameters.append(varying)
    return parameters


def _fleet(reader: ControlReader, fleet: str) -> FleetControl:
    row = reader.tokens.row("the controls of F", *_F_COLUMNS)
    target, female_target = (cell.within(0) for cell in row[:2])
    phase, female_phase, place = row[4].integer(), row[5].integer(), row[0].place
    bounds = [(row[i].value, row[i + 1].value) for i in (6, 8, 10)]
    add, number = reader.slots.add, reader.frame.fleets.index(fleet) + 1
    by_season = len({season for _, season in reader.data.deviation_occasions(fleet)}) > 1

    def deviations(group: str, bounds: tuple[float, float], phase: int) -> dict[str, Slot]:
        occasions = reader.data.deviation_occasions(fleet, females=group == "log_fdov")
        if group == "log_fdov" and reader.version.needs_two_female_rows and len(occasions) < 2:
            phase = -1
        labels = [f"{year} {season}" if by_season else str(year) for year, season in occasions]
        name = f"{group}[{number}]"
        return {
            at: add(group, None, bounds, phase, place, name, f"{name}[{at}]")
            for at in labels or [""]
        }

    return FleetControl(
        target=target,
        female_target=round(female_target, 13) or SMALLEST_F,
        early_sd=row[2].value,
        sd=row[3].value,
        log_mean=add("log_fbar", _log_f(target), bounds[0], phase, place),
        deviations=deviations("log_fdev", bounds[1], phase),
        log_female_ratio=add("log_foff", _log_f(female_target), bounds[2], female_phase, place),
        female_deviations=deviations("log_fdov", (-10.0, 10.0), female_phase),
    )


def _log_f(f: float) -> float:
    return round(log(f + SMALLEST_F), 12)


def _parts(reader: ControlReader) -> list[PartControl]:
    count, version, rows = len(reader.data.compositions), reader.version, list[list[Cell]]()
    for number, what in enumerate(_PART_ROWS):
        if number in (2, 7) and version.composition_rows == 6:
            rows.append([Cell(0.0, what, cell.place) for cell in rows[-1]])
        else:
            rows.append(reader.tokens.cells(f"a composition series' {what}", count))
    return [
        PartControl(
            likelihood=cells[0].choice(version.known("likelihood", _LIKELIHOODS)),
            tail=cells[2].within(0, 0.999) if cells[1].flag() else None,
            joined=cells[3].integer(1, count) - 1,
            of_catch=cells[4].choice(version.known("prediction", _PREDICTIONS)) == "catch",
            weighted=cells[4].value > 0 and version.joined_parts != "raw",
            sample_scale=cells[5],
            weight=cells[6].within(0),
            catchability=cells[7].integer(0, reader.data.index_count),
            cells=list(cells),
        )
        for cells in zip(*rows, strict=True)
    ]


def _penalties(reader: ControlReader) -> Penalties:
    fleets = {
        fleet: [
            c.within(0) for c in reader.tokens.row("the penalties on F deviations", *["weight"] * 4)
        ]
        for fleet in reader.frame.fleets
    }
    weights = {
        n: reader.tokens.cell(f"the emphasis of penalty {n}").within(0) for n in range(1, 14)
    }
    return Penalties(fleets=fleets, **{row.emphasis: weights[n] for n, row in PENALTIES.items()})
