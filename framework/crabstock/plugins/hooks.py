"""The one hook through which every package, ours included, adds methods and stocks."""

from pathlib import Path
from typing import Protocol

import pluggy

hookspec = pluggy.HookspecMarker("crabstock")
hookimpl = pluggy.HookimplMarker("crabstock")
"""The decorator of a package's `crabstock_register(register)`, which registers its plugins."""


class Register(Protocol):
    """What a `crabstock_register` hook is given."""

    def __call__(self, kind: str, name: str, plugin: type | Path) -> None:
        """Add one plugin.

        Parameters
        ----------
        kind : str
            One of those that `crabstock plugins` lists, or "public-model".
        name : str
            What definitions will call it.
        plugin : type or Path
            An attrs class, or for the kinds "stock" and "public-model" a folder.
        """

    def package(self, kind: str, package: str) -> None:
        """Add each attrs class with a `name` that the modules of a package define.

        Parameters
        ----------
        kind : str
            The kind of them all.
        package : str
            Its importable name.
        """


@hookspec
def crabstock_register(register: Register) -> None:
    """Register this package's plugins and stocks, and do nothing else."""
