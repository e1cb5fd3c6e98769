"""The built-in analyses. Each is a folder, whose `__init__.py` has its `Analysis` class.

Those files load whenever a command starts, so they import the rest of their folder in methods.
"""

from crabstock.api import Register, hookimpl


@hookimpl
def crabstock_register(register: Register) -> None:
    """Register the folders here as analyses, and those in `diagnostics` as diagnostics."""
    register.package("analysis", __name__)
    register.package("diagnostic", f"{__name__}.diagnostics")
