"""The data file's rows, as GMACS holds them."""

import attrs

from crabstock.definition.rows import Fate, Maturity, Measure, Sex, Shell
from crabstock.gmacs.frame import Frame
from crabstock.gmacs.tokens import Cell, Place


@attrs.frozen
class Subject:
    """Which crab a row is of."""

    fleet: str
    sex: Sex
    fate: Fate
    maturity: Maturity = "all"
    shell: Shell = "all"


@attrs.frozen(kw_only=True)
class Record:
    """What every observation has: its time, the crab that it is of, and its line in the file."""

    year: int
    season: str
    subject: Subject
    place: Place


@attrs.frozen(kw_only=True)
class Catch(Record):
    """A row of catch data. `catch` is already scaled by `multiplier`."""

    measure: Measure
    catch: float
    multiplier: float
    cv: float
    effort: float
    handling_mortality: float
    scales_effort: bool = False
    """Whether the row is among those from which F per unit of effort is taken."""


@attrs.frozen(kw_only=True)
class Index(Record):
    """`series` counts from 0. The row's added CV, and in one version its q, is `cv_series`'s."""

    series: int
    cv_series: int
    measure: Measure
    index: Cell
    cv: Cell
    timing: float


@attrs.frozen(kw_only=True)
class Composition(Record):
    """`drops_crab` says that the row had crab in columns that GMACS skips."""

    sample_size: float
    values: tuple[float, ...]
    drops_crab: bool


@attrs.frozen(kw_only=True)
class Ogives:
    """Rows have a year, season, fleet, index, q, size, bin, sample size and proportion mature."""

    place: Place
    weight: float
    breaks: list[Cell]
    rows: list[list[Cell]]


@attrs.frozen
class DataFile:
    """A whole data file. Catches and compositions have a list of rows for each series."""

    frame: Frame
    catches: list[list[Catch]]
    index_count: int
    indices: list[Index]
    compositions: list[list[Composition]]
    growth_kind: str
    growth: list[list[Cell]]
    covariates: dict[str, dict[int, float]]
    f_from_effort: Cell | None = None
    """The flag, if it is on."""
    ogives: Ogives | None = None

    def catch_rows(self, fleet: str, females: bool = False) -> list[Catch]:
        """List a fleet's rows within the model's years, or only those of females."""
        rows = (r for series in self.catches for r in series if r.subject.fleet == fleet)
        rows = (r for r in rows if not females or r.subject.sex == "female")
        return [row for row in rows if row.year in self.frame.years]

    def occasions(self, fleet: str, females: bool = False) -> list[tuple[int, str]]:
        """List the years and seasons in which a fleet has an F, or a separate female F."""
        rows = self.catch_rows(fleet, females)
        return sorted({(row.year, row.season) for row in rows}, key=lambda o: (o[0], int(o[1])))

    def deviation_occasions(self, fleet: str, females: bool = False) -> list[tuple[int, str]]:
        """List those with a deviation: with F from effort, where the first row has a catch."""
        if not self.f_from_effort:
            return self.occasions(fleet, females)
        first_catch = {(r.year, r.season): r.catch for r in self.catch_rows(fleet, females)[::-1]}
        return [at for at in self.occasions(fleet, females) if first_catch[at] > 0]
