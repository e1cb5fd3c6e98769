"""A stock definition: where its numbers come from, and what to do with them."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import attrs

from crabstock.definition.advice import AdviceSettings
from crabstock.definition.currency import MMB
from crabstock.definition.model import Model
from crabstock.errors import MissingInformationError, unknown
from crabstock.plugins.analyses import SettingsTables
from crabstock.tables.formatting import with_unit
from crabstock.validation.checks import require
from crabstock.validation.last_year import date_fields
from crabstock.validation.structuring import provenance, rest, unstructure

FORMAT = 1


class DoubtedLabel(str):
    """What is shown in place of a unit that cannot be right. Files keep the `stated` one."""

    stated: str

    @classmethod
    def of(cls, stated: str) -> Self:
        """Make the label that stands in for `stated`."""
        label = cls("units in doubt")
        label.stated = stated
        return label

    def to_shorthand(self) -> str:
        """Give the stated label, which is what a file keeps."""
        return self.stated


@attrs.frozen(kw_only=True)
class Units:
    """Labels for tables and axes. No number is rescaled by them.

    `weight` is the unit of biomass: of `numbers` times the weight of a crab. If that label is
    not `confirmed`, as one read from GMACS is not, nothing is converted to other units by it.
    With `split_year`, a model year is a crab year that runs into the next calendar year.
    """

    weight: str = ""
    numbers: str = ""
    size: str = ""
    year: str = "Year"
    confirmed: bool = True
    split_year: bool = False

    @property
    def warnings(self) -> tuple[str, ...]:
        """A caution if the labels are not `confirmed`, unless the checks of the data say more."""
        labels = (self.weight, self.numbers)
        if self.confirmed or any(isinstance(label, DoubtedLabel) for label in labels):
            return ()
        return (
            f"The units of weight ({self.weight or 'not given'}) and of numbers "
            f"({self.numbers or 'not given'}) are only labels in gmacs.dat, and can be wrong. No "
            "weight is converted until --weight-unit confirms or corrects its label; "
            "--set units.numbers=NAME corrects the other.",
        )

    def year_label(self, year: int) -> str:
        """Write a model year as the field does: 2025/26 if it is a `split_year`, or else 2025."""
        return f"{year}/{(year + 1) % 100:02d}" if self.split_year else str(year)


@attrs.frozen
class InputFile:
    """A file that a stock was read from, with its SHA-256 checksum."""

    name: str
    sha256: str
    path: Path | None = provenance(None)


@attrs.frozen(kw_only=True)
class ReportedAdvice:
    """The advice for `year` that the program `source` printed. crabstock has not recomputed it.

    `status` is that year's MMB over Bmsy. `standard_errors` has those that were printed, under the
    names of the fields, or for a fleet's F under a name such as `f_msy.Pot_Fishery`.
    """

    source: str
    year: int
    bmsy: float
    status: float | None = None
    ofl: float | None = None
    retained_ofl: float | None = None
    f_msy_by_fleet: Mapping[str, float] = attrs.Factory(dict)
    f_ofl_by_fleet: Mapping[str, float] = attrs.Factory(dict)
    standard_errors: Mapping[str, float] = attrs.Factory(dict)

    @property
    def title(self) -> str:
        """The heading of its table."""
        return f"Advice for {self.year} from {self.source}, not recomputed"

    @property
    def mmb(self) -> float | None:
        """The MMB that is projected for `year` under F_OFL."""
        return None if self.status is None else self.status * self.bmsy

    def rows(self, unit: str) -> list[tuple[str, float, float]]:
        """Each quantity's label, value and standard error, which is NaN if there is none."""
        rows = {
            "bmsy": (with_unit("Bmsy", unit), self.bmsy),
            "status": (f"Status in {self.year} (MMB/Bmsy)", self.status),
            "ofl": (with_unit("OFL", unit), self.ofl),
            "retained_ofl": (with_unit("Retained part of the OFL", unit), self.retained_ofl),
            **{f"f_msy.{fleet}": (f"Fmsy, {fleet}", f) for fleet, f in self.f_msy_by_fleet.items()},
            **{f"f_ofl.{name}": (f"F_OFL, {name}", f) for name, f in self.f_ofl_by_fleet.items()},
        }
        return [
            (label, value, self.standard_errors.get(key, math.nan))
            for key, (label, value) in rows.items()
            if value is not None
        ]


@attrs.frozen(kw_only=True)
class OriginalRun:
    """The run of another program whose input files were translated, or whose output was read.

    `objective` is that run's own, and `reproduced` says whether the model gives it at that run's
    estimates. Both are None if it left no estimates, or if the model has been changed since.
    `statement` says in one line how `version` was chosen. A stock that is only an output has no
    model to check, may not know its `version`, and has that run's `advice` if it gave any.
    """

    program: str
    version: str
    statement: str
    objective: float | None = None
    reproduced: bool | None = None
    warning: str = ""
    """Why that run was not reproduced. It comes before every other warning."""
    advice: ReportedAdvice | None = None


