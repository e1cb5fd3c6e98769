"""Every installed plugin by kind and name, and every one that failed to load."""

import functools
import importlib
import pkgutil
import threading
from collections.abc import Iterable, Mapping
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

import attrs
import pluggy

from crabstock.errors import InputError, located, unknown
from crabstock.plugins import hooks, kinds
from crabstock.runtime.source_files import BUILT_IN_PACKAGES, note_plugins

_IMPORTING = threading.RLock()  # no thread may see a kind that another has half loaded


@attrs.frozen
class Entry:
    """A registered class or folder, and the package that provides it."""

    kind: str
    name: str
    plugin: Any
    provider: str


@attrs.frozen
class Failure:
    """A package or module that could not be loaded, and why."""

    provider: str
    reason: str

    def __str__(self) -> str:
        return f"the plugin {self.provider} failed to load: {self.reason}"


@attrs.define
class Registry:
    """The plugins of some providers.

    Built-in plugins are imported only when their kind is first asked for, so that a command
    starts quickly.
    """

    _entries: list[Entry] = attrs.Factory(list)
    _failures: list[Failure] = attrs.Factory(list)
    _packages: list[tuple[str, str, str]] = attrs.Factory(list)  # kind, package and provider
    public_models: list[Entry] = attrs.Factory(list)

    @property
    def entries(self) -> list[Entry]:
        """Every plugin and stock."""
        self._import_packages()
        return self._entries

    @property
    def failures(self) -> list[Failure]:
        """Every provider or module that could not be loaded."""
        self._import_packages()
        return self._failures

    def add_provider(self, provider: str, module: object) -> None:
        """Run a module's hook. If it raises, nothing that it registered is kept."""
        manager = pluggy.PluginManager("crabstock")
        manager.add_hookspecs(hooks)
        manager.register(module)
        manager.check_pending()
        if not manager.hook.crabstock_register.get_hookimpls():
            raise TypeError("it has no function crabstock_register marked with @hookimpl")
        collector = _Collector(provider)
        manager.hook.crabstock_register(register=collector)
        self._keep(collector)

    def of_kind(self, kind: str) -> list[Entry]:
        """List the entries of one kind, in the order in which they were registered."""
        self._import_packages(kind)
        return [entry for entry in (*self._entries, *self.public_models) if entry.kind == kind]

    def names(self, kind: str) -> list[str]:
        """List the names of one kind, sorted."""
        return sorted({entry.name for entry in self.of_kind(kind)})

    def find(self, kind: str, name: str) -> Any:
        """Find the class, or a stock's folder, that is registered under `name`."""
        found = self._named(kind, name)
        if len(found) > 1:
            raise InputError(_clash(found), "Uninstall one of them, or have it renamed")
        if not found:
            error = unknown(kind, name, self.names(kind))
            error.remedy += "".join(f". Note that {failure}" for failure in self.failures)
            raise error
        return found[0].plugin

    def create(self, kind: str, name: str, options: Mapping[str, Any], where: str = "") -> Any:
        """Make a plugin, with its options filled in and checked."""
        from crabstock.validation.structuring import option_fields, structure

        with located(where):
            cls = self.find(kind, name)
            valid = [field.name for field in option_fields(cls)]
            for option in options:
                if option not in valid:
                    raise unknown(f"option of '{name}':", option, valid)
        return structure(options, cls, where or f"{kind} '{name}'")

    def problems(self) -> list[str]:
        """Describe each failure and each name clash in a sentence."""
        keys = dict.fromkeys(
            (entry.kind, entry.name) for entry in (*self.entries, *self.public_models)
        )
        clashes = [found for key in keys if len(found := self._named(*key)) > 1]
        return [*map(str, self.failures), *map(_clash, clashes)]

    def _named(self, kind: str, name: str) -> list[Entry]:
        return [entry for entry in self.of_kind(kind) if entry.name == name]

    def _keep(self, collector: "_Collector") -> None:
        note_plugins(e.plugin.__module__ for e in collector.entries if isinstance(e.plugin, type))
        self._entries += collector.entries
        self._failures += collector.failures
        self._packages += collector.packages
        self.public_models += collector.public_models

    def _import_packages(self, only: str | None = None) -> None:
        with _IMPORTING:
            while waiting := [each for each in self._packages if only in (None, each[0])]:
                self._packages.remove(waiting[0])
                kind, package, provider = waiting[0]
                collector = _Collector(provider)
                collector.import_package(kind, package)
                self._keep(collector)


