"""A model's dimensions: years, seasons, fleets and classes of crab."""

import itertools
from typing import Any, Literal

import attrs

from crabstock.definition.rows import Maturity, Sex, Shell
from crabstock.gmacs.tokens import Cell, Place, Tokens
from crabstock.validation import limits

OneSex = Literal["male", "female"]
SEXES: tuple[OneSex, ...] = ("male", "female")


@attrs.frozen(kw_only=True)
class Frame:
    """`last_year` is the model's, after any peel; `final_year` is the data file's."""

    first_year: int
    last_year: int
    final_year: int
    seasons: tuple[str, ...]
    fleets: tuple[str, ...]
    sexes: tuple[OneSex, ...]
    shells: tuple[Shell, ...]
    maturities: tuple[Maturity, ...]
    recruitment_season: str
    molt_season: str
    mmb_season: str
    numbers_season: str
    classes_of: dict[Sex, int]
    breaks: tuple[float, ...]
    season_shares: dict[int, list[Cell]]
    season_kinds: list[Cell]

    @property
    def years(self) -> range:
        """The model's years, without those that a peel removes."""
        return range(self.first_year, self.last_year + 1)

    @property
    def classes(self) -> int:
        """The number of size classes of the larger sex."""
        return len(self.breaks) - 1

    @property
    def midpoints(self) -> tuple[float, ...]:
        """The middle of each size class, in mm."""
        return tuple((low + high) / 2 for low, high in itertools.pairwise(self.breaks))

    @property
    def life_stages(self) -> list[tuple[OneSex, Maturity]]:
        """Each sex and maturity, in the order of GMACS's rows of M and weight."""
        return list(itertools.product(self.sexes, self.maturities))

    @property
    def groups(self) -> list[tuple[OneSex, Maturity, Shell]]:
        """Each sex, maturity and shell condition, in the order of GMACS's initial numbers."""
        return list(itertools.product(self.sexes, self.maturities, self.shells))

    def observes(self, year: int, season: str) -> bool:
        """Say whether GMACS fits data of this time: up to the start of the year after the last."""
        return year in self.years or (year == self.last_year + 1 and season == self.seasons[0])

    def label(self, sex: Sex) -> Sex:
        """Give a sex as a definition names it: "all" in a model of one sex."""
        return sex if len(self.sexes) > 1 else "all"

    def season(self, cell: Cell) -> str:
        """Name the season whose number, from 1, a cell holds."""
        return self.seasons[cell.integer(1, len(self.seasons)) - 1]

    def fleet(self, cell: Cell) -> str:
        """Name the fleet whose number, from 1, a cell holds."""
        return self.fleets[cell.integer(1, len(self.fleets)) - 1]

    def sex(self, cell: Cell) -> Sex:
        """Decode a sex: 1 is male, 2 female and 0 both."""
        return self.one_sex(cell) if cell.integer(0, len(self.sexes)) else "all"

    def one_sex(self, cell: Cell) -> OneSex:
        """Decode a sex where 0, for both, is not allowed."""
        return self.sexes[cell.integer(1, len(self.sexes)) - 1]


def read_frame(tokens: Tokens, peel: Cell) -> Frame:
    """Read the dimensions from the head of the data file, where they are before 3.00."""
    calendar = _calendar(tokens)
    fleet_count = tokens.count("fleets", 1, limits.FLEETS.most)
    groups = _groups(tokens)
    classes = tokens.count("size classes", 2, limits.SIZE_CLASSES.most)
    years, seasons = range(calendar["first_year"], calendar["final_year"] + 1), calendar["seasons"]
    frame = Frame(
        **calendar,
        **groups,
        **_events(tokens, seasons),
        classes_of=_classes_of(tokens, groups["sexes"], classes),
        breaks=_breaks(tokens, classes),
        season_shares=read_season_shares(tokens, years, len(seasons)),
        fleets=_fleets(tokens, fleet_count),
        season_kinds=tokens.cells("a season's type", len(seasons)),
    )
    return peeled(frame, peel)


