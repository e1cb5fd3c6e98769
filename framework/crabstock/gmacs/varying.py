"""The control file's ways to let a parameter vary: blocks, environmental links and deviations."""

from collections.abc import Sequence

import attrs

from crabstock.gmacs.records import DataFile
from crabstock.gmacs.slots import COLUMNS, Slot, Slots
from crabstock.gmacs.tokens import Cell, Place, Tokens
from crabstock.gmacs.versions import Version

TIMING_COLUMNS = (
    *("block group", "block function", "environmental link", "environmental variable"),
    *("type of deviations", "block group of the deviations", "sigma of the deviations"),
)
DEVIATION_BOUNDS = (-12.0, 12.0)


@attrs.frozen
class Term:
    """A covariate in a link: a series, standardised over `years` if any, raised to `power`."""

    series: str
    years: range | None = None
    power: int = 1


@attrs.define(kw_only=True)
class Varying:
    """A parameter and its changes. Links and deviations apply in `spans`.

    `link` and `walk` are GMACS's codes: 1 adds, 2 multiplies, 3 multiplies by exp(); a walk of 11
    to 13 accumulates. `walk_number` counts the model's sets of deviations from 1.
    """

    place: Place
    blocks: list[range]
    block_group: int
    block_function: float
    link: int
    terms: list[Term]
    walk: int
    spans: list[range]
    walk_sd: float
    walk_number: int = 0
    base: Slot = attrs.field(init=False)
    block_slots: list[Slot] = attrs.Factory(list)
    relative: list[bool] = attrs.Factory(list)
    link_slots: list[Slot] = attrs.Factory(list)
    deviations: list[dict[str, Slot]] = attrs.Factory(list)

    @property
    def varies(self) -> bool:
        """Whether it has blocks, an environmental link or deviations."""
        return bool(self.blocks or self.link or self.walk)


class ControlReader:
    """The state that every section of the control file needs. It starts by reading the blocks."""

    def __init__(
        self,
        tokens: Tokens,
        data: DataFile,
        version: Version,
        last_phase: int,
        projection_years: int,
    ) -> None:
        self.tokens, self.data, self.frame, self.version = tokens, data, data.frame, version
        frame, reaches = data.frame, version.blocks_reach_projections
        self._open_end = frame.last_year + projection_years * reaches
        self.table_years = range(
            frame.first_year, (self._open_end if reaches else frame.final_year) + 2
        )
        """The years for which weights, and given growth and molting, are read."""
        self.slots = Slots(version, last_phase)
        self.deviation_phase = -1
        self.walks: list[tuple[str, int]] = []
        """For each set of deviations, the kind of parameter and its number among that kind."""
        counts = [
            tokens.count("blocks in a group", 0, 1000)
            for _ in range(tokens.count("block groups", 0, 1000))
        ]
        self._block_groups = [[self._block() for _ in range(count)] for count in counts]
        self._links = (
            self._treatments() if version.treatments else [[Term(s)] for s in data.covariates]
        )

    def blocks(self, cell: Cell) -> list[range]:
        """Give the years of each block in the group that a cell names; 0 names none."""
        number = cell.integer(0, len(self._block_groups))
        return self._block_groups[number - 1] if number else []

    def timing(self, cells: Sequence[Cell], kind: str, number: int) -> Varying:
        """Make a parameter's changes from cells in the order of TIMING_COLUMNS."""
        block, function, link, variable, walk, walk_block, sigma = cells
        varying = Varying(
            place=block.place,
            blocks=self.blocks(block),
            block_group=int(block.value),
            block_function=function.value,
            link=link.integer(0, 3),
            terms=self._links[variable.integer(1, len(self._links)) - 1] if link.value else [],
            walk=walk.choice({code: code for code in (0, 1, 2, 3, 11, 12, 13)}),
            spans=self.blocks(walk_block) if link.value or walk.value else [],
            walk_sd=sigma.value,
        )
        if (varying.link or varying.walk) and not walk_block.value:
            raise walk_block.unexpected("1 or more: it gives the years of a link or of deviations")
        if varying.walk:
            self.walks.append((kind, number))
            varying.walk_number = len(self.walks)
            varying.deviations = [self._deviations(span, walk.place) for span in varying.spans]
        return varying

    def slot(self, group: str, table: str, logged: bool = False) -> Slot:
        """Read a row of seven columns, and add it to `group` as a parameter."""
        return self.slots.add_row(group, self.tokens.row(table, *COLUMNS), logged)

    def plain_rows(self, varying: Varying, group: str, table: str, logged: bool = False) -> None:
        """Read the rows of a parameter's blocks and link, with no column for `relative`."""
        varying.block_slots = [self.slot(group, table, logged) for _ in varying.blocks]
        varying.link_slots = [self.slot(group, table, logged) for _ in varying.terms]

    def parameter_table(
        self, group: str, table: str, count: int, logged: bool = False, number: int = 0
    ) -> list[Varying]:
        """Read `count` rows of 14 columns, then a row of 8 for each of their blocks and links."""
        parameters = []
        for row in range(count):
            cells = self.tokens.row(table, *COLUMNS, *TIMING_COLUMNS)
            parameters.append(self.timing(cells[7:], group, number or row + 1))
            parameters[-1].base = self.slots.add_row(group, cells, logged)
        extras = f"the blocks and links of {table}"
        logs_blocks = self.version.logs_leading_blocks if group == "theta" else logged

        def extra(logged: bool) -> tuple[Slot, bool]:
            cells = self.tokens.row(extras, *COLUMNS, "relative flag")
            if group == "theta":
                slot = self.slots.add_row(group, cells, logged=logged)
                return (slot.kept_as_log() if logged else slot), False
            return self.slots.add_row(group, cells, logged), cells[7].flag()

        for varying in parameters:
            for slot, relative in (extra(logs_blocks) for _ in varying.blocks):
                varying.block_slots.append(slot)
                varying.relative.append(relative)
            varying.link_slots = [extra(group == "theta")[0] for _ in varying.terms]
        return parameters

    def _block(self) -> range:
        first = self.tokens.cell("the first year of a block").integer(1, 9998)
        last = self.tokens.cell("the last year of a block")
        return range(first, (last.integer(first, 9999) if last.value else self._open_end) + 1)

    def _treatments(self) -> list[list[Term]]:
        tokens, names = self.tokens, list(self.data.covariates)
        counts = [
            tokens.count("series in an environmental treatment", 1, 99)
            for _ in range(tokens.count("environmental treatments", 0, 99))
        ]
        treatments: list[list[Term]] = [[] for _ in counts]
        for terms, count in zip(treatments, counts, strict=True):
            for _ in range(count):
                series = tokens.cell("a treatment's environmental series").integer(1, len(names))
                powers = tokens.cell("a treatment's highest power").integer(1, 9)
                first = tokens.cell("a treatment's first year").integer(1, 9998)
                last = tokens.cell("a treatment's last year").integer(first, 9998)
                is_raw = first == last and self.version.blocks_reach_projections
                years = None if is_raw else range(first, last + 1)
                terms += [Term(names[series - 1], years, power + 1) for power in range(powers)]
        return treatments

    def _deviations(self, span: range, place: Place) -> dict[str, Slot]:
        if self.slots.count("par_devs") + len(span) > 10_000:
            raise place.error("expected at most 10000 deviations in all, but these make more")
        origin = f"par_devs[{self.slots.count('par_devs') + 1}:]"
        settings = (0.0, DEVIATION_BOUNDS, self.deviation_phase, place)
        return {str(y): self.slots.add("par_devs", *settings, "", f"{origin}[{y}]") for y in span}
