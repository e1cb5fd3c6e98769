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


def fitted_by(stock: Stock) -> tuple[object, object]:
    """Give all that a stock's estimates follow from: its model, and any search."""
    return stock.model, stock.tables.get("search")


def fit_in_batch(
    stocks: Mapping[str, Stock], batch: Batch | None, label: str = "Fitting"
) -> dict[str, Outcome]:
    """Fit each distinct model once, as `assess` does. Each outcome's value is an Assessment.

    A fault in a stock is raised, and any other failure is its outcome's error.
    """
    bare = {name: _bare(stock) for name, stock in stocks.items()}
    leaders = {
        name: next(other for other in stocks if _is_same_fit(bare[other], stock))
        for name, stock in bare.items()
    }
    jobs = {name: bare[name] for name in leaders.values()}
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


def _bare(stock: Stock) -> Stock:
    """Keep only what a fit needs. A search also records the range of the advice."""
    bare = Stock(name=stock.name, model=stock.model, path=stock.path)
    search = stock.tables.get("search")
    return bare.with_settings(search=search, advice=stock.advice) if search else bare


def _is_same_fit(first: Stock, second: Stock) -> bool:
    return fitted_by(first) == fitted_by(second) and first.advice == second.advice


def _fit(_: None, stock: Stock) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILE_NAME)
        save_fit(assess(stock, batch=Batch(workers=1)), path)
        return np.frombuffer(path.read_bytes(), dtype=np.uint8)


def _unpacked(packed: Array) -> Assessment:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILE_NAME)
        path.write_bytes(packed.tobytes())
        return load_fit(path)
