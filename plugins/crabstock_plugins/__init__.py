"""The built-in methods: a folder for each kind, and a method in each file."""

import pkgutil

from crabstock.api import Register, hookimpl


@hookimpl
def crabstock_register(register: Register) -> None:
    """Register the methods in each folder here, under the kind that the folder names."""
    for folder in pkgutil.iter_modules(__path__):
        register.package(folder.name.replace("_", "-"), f"{__name__}.{folder.name}")
