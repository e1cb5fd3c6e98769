"""The table `[diagnostics]`, which holds a table for each installed diagnostic."""

from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.plugins.analyses import SettingsTables
from crabstock.plugins.kinds import DIAGNOSTIC
from crabstock.validation.structuring import rest


@attrs.frozen(kw_only=True)
class DiagnosticSettings(SettingsTables):
    """The table `[diagnostics]`. An empty table in it, as in `retro = {}`, takes the defaults.

    Each installed diagnostic is an argument and an attribute, such as `retro`: its settings, or
    None if it is not listed. One that may be repeated, such as `profile`, has a tuple of them.
    """

    _kind = DIAGNOSTIC
    tables: Mapping[str, Any] = rest()

    def listed(self) -> list[tuple[str, object]]:
        """List each diagnostic's name and settings, in the order of the report."""
        return [
            (name, settings)
            for name, table in self.tables.items()
            for settings in (table if isinstance(table, tuple) else [table])
        ]
