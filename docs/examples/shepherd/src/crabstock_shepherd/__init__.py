"""Shepherd's stock-recruit curve, a simulated stock that follows it, and an analysis."""

from pathlib import Path

from crabstock.api import Register, hookimpl
from crabstock_shepherd.analysis import ProductivityAnalysis
from crabstock_shepherd.form import Shepherd


@hookimpl
def crabstock_register(register: Register) -> None:
    register("stock-recruit", "shepherd", Shepherd)
    register("analysis", "productivity", ProductivityAnalysis)
    register("stock", "simulated-shepherd", Path(__file__).parent / "stock")
