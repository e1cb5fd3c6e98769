"""The flags that a built-in diagnostic adds to `crabstock diagnose`."""

from typing import Any, NamedTuple


class Flag(NamedTuple):
    """A short form of `--set KEY=VALUE`. Two diagnostics may share one.

    `kind` is int, float or str; list[str] for a flag that may be repeated; or list[float] for
    numbers with commas between them. `key` is the setting, if that is not the flag's name.
    """

    name: str
    metavar: str
    kind: Any
    help: str
    key: str = ""
