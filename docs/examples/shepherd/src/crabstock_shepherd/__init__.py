"""Shepherd's stock-recruit curve for crabstock, and a simulated stock that follows it."""

from pathlib import Path

from crabstock.api import Register, hookimpl
from crabstock_shepherd.form import Shepherd


@hookimpl
def crabstock_register(register: Register) -> None:
    register("stock-recruit", "shepherd", Shepherd)
    register("stock", "simulated-shepherd", Path(__file__).parent / "stock")