def discover(points: Iterable[EntryPoint]) -> Registry:
    """Load each entry point on its own; pluggy's loader would stop at the first failure."""
    found = Registry()
    for point in points:
        provider = f"{point.dist.name} ({point.value})" if point.dist else point.value
        try:
            found.add_provider(provider, point.load())
        except (Exception, SystemExit) as error:
            found.failures.append(Failure(provider, _reason(error)))
    return found


@functools.cache
def registry() -> Registry:
    """Find the plugins that are installed in this environment, once in a process."""
    return discover(entry_points(group="crabstock"))


@attrs.define
class _Collector:
    provider: str
    entries: list[Entry] = attrs.Factory(list)
    failures: list[Failure] = attrs.Factory(list)
    public_models: list[Entry] = attrs.Factory(list)
    packages: list[tuple[str, str, str]] = attrs.Factory(list)

    def __call__(self, kind: str, name: str, plugin: type | Path) -> None:
        if kind == kinds.PUBLIC_MODEL:
            if not isinstance(plugin, Path) or not plugin.is_dir():
                raise TypeError(f"the public model '{name}' must be the Path of a folder")
            self.public_models.append(Entry(kind, name, plugin, self.provider))
            return
        if kind not in kinds.KINDS:
            raise unknown("kind of plugin", kind, kinds.KINDS)
        if kind == kinds.STOCK:
            if not isinstance(plugin, Path) or not plugin.exists():
                raise TypeError(f"the stock '{name}' must be the Path of a definition")
        elif not (isinstance(plugin, type) and attrs.has(plugin)):
            raise TypeError(f"the {kind} '{name}' must be an attrs class")
        elif missing := kinds.missing_methods(kind, plugin):
            raise TypeError(f"the {kind} '{name}' lacks the method {', '.join(missing)}")
        # Every command makes each analysis and reads its name, so a fault must show here.
        elif kind in (kinds.ANALYSIS, kinds.DIAGNOSTIC) and getattr(plugin(), "name", "") != name:
            raise TypeError(f"the {kind} '{name}' must have the attribute name = \"{name}\"")
        self.entries.append(Entry(kind, name, plugin, self.provider))

    def package(self, kind: str, package: str) -> None:
        if kind in kinds.PROTOCOLS and package.partition(".")[0] in BUILT_IN_PACKAGES:
            self.packages.append((kind, package, self.provider))
        else:  # another's files are noted as they load, so that a later edit is seen
            self.import_package(kind, package)

    def import_package(self, kind: str, package: str) -> None:
        is_built_in = package.partition(".")[0] in BUILT_IN_PACKAGES
        in_folders = is_built_in and kind in (kinds.ANALYSIS, kinds.DIAGNOSTIC)
        for module in pkgutil.iter_modules(
            importlib.import_module(package).__path__, package + "."
        ):
            if in_folders and not module.ispkg:  # what the folders share is slow to import
                continue
            try:
                for cls in list(vars(importlib.import_module(module.name)).values()):
                    is_defined_here = isinstance(cls, type) and cls.__module__ == module.name
                    if (
                        is_defined_here
                        and attrs.has(cls)
                        and isinstance(vars(cls).get("name"), str)
                    ):
                        self(kind, vars(cls)["name"], cls)
            except Exception as error:
                if in_folders:
                    raise  # or a report would lack a chapter without a word
                self.failures.append(Failure(module.name, _reason(error)))


def _clash(entries: list[Entry]) -> str:
    providers = " and ".join(entry.provider for entry in entries)
    return f"the {entries[0].kind} '{entries[0].name}' is provided by both {providers}"


def _reason(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
