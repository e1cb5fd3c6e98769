"""The installed analyses and diagnostics, and the classes that hold their tables of settings."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

from crabstock.plugins.kinds import ANALYSIS, DIAGNOSTIC
from crabstock.plugins.registry import registry

if TYPE_CHECKING:
    from crabstock.api.analysis import Analysis


def installed(kind: str = ANALYSIS) -> "list[Analysis]":
    """List every analysis, or every diagnostic, in the order of the report."""
    plugins = {entry.name: entry.plugin for entry in reversed(registry().of_kind(kind))}
    return sorted((plugin() for plugin in plugins.values()), key=lambda a: (a.order, a.name))


def named(name: str, kind: str = ANALYSIS) -> "Analysis":
    """Find an analysis or a diagnostic, or raise an InputError that lists the names."""
    analysis: Analysis = registry().find(kind, name)()
    return analysis


def listed_diagnostics(stock: Any) -> list[Any]:
    """List the diagnostics that `crabstock run` should run on a stock, in the report's order."""
    return [diagnostic for diagnostic in installed(DIAGNOSTIC) if diagnostic.is_listed(stock)]


class SettingsTables:
    """The base of an attrs class with a table of settings for each installed analysis.

    Each table is an argument and an attribute of the class, like one of its fields. Those that
    differ from their defaults are kept in its field `tables`.
    """

    __slots__ = ()
    _kind: ClassVar[str] = ANALYSIS
    tables: Mapping[str, Any]

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        set_fields: Any = cls.__init__

        @functools.wraps(set_fields)
        def initialise(self: Self, **keys: Any) -> None:
            from crabstock.validation.structuring import structure

            owners, tables = cls.table_owners(), {}
            given = {**keys.pop("tables", {}), **{k: keys.pop(k) for k in owners if k in keys}}
            for key, analysis in owners.items():
                if given.get(key) is not None:
                    settings = structure(given[key], analysis.table_type, f"the settings of {key}")
                    if settings != analysis.default_settings():
                        tables[key] = settings
            set_fields(self, **keys, tables=tables)

        cls.__init__ = initialise  # type: ignore[method-assign, assignment]

    def __getattr__(self, name: str) -> Any:
        if name != "tables" and not name.startswith("__"):
            for key, analysis in self.table_owners().items():
                if name in (key, key.replace("-", "_")):
                    return self.tables[key] if key in self.tables else analysis.default_settings()
        raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'")

    @classmethod
    def table_owners(cls) -> "dict[str, Analysis]":
        """Map the key of each table that this may hold to the analysis that it belongs to."""
        fields = attrs.fields_dict(cls)  # type: ignore[arg-type]
        return {a.key: a for a in installed(cls._kind) if a.key and a.key not in fields}

    def with_settings(self, **tables: Any) -> Self:
        """Copy this, with some tables replaced by settings, plain data or None."""
        return attrs.evolve(self, **tables)  # type: ignore[misc]
