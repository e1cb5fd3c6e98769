"""The control file's section on selectivity and retention."""

import attrs

from crabstock.gmacs.frame import OneSex
from crabstock.gmacs.tokens import Cell
from crabstock.gmacs.varying import ControlReader, Varying

_KINDS = {
    **{0: "each class", 1: "first classes", 2: "logistic", 3: "logistic95", 4: "double-normal"},
    **{5: "one", 6: "zero", 7: "double-normal-plateau", 8: "falling-logistic", 9: "spline"},
    **{10: "logistic-slope", 11: "known", 12: "flat spline", 13: "stacked-logistic"},
    **{14: "ascending-normal", 15: "double-normal-share"},
}
FIELDS = {
    "logistic": ("size50", "width"),
    "logistic95": ("size50", "size95"),
    "logistic-slope": ("slope",),
    "falling-logistic": ("size50", "slope"),
    "ascending-normal": ("width", "peak"),
    "double-normal": ("rising_width", "peak", "falling_width"),
    "double-normal-plateau": ("rising_width", "first_peak", "falling_width", "last_peak"),
    "double-normal-share": (
        "rising_width",
        "first_peak",
        "falling_width",
        "plateau",
        "largest_size",
    ),
    "stacked-logistic": (
        "first_share",
        "first_size50",
        "first_width",
        "second_size50",
        "second_width",
    ),
}
"""The parameters of a curve's plugin, in GMACS's order."""


@attrs.define(kw_only=True)
class Gear:
    """The selectivity or retention of one fleet and sex. `kind` may also be "mirror" or "male"."""

    kind: str
    cell: Cell
    extra: Cell
    has_maximum: bool = False
    unit_class: int = 0
    lands: bool = False
    parameters: list[Varying] = attrs.Factory(list)
    left_as_logs: list[Varying] = attrs.Factory(list)
    known: list[list[Cell]] = attrs.Factory(list)


@attrs.frozen
class Gears:
    """Curves by sex and fleet. `within` has the number of the fleet that encloses each, or 0."""

    selectivity: dict[tuple[OneSex, str], Gear]
    retention: dict[tuple[OneSex, str], Gear]
    within: dict[str, Cell]


def read_gears(reader: ControlReader) -> Gears:
    """Read the types of selectivity and retention, then their parameters and given tables."""
    tokens, frame = reader.tokens, reader.frame
    keys = [(sex, fleet) for sex in frame.sexes for fleet in frame.fleets]

    def by_fleet(what: str) -> dict[str, Cell]:
        return {fleet: tokens.cell(f"{what} of {fleet}") for fleet in frame.fleets}

    def by_sex(what: str) -> dict[tuple[OneSex, str], Cell]:
        return {(sex, fleet): tokens.cell(f"{what} of {fleet} ({sex})") for sex, fleet in keys}

    sexed, kinds = by_fleet("the flag for selectivity by sex"), by_sex("the type of selectivity")
    within, extra = by_fleet("the enclosing fleet"), by_sex("the extra selectivity parameters")
    at_last, at_class = (
        by_sex("the flag for a maximum of 1"),
        by_sex("the class with selectivity 1"),
    )
    selectivity = {
        key: Gear(
            kind=_kind(reader, kinds[key], key[0] == "male" or sexed[key[1]].flag()),
            cell=kinds[key],
            extra=extra[key],
            unit_class=frame.classes
            if at_last[key].flag()
            else at_class[key].integer(0, frame.classes),
        )
        for key in keys
    }
    sexed, kinds = by_fleet("the flag for retention by sex"), by_sex("the type of retention")
    lands, extra = by_sex("the retention flag"), by_sex("the extra retention parameters")
    maximum = by_sex("the flag for a maximum of retention")
    retention = {
        key: Gear(
            kind=_kind(reader, kinds[key], key[0] == "male" or sexed[key[1]].flag()),
            cell=kinds[key],
            extra=extra[key],
            has_maximum=maximum[key].flag() and (key[0] == "male" or sexed[key[1]].flag()),
            lands=lands[key].flag(),
        )
        for key in keys
    }
    gears = [("selectivity", *item) for item in selectivity.items()]
    gears += [("retention", *item) for item in retention.items()]
    for number, (name, (sex, fleet), gear) in enumerate(gears, start=1):
        count = _parameter_count(gear, selectivity[sex, fleet].extra, frame.classes)
        table = f"the {sex} {name} of {fleet}"
        gear.parameters = reader.parameter_table("S_pars_est", table, count, True, number)
        if gear.kind == "double-normal-share":
            # GMACS takes the logarithms of all five, and forgets to undo the last.
            for varying in gear.parameters[reader.version.logged_dome_parameters : 5]:
                gear.left_as_logs.append(varying)
                for slot in (varying.base, *varying.block_slots):
                    slot.logged = False
    for name, (sex, fleet), gear in gears:
        if gear.kind == "known":
            years = range(frame.first_year, frame.final_year + 2)
            table = f"the given {sex} {name} of {fleet}"
            gear.known = [tokens.row(table, then=frame.classes) for _ in years]
    return Gears(selectivity, retention, within)


def _kind(reader: ControlReader, cell: Cell, has_parameters: bool) -> str:
    if cell.integer(-len(reader.frame.fleets), 99) < 0:
        return "mirror"
    exchanged = {5: "zero", 6: "one"} if reader.version.selectivity_5_is_zero else {}
    kind = cell.choice(reader.version.known("selectivity", _KINDS | exchanged))
    return kind if has_parameters or kind in ("one", "zero", "known") else "male"


def _parameter_count(gear: Gear, selectivity_extra: Cell, classes: int) -> int:
    count = classes if gear.kind == "each class" else len(FIELDS.get(gear.kind, ()))
    if gear.kind in ("first classes", "falling-logistic", "spline", "flat spline"):
        if gear.extra.value != selectivity_extra.value:
            raise gear.extra.place.refusal(
                "a number of extra retention parameters unlike that of selectivity",
                "GMACS reads by the one and computes by the other",
                "Make the two numbers equal, or use another curve",
            )
        fewest, times = {"first classes": (1, 1), "falling-logistic": (0, 1)}.get(gear.kind, (2, 2))
        count += times * gear.extra.integer(fewest, classes)
    return count + gear.has_maximum
