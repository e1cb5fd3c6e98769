"""The rows of a definition's tables. Each field is a column, and `values` runs over sizes."""

from typing import ClassVar, Literal

import attrs

from crabstock.validation.checks import finite, non_negative, positive, require, share
from crabstock.validation.structuring import provenance

Sex = Literal["all", "male", "female"]
Maturity = Literal["all", "immature", "mature"]
Shell = Literal["all", "new", "old"]
Fate = Literal["total", "retained", "discarded"]
Measure = Literal["biomass", "numbers"]
CARRIED_FORWARD = "carried forward from"
"""With a year after it, the note that marks a row as a stand-in."""


@attrs.frozen(kw_only=True)
class Row:
    """A line of a table. Its `origin` names the file and line, for messages.

    A row that only repeats an earlier year's, and says so in its note, was `carried_from` then.
    """

    is_row: ClassVar[bool] = True

    origin: str = provenance()
    is_ongoing: ClassVar[bool] = True
    """False for a finished record, which a cut does not shorten and an update does not extend."""
    series_column: ClassVar[str | None] = None
    """For rows of a name, `year` and `value`: the name's column. Its table may then be wide."""
    carried_from: int | None = provenance(None)

    def to_shorthand(self) -> "Row":
        """Rows stay whole in plain data; they are written as CSV, not TOML."""
        return self


@attrs.frozen(kw_only=True)
class Observation(Row):
    """Which crab were observed: when, with what gear, and of which sex and fate."""

    series: str
    year: int
    season: str
    fleet: str
    sex: Sex = "all"
    fate: Fate = "total"


@attrs.frozen(kw_only=True)
class CatchRow(Observation):
    """A catch. Discards count crab released, before handling mortality.

    A catch of 0 says that there was none. A blank one was not observed: the fleet still fished,
    and `effort`, if given, informs its F.
    """

    fate: Fate
    measure: Measure
    catch: float | None = non_negative()
    cv: float | None = positive(None)
    effort: float | None = non_negative(None)

    def __attrs_post_init__(self) -> None:
        needs_cv = self.catch or (self.catch is None and self.effort)
        require(self.cv or not needs_cv, "this catch has no cv", "Fill in the cv column")


@attrs.frozen(kw_only=True)
class IndexRow(Observation):
    """A survey or CPUE value, taken after `timing` times its season's mortality.

    `catchability` and `extra_cv` each name another index, whose parameter this row has in place
    of its own series'.
    """

    maturity: Maturity = "all"
    measure: Measure
    index: float = positive()
    cv: float = positive()
    timing: float = non_negative(0.0)
    catchability: str = ""
    extra_cv: str = ""


@attrs.frozen(kw_only=True)
class CompositionRow(Observation):
    """Counts or proportions by size class, from the smallest; the last takes all larger crab.

    Rows with the same series, year and `sample` are joined into one composition, each weighted by
    its sample size. `catchability` names an index whose q scales this row's prediction.
    """

    maturity: Maturity = "all"
    shell: Shell = "all"
    sample: str = ""
    catchability: str = ""
    sample_size: float = non_negative()
    sizes: tuple[float, ...]
    values: tuple[float, ...] = non_negative()


@attrs.frozen(kw_only=True)
class SizeRow(Row):
    """A known value for each size class, such as weight. A blank year means every year."""

    year: int | None = None
    sex: Sex = "all"
    maturity: Maturity = "all"
    sizes: tuple[float, ...]
    values: tuple[float, ...] = non_negative()


@attrs.frozen(kw_only=True)
class SeasonRow(Row):
    """The share of a year's natural mortality that falls in a season."""

    year: int
    season: str
    share: float = share()


@attrs.frozen(kw_only=True)
class IncrementRow(Row):
    """One crab's size before a molt, and how much it grew."""

    sex: Literal["male", "female"] = "male"
    size: float = positive()
    increment: float = positive()
    cv: float | None = positive(None)


@attrs.frozen(kw_only=True)
class TagRow(Row):
    """Tagged crab recaptured by `fleet` in `year`, having grown as crab did in `growth_year`."""

    sex: Literal["male", "female"] = "male"
    release_size: float = positive()
    recapture_size: float = positive()
    years_at_liberty: int = positive()
    fleet: str
    year: int
    growth_year: int | None = None
    count: float = non_negative(1.0)


@attrs.frozen(kw_only=True)
class OgiveRow(Row):
    """The `proportion` mature among a fleet's crab between two sizes, at the start of a season.

    `catchability` names an index whose q scales the predicted numbers. It matters only where they
    are next to nothing.
    """

    year: int
    season: str
    fleet: str
    sex: Literal["male", "female"] = "male"
    shell: Shell = "all"
    catchability: str = ""
    lower_size: float = non_negative()
    upper_size: float = positive()
    sample_size: float = non_negative()
    proportion: float = share()

    def __attrs_post_init__(self) -> None:
        in_order = self.lower_size < self.upper_size
        require(in_order, "lower_size is not below upper_size", "Give the two edges of the bin")


@attrs.frozen(kw_only=True)
class CovariateRow(Row):
    """One year's value of a series that drives a parameter or an unobserved F."""

    covariate: str
    year: int
    value: float = finite()


@attrs.frozen(kw_only=True)
class CatchKindRow(Row):
    """A year's catch for Tier 5. Its `kind` is "retained", or the name of a kind of bycatch.

    The proportion `handling_mortality` of it dies. A blank catch is not known.
    """

    year: int
    kind: str
    catch: float | None = non_negative()
    handling_mortality: float = share(1.0)

    def __attrs_post_init__(self) -> None:
        problem = f"the retained catch has a handling_mortality of {self.handling_mortality:g}"
        remedy = "Leave it blank, and give discards a kind of their own"
        require(not self.is_retained or self.handling_mortality == 1, problem, remedy)
        problem = f"the kind '{self.kind}' looks like a sum, which would count its parts twice"
        is_sum = self.kind.lower() in ("total", "total_catch", "total catch", "all", "sum")
        require(not is_sum, problem, "Remove those rows, or put totals in advice.history")

    @property
    def is_retained(self) -> bool:
        """Whether this is the retained catch, and no bycatch."""
        return self.kind.lower() in ("retained", "retained_catch", "retained catch")


@attrs.frozen(kw_only=True)
class ManagementRow(Row):
    """What was decided and caught in a past year, for the report's tables.

    `currency` names the biomass of its Bmsy, MSST, MMB and status, if that was not MMB.
    """

    year: int
    tier: str = ""
    bmsy: float | None = non_negative(None)
    bmsy_years: str = ""
    projected_mmb: float | None = non_negative(None)
    status: float | None = non_negative(None)
    f_ofl: float | None = non_negative(None)
    gamma: float | None = non_negative(None)
    natural_mortality: float | None = non_negative(None)
    msst: float | None = non_negative(None)
    mmb: float | None = non_negative(None)
    tac: float | None = non_negative(None)
    retained_catch: float | None = non_negative(None)
    total_catch: float | None = non_negative(None)
    ofl: float | None = non_negative(None)
    abc: float | None = non_negative(None)
    currency: str = ""