@attrs.frozen(kw_only=True)
class Stock(SettingsTables):
    """The definition of a stock: where its numbers come from, and what to do with them.

    It has one source: a `model` to fit, `estimates`, a `saved_fit`, a `gmacs` folder or a
    `survey`. Each installed analysis adds its table of settings as an attribute, such as `regimes`
    or `projections`. Only `advice` is a field, because the fit's standard errors need its future.

    Attributes
    ----------
    name, title, source, description
        What a report calls the stock, and whom it credits.
    notes
        Sentences that are shown among the warnings.
    accept
        By name, the reason why a warning about the data is no slip. The report shows it in place of
        the warning.
    units
        The labels of weight, numbers, size and years.
    model
        The size-structured model, with its data.
    estimates
        The name of a table of estimates or of a Gmacsall.out.
    missing
        Numbers that stand for a blank in tables of estimates and indicators.
    saved_fit
        The name of a .crabfit file.
    gmacs, gmacs_version
        A GMACS folder, and the version to read it as. `load_stock` reads the folder and lays
        `additions` over it, which gives a stock with a `model` and no `gmacs`.
    advice
        The harvest control rule, and what it assumes of the coming year.
    tables
        The settings of the other analyses.
    scenario
        The name of the scenario that is in force.
    compare_with
        The scenarios that the report sets beside it.
    scenarios
        By name, tables of overrides, each with an optional `description`.
    path, inputs
        The definition's file, and all files that were read, with their checksums.
    original_run
        The run of another program that this was translated or read from.
    additions
        The other keys of a definition that names a `gmacs` folder, which may be parts of tables.
    """

    name: str
    title: str = ""
    source: str = ""
    description: str = ""
    notes: tuple[str, ...] = ()
    accept: Mapping[str, str] = attrs.Factory(dict)
    units: Units = attrs.Factory(Units)
    model: Model | None = None
    estimates: str | None = None
    missing: tuple[float, ...] = ()
    saved_fit: str | None = None
    gmacs: str | None = None
    gmacs_version: str | None = None
    advice: AdviceSettings | None = None
    tables: Mapping[str, Any] = rest()
    scenario: str | None = None
    compare_with: tuple[str, ...] = ()
    scenarios: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict, eq=unstructure)
    path: Path | None = provenance(None)
    inputs: tuple[InputFile, ...] = provenance(())
    original_run: OriginalRun | None = provenance(None)
    additions: Mapping[str, Any] = provenance(attrs.Factory(dict))

    def __repr__(self) -> str:
        return f"<Stock {self.label}>"

    def __attrs_post_init__(self) -> None:
        if isinstance(self.model, Model) and isinstance(self.model.last_year, int):
            date_fields(self, self.model.last_year, "advice", "tables")
        sources = [
            self.model,
            self.estimates,
            self.saved_fit,
            self.gmacs,
            self.tables.get("survey"),
        ]
        require(
            sum(source is not None for source in sources) <= 1,
            "a stock has one source",
            "Keep only one of a model, estimates, saved_fit, gmacs and survey. A survey's advice "
            "beside another source's is a [fallback]",
        )
        require(self.gmacs != "", "gmacs is blank", 'Name a folder, or "." for this one')
        require(
            self.gmacs or self.gmacs_version is None,
            "gmacs_version is for a definition that stands on a GMACS folder",
            'Add gmacs = "FOLDER", or remove it',
        )
        for name, reason in self.accept.items():
            problem = f"the warning '{name}' is accepted without a reason"
            require(reason.strip(), problem, "Say why the data are right; the report shows it")
        for name in self.compare_with:
            if name not in self.scenario_names:
                raise unknown("scenario in compare_with", name, self.scenario_names)

    @property
    def scenario_names(self) -> list[str]:
        """The scenario in force, and then the others."""
        return list(dict.fromkeys([*filter(None, [self.scenario]), *self.scenarios]))

    @property
    def label(self) -> str:
        """The name, with its scenario as in `smbkc@19.2`."""
        return f"{self.name}@{self.scenario}" if self.scenario else self.name

    @property
    def biomass_currency(self) -> str:
        """The name of the biomass that its harvest rule measures: by default, "MMB"."""
        return self.advice.currency.name(self.units.size) if self.advice else MMB

    @property
    def subtitles(self) -> list[str]:
        """The lines under its title on a page."""
        return [": ".join(filter(None, [self.label, self.description])), self.source]

    @property
    def where(self) -> str:
        """How an error names this definition."""
        return str(self.path) if self.path else f"stock '{self.name}'"

    def require_model(self) -> Model:
        """Give the size-structured model.

        Returns
        -------
        Model
            The part of the definition that a fit needs.

        Raises
        ------
        MissingInformationError
            If the stock has none.
        """
        if self.model is None:
            raise MissingInformationError(
                "this stock has no size-structured model",
                "Use a stock that is defined by a model, a saved fit or a GMACS folder",
                self.where,
            )
        return self.model
