"""From the names that were given to assessments, with each distinct model fitted once."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.comparison.choices import Choices, Methods, methods_for
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.saved import FILE_NAME, SUFFIX, load_fit, save_fit
from crabstock.batch import Batch, run_jobs
from crabstock.definition.loading import definition_keys, with_overrides
from crabstock.definition.overrides import overridden
from crabstock.definition.stock import Stock, Units
from crabstock.errors import InputError, unknown
from crabstock.numerics.arrays import Array
from crabstock.sources import Source, assess, load_stock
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
            assessment = None if _needs_fit(stocks[name]) else assess(stocks[name])
        stock = _with_units(assessment.stock if assessment else stocks[name], units)
        methods = methods_for(stock, choices).with_options(combined)
        if stock.advice and methods.rule:
            stock = attrs.evolve(stock, advice=attrs.evolve(stock.advice, rule=methods.rule))
        assessment = assessment and attrs.evolve(assessment, stock=stock)
        entries.append(Entry(name=name, stock=stock, methods=methods, assessment=assessment))
    return entries


def fit_entries(entries: list[Entry], batch: Batch | None) -> list[Entry]:
    """Fit those that need it. Fits are stored, so a later comparison reads them back."""
    waiting = [entry for entry in entries if entry.assessment is None]
    leaders = {
        entry.name: next(other for other in waiting if other.stock.model == entry.stock.model)
        for entry in waiting
    }
    jobs = {
        entry.name: Stock(name=entry.stock.name, model=entry.stock.model, path=entry.stock.path)
        for entry in leaders.values()
    }
    finished = run_jobs(_fit, jobs, batch=batch, label="Fitting") if jobs else []
    outcomes = {outcome.name: outcome for outcome in finished}
    fitted = {}
    for entry in waiting:
        outcome = outcomes[leaders[entry.name].name]
        if isinstance(outcome.error, InputError):
            outcome.error.where = outcome.error.where or entry.stock.where
            raise outcome.error
        if outcome.error:
            fitted[entry.name] = attrs.evolve(entry, failure=f"the fit failed: {outcome.error}")
        else:
            assessment = attrs.evolve(_unpacked(outcome.value), stock=entry.stock)
            fitted[entry.name] = attrs.evolve(entry, assessment=assessment)
    return [fitted.get(entry.name, entry) for entry in entries]


def _needs_fit(stock: Stock) -> bool:
    return stock.model is not None and not (stock.path and stock.path.suffix == SUFFIX)


def _with_units(stock: Stock, units: Any) -> Stock:
    """Relabel an opened stock, so that a saved fit still gives the labels that are not stated."""
    if isinstance(units, Mapping) and "weight" in units:
        units = {"confirmed": True, **units}
    merged = overridden(unstructure(stock.units), units)
    return attrs.evolve(stock, units=structure(merged, Units, "--set, key units"))


def _fit(_: None, stock: Stock) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILE_NAME)
        save_fit(assess(stock), path)
        return np.frombuffer(path.read_bytes(), dtype=np.uint8)


def _unpacked(packed: Array) -> Assessment:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILE_NAME)
        path.write_bytes(packed.tobytes())
        return load_fit(path)
