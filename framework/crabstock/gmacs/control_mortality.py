"""The control file's section on natural mortality."""

import attrs

from crabstock.gmacs.slots import Slot
from crabstock.gmacs.tokens import Cell
from crabstock.gmacs.varying import TIMING_COLUMNS, ControlReader, Varying


@attrs.define(kw_only=True)
class StageMortality:
    """The numbers that point to another stage count from 1, and 0 is none."""

    relative_to: int
    mirror: int
    follows: int
    varying: Varying | None
    step_classes: list[int] = attrs.Factory(list)
    steps: list[Slot] = attrs.Factory(list)
    knots: list[Slot] = attrs.Factory(list)
    knot_values: list[Slot] = attrs.Factory(list)
    cells: list[Cell]


def read_mortality(reader: ControlReader) -> list[StageMortality]:
    """Read the controls and parameters of M for each sex and maturity."""
    tokens, frame, table = reader.tokens, reader.frame, "the parameters of M"
    head = (
        "stage that M is relative to",
        "type",
        "number of knots",
        "number of size breaks",
        "mirror",
    )
    stages = []
    for earlier in range(len(frame.life_stages)):
        row = tokens.row(
            "the controls of M", *head, *TIMING_COLUMNS, "stage whose changes M follows"
        )
        mirror = row[4].integer(0, earlier)
        stages.append(
            StageMortality(
                relative_to=0 if mirror else row[0].integer(0, earlier),
                mirror=mirror,
                follows=0 if mirror else row[12].integer(0, earlier),
                varying=None if mirror else reader.timing(row[5:12], "M_pars_est", earlier + 1),
                cells=row,
            )
        )
    for stage in stages:
        breaks = tokens.cells(
            "a size class at which M changes", stage.cells[3].integer(0, frame.classes - 1)
        )
        stage.step_classes = [cell.integer(1, frame.classes) for cell in breaks]
    for stage in stages:
        if stage.varying:
            knots = stage.cells[2].integer(2, 1000) if stage.cells[1].flag() else 0
            stage.varying.base = reader.slot("M_pars_est", table)
            stage.steps = [reader.slot("M_pars_est", table) for _ in stage.step_classes]
            stage.knots = [reader.slot("M_pars_est", table) for _ in range(knots)]
            stage.knot_values = [reader.slot("M_pars_est", table) for _ in range(knots)]
            reader.plain_rows(stage.varying, "M_pars_est", table)
    return stages
