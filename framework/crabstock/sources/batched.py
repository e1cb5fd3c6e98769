"""Whole fits as the jobs of a batch, so that they run side by side and are stored."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import attrs
import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.saved import FILE_NAME, SUFFIX, load_fit, save_fit
from crabstock.batch import Batch, Outcome, run_jobs
from crabstock.definition.stock import Stock
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.sources.assessments import assess


def needs_fit(stock: Stock) -> bool:
    """Say whether `assess` would fit a stock, and not just read its numbers."""
    return stock.model is not None and not (stock.path and stock.path.suffix == SUFFIX)


def fit_in_batch(
    stocks: Mapping[str, Stock], batch: Batch | None, label: str = "Fitting"
) -> dict[str, Outcome]:
    """Fit each distinct model once, as `assess` does. Each outcome's value is an Assessment.

    A fault in a stock is raised, and any other failure is its outcome's error.
    """
    leaders = {
        name: next(other for other in stocks if stocks[other].model == stock.model)
        for name, stock in stocks.items()
    }
    jobs = {
        name: Stock(name=stocks[name].name, model=stocks[name].model, path=stocks[name].path)
        for name in leaders.values()
    }
    finished = run_jobs(_fit, jobs, batch=batch, label=label) if jobs else []
    of_leaders, outcomes = {outcome.name: outcome for outcome in finished}, {}
    for name, stock in stocks.items():
        outcome = of_leaders[leaders[name]]
        if isinstance(outcome.error, InputError):
            outcome.error.where = outcome.error.where or stock.where
            raise outcome.error
        value = None if outcome.error else attrs.evolve(_unpacked(outcome.value), stock=stock)
        outcomes[name] = attrs.evolve(outcome, name=name, value=value)
    return outcomes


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
