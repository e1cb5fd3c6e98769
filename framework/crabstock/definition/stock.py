"""A stock definition: where its numbers come from, and what to do with them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from crabstock.definition.advice import AdviceSettings
from crabstock.definition.checks import require
from crabstock.definition.diagnostics import DiagnosticSettings
from crabstock.definition.economics import EconomicsSettings
from crabstock.definition.indicators import IndicatorSettings
from crabstock.definition.model import Model
from crabstock.definition.projections import PosteriorSettings, ProjectionSettings
from crabstock.definition.regimes import RegimeSettings
from crabstock.errors import MissingInformationError, unknown
from crabstock.structuring import provenance, unstructure

FORMAT = 1


@attrs.frozen(kw_only=True)
class Units:
    """Labels for tables and axes. No number is rescaled by them.

    `weight` is the unit of biomass: of `numbers` times the weight of a crab. If that label is
    not `confirmed`, as one read from GMACS is not, nothing is converted to other units by it.
    """

    weight: str = ""
    numbers: str = ""
    size: str = ""
    year: str = "Year"
    confirmed: bool = True


@attrs.frozen
class InputFile:
    name: str
    sha256: str


@attrs.frozen(kw_only=True)
class OriginalRun:
    """The run of another program whose input files a model was translated from.

    `objective` is that run's own, and `reproduced` says whether the model gives it at that run's
    estimates. Both are None if it left no estimates, or if the model has been changed since.
    `statement` says in one line how `version` was chosen.
    """

    program: str
    version: str
    statement: str
    objective: float | None = None
    reproduced: bool | None = None


@attrs.frozen(kw_only=True)
class Stock:
    """A stock has one source: a `model` to fit, a table of `estimates`, or a `saved_fit`.

    Each of `scenarios` is a table of overrides, with an optional `description`. `scenario` names
    the one that is in force, and the report sets those in `compare_with` beside it. `notes` are
    shown among the warnings.
    """

    name: str
    title: str = ""
    source: str = ""
    description: str = ""
    notes: tuple[str, ...] = ()
    units: Units = attrs.Factory(Units)
    model: Model | None = None
    estimates: str | None = None
    saved_fit: str | None = None
    advice: AdviceSettings | None = None
    regimes: RegimeSettings = attrs.Factory(RegimeSettings)
    posterior: PosteriorSettings = attrs.Factory(PosteriorSettings)
    projections: Mapping[str, ProjectionSettings] = attrs.Factory(dict)
    economics: EconomicsSettings | None = None
    diagnostics: DiagnosticSettings | None = None
    indicators: IndicatorSettings | None = None
    scenario: str | None = None
    compare_with: tuple[str, ...] = ()
    scenarios: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict, eq=unstructure)
    path: Path | None = provenance(None)
    inputs: tuple[InputFile, ...] = provenance(())
    original_run: OriginalRun | None = provenance(None)

    def __attrs_post_init__(self) -> None:
        sources = [self.model, self.estimates, self.saved_fit]
        require(
            sum(source is not None for source in sources) <= 1,
            "a stock has one source",
            "Keep only one of a model, estimates and saved_fit",
        )
        for name in self.compare_with:
            if name not in self.scenario_names:
                raise unknown("scenario in compare_with", name, self.scenario_names)

    @property
    def scenario_names(self) -> list[str]:
        return list(dict.fromkeys([*filter(None, [self.scenario]), *self.scenarios]))

    @property
    def label(self) -> str:
        return f"{self.name}@{self.scenario}" if self.scenario else self.name

    @property
    def where(self) -> str:
        """How an error names this definition."""
        return str(self.path) if self.path else f"stock '{self.name}'"

    def require_model(self) -> Model:
        if self.model is None:
            raise MissingInformationError(
                "this stock has no size-structured model",
                "Use a stock that is defined by a model, a saved fit or a GMACS folder",
                self.where,
            )
        return self.model
