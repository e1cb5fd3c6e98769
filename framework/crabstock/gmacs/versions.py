"""What differs between versions of GMACS. The reader and the manual's table both follow CHANGES.

To add a version, add a row with what it changes. A new kind of difference is a new field.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import attrs

from crabstock.errors import InputError

T = TypeVar("T")
_NAME = re.compile(r"(\d+)\.(\d+)(?:\.(?:(\d+)([a-z]?)|[A-Z][\w.]*))?")


@attrs.frozen(kw_only=True)
class DataLayout:
    """All that the data file's reader knows of a version, so that one reading serves many."""

    cuts_extra_classes: bool = False
    index_series_column: bool = False
    index_end_mark: bool = False
    ogive_flag: bool = False
    ogive_fleet_column: bool = False
    effort_flag: bool = False


@attrs.frozen(kw_only=True)
class Version:
    """The defaults are those of 2.20.14. Versions that behave alike are equal."""

    name: str = attrs.field(eq=False)
    codes: frozenset[str] = frozenset()
    """The options that have been added since, such as "selectivity 14"."""
    # Layout
    data: DataLayout = DataLayout()
    jitter_pin_flag: bool = False
    dimensions_in_run_file: bool = False
    controls: int = 17
    terminal_molt_control: int = 3
    composition_rows: int = 6
    treatments: bool = False
    leading_parameters_vary: bool = False
    blocks_reach_projections: bool = False
    mey_inputs: str = "never"
    # Objective
    joined_parts: str = "raw"
    fits_increments: bool = False
    tag_emphasis_on_increments: bool = True
    sound_double_normal: bool = False
    selectivity_5_is_zero: bool = False
    trial_recruit_sizes: bool = False
    selectivity_deviations: str = "one block"
    logged_dome_parameters: int = 3
    sums_sexes_in_indices: bool = False
    q_by_row: bool = False
    needs_two_female_rows: bool = False
    residuals_of_both_sexes: bool = False
    sound_yearly_changes: bool = False
    logs_leading_blocks: bool = True
    sound_mirrored_m: bool = False
    old_shell_molts: bool = False
    sound_shell_dynamics: bool = False
    unfitted_catch_constants: bool = True
    f_in_compositions: bool = False
    dirichlet_multinomial_constant: float = 0.0
    offset_multinomial_constant: float = 1e-5
    # Advice
    shares_tier4_f: bool = False
    swapped_catch_rates: bool = True

    def __str__(self) -> str:
        return self.name

    def has(self, option: str, code: int) -> bool:
        """Whether this version knows a code of an option, such as ("selectivity", 14)."""
        return f"{option} {code}" in self.codes or f"{option} {code}" not in _ADDED_CODES

    def known(self, option: str, meanings: Mapping[int, T]) -> dict[int, T]:
        """Keep those codes of an option that this version has."""
        return {code: meaning for code, meaning in meanings.items() if self.has(option, code)}


class Change(NamedTuple):
    """A row of CHANGES: the fields of Version that a version alters, and the codes that it adds."""

    version: str
    description: str
    fields: Mapping[str, Any]
    codes: tuple[str, ...]


def _since(version: str, description: str, *codes: str, **fields: Any) -> Change:
    return Change(version, description, fields, codes)


