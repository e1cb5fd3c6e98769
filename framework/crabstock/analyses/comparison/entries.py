"""From the names that were given to assessments, with each distinct model fitted once."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from crabstock.analyses.comparison.choices import Choices, Methods, methods_for
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.definition.loading import definition_keys, with_overrides
from crabstock.definition.overrides import overridden
from crabstock.definition.stock import Stock, Units
from crabstock.errors import InputError, unknown
from crabstock.sources import Source, assess, load_stock
from crabstock.sources.batched import fit_in_batch, needs_fit
from crabstock.validation.structuring import structure, unstructure

Settings = Mapping[str, Any]


@attrs.frozen(eq=False, kw_only=True)
class Entry:
    """One column. It has no `assessment` until it is fitted, or if the fit ends in a `failure`."""

    name: str
    stock: Stock
    methods: Methods
    assessment: Assessment | None = None
    failure: str = ""

    def __attrs_post_init__(self) -> None:
        if self.assessment:  # its stock has no label that a crab's weight belies
            object.__setattr__(self, "stock", self.assessment.stock)

    @property
    def has_failed(self) -> bool:
        """Whether its fit raised an error, or did not converge."""
        fit = self.assessment and self.assessment.fit
        return bool(self.failure or (fit and fit.has_failed))


def open_entries(
    sources: Mapping[str, Source | Assessment],
    choices: Choices,
    settings: Settings,
    stock_settings: Mapping[str, Settings],
    at: Mapping[str, Path | str],
    progress: Callable[[str], None],
) -> list[Entry]:
    """Load the stocks, and check all that needs no fit.

    A setting that no method takes is a key of the definition.
    """
    stocks = {
        name: source.stock if isinstance(source, Assessment) else load_stock(source)
        for name, source in sources.items()
    }
    keys = {name: methods_for(stock, choices).keys for name, stock in stocks.items()}
    options = dict.fromkeys(key for taken in keys.values() for key in taken)
    given = [(settings, options), *((stock_settings[name], keys[name]) for name in stock_settings)]
    for table, valid in given:
        for key in table:
            if key not in (*valid, *definition_keys()):
                error = unknown("option", key, dict.fromkeys([*valid, "units"]), "--set")
                error.remedy += "; or another key of a definition"
                raise error
    entries = []
    for name, source in sources.items():
        combined = overridden(settings, stock_settings.get(name, {}))
        overrides = {key: value for key, value in combined.items() if key not in options}
        units = overrides.pop("units", {})
        if isinstance(source, Assessment):
            if overrides or name in at:
                raise InputError("an Assessment cannot be changed", "Give these to assess", name)
            assessment: Assessment | None = source
        elif name in at:
            assessment = assess(source, overrides, at=at[name], uncertainty=True, progress=progress)
        else:
            if overrides:
                where = f"{stocks[name].where} with --set"
                stocks[name] = with_overrides(stocks[name], overrides, where)
            assessment = None if needs_fit(stocks[name]) else assess(stocks[name])
        stock = _with_units(assessment.stock if assessment else stocks[name], units)
        methods = methods_for(stock, choices).with_options(combined)
        if stock.advice and methods.rule:
            stock = attrs.evolve(stock, advice=attrs.evolve(stock.advice, rule=methods.rule))
        assessment = assessment and attrs.evolve(assessment, stock=stock)
        entries.append(Entry(name=name, stock=stock, methods=methods, assessment=assessment))
    return entries


def fit_entries(entries: list[Entry], batch: Batch | None) -> list[Entry]:
    """Fit those that need it. Fits are stored, so a later comparison reads them back."""
    waiting = {entry.name: entry.stock for entry in entries if entry.assessment is None}
    outcomes = fit_in_batch(waiting, batch)

    def fitted(entry: Entry) -> Entry:
        outcome = outcomes[entry.name]
        failure = f"the fit failed: {outcome.error}" if outcome.error else ""
        return attrs.evolve(entry, assessment=outcome.value, failure=failure)

    return [fitted(entry) if entry.name in outcomes else entry for entry in entries]


def _with_units(stock: Stock, units: Any) -> Stock:
    """Relabel an opened stock, so that a saved fit still gives the labels that are not stated."""
    if isinstance(units, Mapping) and "weight" in units:
        units = {"confirmed": True, **units}
    merged = overridden(unstructure(stock.units), units)
    return attrs.evolve(stock, units=structure(merged, Units, "--set, key units"))
