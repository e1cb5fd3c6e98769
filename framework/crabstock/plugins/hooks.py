"""The one hook through which every package, ours included, adds methods and stocks."""

from pathlib import Path
from typing import Protocol

import pluggy

hookspec = pluggy.HookspecMarker("crabstock")
hookimpl = pluggy.HookimplMarker("crabstock")


class Register(Protocol):
    """What a `crabstock_register` hook is given."""

    def __call__(self, kind: str, name: str, plugin: type | Path) -> None:
        """Add a plugin class, or for the kinds "stock" and "public-model" a folder."""

    def package(self, kind: str, package: str) -> None:
        """Add each attrs class with a `name` that the modules of `package` define."""


@hookspec
def crabstock_register(register: Register) -> None:
    """Register this package's plugins and stocks, and do nothing else."""