CHANGES = (
    _since("2.20.14", "The oldest that crabstock reads."),
    _since(
        "2.20.15",
        "Compositions have eight rows of controls, not six. Each part of a joined composition is "
        "scaled to sum to 1, and weighted by its sample size.",
        composition_rows=8,
        joined_parts="rescaled",
    ),
    _since(
        "2.20.18",
        "In Tier 4 the directed fleets share Fmsy; before, each got all of it.",
        shares_tier4_f=True,
    ),
    _since("2.20.19", "The double normal is corrected.", sound_double_normal=True),
    _since(
        "2.20.20",
        "The parts of a joined composition keep their raw totals.",
        joined_parts="weighted",
    ),
    _since("2.20.22", "Molt increment data are fitted.", fits_increments=True),
    _since(
        "2.20.24",
        "Start 5 (empty). The tagging emphasis no longer weights increment data. Named "
        "compositions may have more columns than their sex has classes.",
        "start 5",
        tag_emphasis_on_increments=False,
        cuts_extra_classes=True,
    ),
    _since(
        "2.20.25",
        "Selectivity 14. Recruit sizes always come from a density, which crabstock does not follow "
        "until 2.20.29 makes it an option.",
        "selectivity 14",
        trial_recruit_sizes=True,
    ),
    _since(
        "2.20.26",
        "Selectivity deviations may span several blocks.",
        selectivity_deviations="exponential",
    ),
    _since(
        "2.20.27",
        "A last column of numbered index rows gives the series; the first now gives the added CV. "
        "An index may be of both sexes.",
        index_series_column=True,
        sums_sexes_in_indices=True,
    ),
    _since(
        "2.20.28",
        "A fleet needs two female rows to have female F deviations.",
        needs_two_female_rows=True,
    ),
    _since(
        "2.20.29",
        "Control 18 (recruit sizes). 999 ends the numbered index rows. Selectivity 5 becomes 0 "
        "and 6 becomes 1. Selectivity deviations of type 2 add. The first column of an index "
        "row is taken to give its q too, as GMACS's log says; this version's source was not seen.",
        q_by_row=True,
        controls=18,
        trial_recruit_sizes=False,
        index_end_mark=True,
        selectivity_5_is_zero=True,
        selectivity_deviations="by type",
    ),
    _since(
        "2.20.30",
        "Recruitment residuals are those of both sexes together, and so larger by ln 2. Each index "
        "has one q.",
        residuals_of_both_sexes=True,
        q_by_row=False,
    ),
    _since("2.20.31a", "The change in the residuals is undone.", residuals_of_both_sexes=False),
    _since(
        "2.20.32",
        "Environmental treatments follow the blocks. Leading parameters have 14 columns. Links "
        "and deviations work on M and mean recruitment, but deviations on selectivity are faulty.",
        treatments=True,
        leading_parameters_vary=True,
        sound_yearly_changes=True,
        selectivity_deviations="faulty",
    ),
    _since("2.20.33", "Control 19 gives females the males' growth and molting.", controls=19),
    _since(
        "2.20.34",
        "gmacs.dat has a pin flag after the jitter flag. Selectivity deviations work again.",
        jitter_pin_flag=True,
        selectivity_deviations="by type",
    ),
    _since(
        "2.20.34b",
        "The blocks of leading parameters are no longer logged.",
        logs_leading_blocks=False,
    ),
    _since("2.20.34c", "Mirrored M is corrected for two shell conditions.", sound_mirrored_m=True),
    _since(
        "2.20.35",
        "Terminal molt 2 (maturing by size before the molt). With a terminal molt, every "
        "old-shell immature crab molts.",
        "terminal molt 2",
        old_shell_molts=True,
    ),
    _since(
        "2.20.35a",
        "A flag for maturity ogives follows the growth data. Likelihood 7, and a small constant "
        "in likelihood 6. Two shell conditions with two maturities are corrected.",
        "likelihood 7",
        ogive_flag=True,
        dirichlet_multinomial_constant=1e-10,
        sound_shell_dynamics=True,
    ),
    _since(
        "2.20.35b",
        "A flag for F from effort follows the catch format, and named catch rows have eight "
        "columns. Catch rows that are not fitted no longer add constants.",
        effort_flag=True,
        unfitted_catch_constants=False,
    ),
    _since(
        "2.20.36",
        "Growth matrices 9 to 12, and selectivity 15. Ogives are those of a fleet's crab.",
        *("growth 9", "growth 10", "growth 11", "growth 12", "selectivity 15"),
        ogive_fleet_column=True,
    ),
    _since(
        "2.20.37",
        "Predicted fishery compositions include fully selected F. Composition types -1 and -2 "
        "are not weighted by sample size.",
        *("prediction -1", "prediction -2"),
        f_in_compositions=True,
    ),
    _since("2.20.38", "Season type 3.", "season 3"),
    _since(
        "2.20.39",
        "A block that ends in 0, and weights by year, run through the projection's years. A "
        "treatment of one year is not standardised. A projection's years may be negative.",
        blocks_reach_projections=True,
    ),
    _since(
        "2.20.40",
        "The projection file has an MEY flag, and prices and costs.",
        mey_inputs="always",
    ),
    _since("2.20.41", "Prices and costs are read only if that flag is 1.", mey_inputs="if flagged"),
    _since(
        "2.20.45a",
        "Likelihood 7's constant is 0.001, not 0.00001. The fourth parameter of selectivity 15 is "
        "logged in par files.",
        offset_multinomial_constant=1e-3,
        logged_dome_parameters=4,
    ),
    _since("2.20.45b", "Projection type 3 (multiples of Fmsy).", "projection 3"),
    _since(
        "3.00.01",
        "The dimensions and the number of projection years move to gmacs.dat, the seasons' shares "
        "of M to the control file, and the terminal molt to control 18. The fifth parameter of "
        "selectivity 15 is logged. The OFL's catch equation is corrected.",
        dimensions_in_run_file=True,
        terminal_molt_control=18,
        logged_dome_parameters=5,
        swapped_catch_rates=False,
    ),
)
MOST_USED = ("2.20.22", "2.20.31", "2.20.34", "2.20.37")
"""Where the files fit several versions and nothing decides, one of these, or else the latest."""
UNCHECKED = ("3.00.01",)
"""No run of these is public, so they rest on GMACS's source alone."""