def read_dimensions(tokens: Tokens) -> Frame:
    """Read the dimensions from the run file of 3.00, whose control file has the shares of M."""
    calendar, groups = _calendar(tokens), _groups(tokens)
    classes = tokens.count("size classes", 2, limits.SIZE_CLASSES.most)
    return Frame(
        **calendar,
        **groups,
        breaks=_breaks(tokens, classes),
        classes_of=_classes_of(tokens, groups["sexes"], classes),
        fleets=_fleets(tokens, tokens.count("fleets", 1, limits.FLEETS.most)),
        season_kinds=tokens.cells("a season's type", len(calendar["seasons"])),
        **_events(tokens, calendar["seasons"]),
        season_shares={},
    )


def peeled(frame: Frame, peel: Cell) -> Frame:
    """End the model early by the years of a retrospective peel, leaving at least two."""
    most = frame.final_year - frame.first_year - 1
    return attrs.evolve(frame, last_year=frame.final_year - peel.integer(0, most))


def _calendar(tokens: Tokens) -> dict[str, Any]:
    first = tokens.cell("the first year").integer(1, 9000)
    final = tokens.cell("the last year").integer(first + 1, first + limits.MODEL_YEARS.most - 1)
    seasons = tuple(str(n + 1) for n in range(tokens.count("seasons", 1, limits.SEASONS.most)))
    return {"first_year": first, "last_year": final, "final_year": final, "seasons": seasons}


def _groups(tokens: Tokens) -> dict[str, Any]:
    sexes = SEXES[: tokens.count("sexes", 1, 2)]
    has_shell = tokens.count("shell conditions", 1, 2) == 2
    has_maturity = tokens.count("maturity states", 1, 2) == 2
    return {
        "sexes": sexes,
        "shells": ("new", "old") if has_shell else ("all",),
        "maturities": ("mature", "immature") if has_maturity else ("all",),
    }


def _events(tokens: Tokens, seasons: tuple[str, ...]) -> dict[str, Any]:
    events = {
        "recruitment_season": "recruitment",
        "molt_season": "molting",
        "mmb_season": "mature biomass",
        "numbers_season": "the numbers reported",
    }
    return {
        field: seasons[tokens.cell(f"the season of {event}").integer(1, len(seasons)) - 1]
        for field, event in events.items()
    }


def _classes_of(tokens: Tokens, sexes: tuple[OneSex, ...], classes: int) -> dict[Sex, int]:
    classes_of: dict[Sex, int] = {sex: tokens.count(f"{sex} classes", 1, classes) for sex in sexes}
    if max(classes_of.values()) != classes:
        raise tokens.place.error(f"expected one sex to reach size class {classes}, the last")
    return {**classes_of, "all": classes}


def _breaks(tokens: Tokens, classes: int) -> tuple[float, ...]:
    breaks: list[float] = []
    for _ in range(classes + 1):
        cell = tokens.cell(f"one of {classes + 1} size breaks")
        if breaks and cell.value <= breaks[-1]:
            raise cell.unexpected(f"above {breaks[-1]:g}")
        breaks.append(cell.within(0))
    return tuple(breaks)


def _fleets(tokens: Tokens, count: int) -> tuple[str, ...]:
    fleets: list[str] = []
    for _ in range(count):
        fleets.append(unique(tokens.word("a fleet's name"), fleets))
    return tuple(fleets)


def read_season_shares(tokens: Tokens, years: range, seasons: int) -> dict[int, list[Cell]]:
    """Read each season's share of M, by year. One row may stand for all years."""
    by_year = tokens.cell("the input type of M's seasonal shares").choice({1: False, 2: True})
    rows = []
    for _ in years if by_year else [0]:
        row = tokens.row("the seasons' shares of M", *["share"] * seasons)
        _require_whole(sum(cell.within(0, 1) for cell in row), row[0].place)
        rows.append(row)
    return dict(zip(years, itertools.cycle(rows), strict=False))


def _require_whole(total: float, place: Place) -> None:
    if abs(total - 1) > 1.001e-6:
        raise place.error(f"expected seasonal shares of M that sum to 1, but found {total:.8g}")


def unique(name: str, taken: list[str]) -> str:
    """Add _2, _3 and so on to a name, if it is taken."""
    candidates = itertools.chain([name], (f"{name}_{n}" for n in itertools.count(2)))
    return next(candidate for candidate in candidates if candidate not in taken)