_ADDED_CODES = {code for change in CHANGES for code in change.codes}


def _accumulated() -> tuple[Version, ...]:
    version, versions = Version(name=""), []
    for name, _, fields, codes in CHANGES:
        of_data = {key: fields[key] for key in fields if key in attrs.fields_dict(DataLayout)}
        version = attrs.evolve(
            version,
            name=name,
            codes=version.codes | set(codes),
            data=attrs.evolve(version.data, **of_data),
            **{key: fields[key] for key in fields if key not in of_data},
        )
        versions.append(version)
    return tuple(versions)


VERSIONS = _accumulated()


def order(name: str) -> tuple[int, int, int, str] | None:
    """Make a key that sorts names such as "2.01.M.10" and "2.20.34a"; None for other text."""
    match = _NAME.fullmatch(name)
    return (int(match[1]), int(match[2]), int(match[3] or 0), match[4] or "") if match else None


_BY_ORDER = {key: version for version in VERSIONS if (key := order(version.name))}


def find(name: str) -> Version | None:
    """Find a version; None unless it is within the rows of one series, such as 2.20."""
    if (key := order(name)) is None:
        return None
    series = {row_key: row for row_key, row in _BY_ORDER.items() if row_key[:2] == key[:2]}
    if not (series and min(series) <= key <= max(series)):
        return None
    earlier = [row for row_key, row in series.items() if row_key <= key]
    return attrs.evolve(earlier[-1], name=name)


def named(name: str) -> Version:
    """Find a version, or raise an InputError that gives those known."""
    if (version := find(name)) is None:
        problem = f"the GMACS version '{name}' is not one that crabstock knows"
        raise InputError(problem, f"Use {span(VERSIONS)}")
    return version


def is_older(name: str) -> bool:
    """Say whether a version comes before the first that crabstock reads."""
    return (key := order(name)) is not None and key < min(_BY_ORDER)


def is_newer(name: str) -> bool:
    """Say whether a version is after the last known of its series, or of a later series."""
    return order(name) is not None and not is_older(name) and find(name) is None


def by_preference(header: str | None) -> list[Version]:
    """List every version that behaves differently, with the one that a header names first."""
    key = order(header or "")
    earlier = [row for row_key, row in _BY_ORDER.items() if key and row_key <= key]
    first = [find(header or "") or earlier[-1]] if earlier else []
    return list(dict.fromkeys([*first, *map(named, MOST_USED), *reversed(VERSIONS)]))


def span(versions: "tuple[Version, ...] | list[Version]") -> str:
    """Name versions as "2.20.15 to 2.20.26, or 3.00.01". A row stands for all up to the next."""
    runs: list[list[str]] = []
    for number, row in enumerate(VERSIONS):
        if row in versions:
            before = VERSIONS[number - 1]
            if not (runs and before in versions and _same_series(before, row)):
                runs.append([row.name])
            runs[-1][1:] = [_last_name(number)]
    return ", or ".join(" to ".join(dict.fromkeys(run)) for run in runs)


def markdown_table() -> str:
    """Make the manual's table of versions."""
    rows = [f"| {change.version} | {change.description} |" for change in CHANGES]
    return "\n".join(["| From version | Change |", "|---|---|", *rows]) + "\n"


def _same_series(one: Version, other: Version) -> bool:
    return one.name.rpartition(".")[0] == other.name.rpartition(".")[0]


def _last_name(number: int) -> str:
    """Name the last version that behaves as this row's does."""
    row, later = VERSIONS[number], VERSIONS[number + 1 : number + 2]
    key, following = order(row.name), order(later[0].name) if later else None
    if not (key and following and _same_series(row, later[0])):
        return row.name
    patch = following[2] - (not following[3])
    return row.name if patch <= key[2] else f"{row.name.rpartition('.')[0]}.{patch}"
