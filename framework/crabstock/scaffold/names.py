"""Whether a name can serve a new stock or plugin, and its folder."""

import importlib.metadata
import importlib.util
import keyword
import os
import re
import sys
from pathlib import Path

import attrs

from crabstock.definition.loading import MODEL_KEYS
from crabstock.definition.stock import Stock
from crabstock.errors import InputError
from crabstock.plugins.analyses import installed
from crabstock.plugins.kinds import ANALYSIS, DIAGNOSTIC, STOCK
from crabstock.plugins.registry import registry
from crabstock.validation.checks import require

_LONGEST = 60
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_WITH_TABLES = (ANALYSIS, DIAGNOSTIC)
_ANOTHER = "Choose another name"


def check_stock_name(name: str) -> None:
    """Refuse a name that is taken, or that cannot be a folder."""
    _check_spelling(name, r"\w([\w .-]*\w)?", "Use letters, digits, spaces and hyphens")
    _check_unregistered(STOCK, name, f"{_ANOTHER}; to start from that stock, add --from {name}")


def check_plugin_name(kind: str, name: str) -> None:
    """Refuse a name that is taken, or that cannot be a Python module."""
    pattern = r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*"
    _check_spelling(name, pattern, "Start with a letter, and use a to z, digits and hyphens")
    _check_unregistered(kind, name, _ANOTHER)
    clash = name_clash(kind, name)
    require(not clash, clash, _ANOTHER)
    module, package = module_name(name), package_name(name)
    require(not keyword.iskeyword(module), f"'{module}' is a word of Python's own", _ANOTHER)
    require(not _is_module(module), f"there is already a Python module '{module}'", _ANOTHER)
    namesakes = list(importlib.metadata.distributions(name=package))
    require(not namesakes, f"a package called {package} is already installed", _ANOTHER)


def name_clash(kind: str, name: str, is_key: bool = True) -> str:
    """Say why an analysis or a diagnostic cannot have a name, or give "" if it can."""
    if kind == ANALYSIS and importlib.util.find_spec(f"crabstock.cli.commands.{module_name(name)}"):
        return f"'{name}' is already a command"
    fields = [*attrs.fields_dict(Stock), *MODEL_KEYS, "format"] if kind == ANALYSIS else ["tables"]
    others = [a.key for a in installed(kind) if a.name != name] if kind in _WITH_TABLES else []
    if is_key and kind in _WITH_TABLES and name in (*fields, *others):
        return f"'{name}' is already a key of a definition"
    return ""


def new_folder(name: str, out: Path | str | None) -> Path:
    """Choose the folder to make, and refuse one that exists."""
    folder = Path(name if out is None else out)
    if os.path.lexists(folder):
        remedy = f"{_ANOTHER}, or give --out a folder that does not exist yet"
        raise InputError("this already exists", remedy, str(folder))
    return folder


def module_name(name: str) -> str:
    """Turn a plugin's name into that of its Python module."""
    return name.lower().replace("-", "_")


def package_name(name: str) -> str:
    """With a prefix, so that installing it replaces no unrelated package."""
    return "crabstock-" + name.lower().replace("_", "-")


def in_a_command(path: Path | str) -> str:
    """Double quotes are the ones that every shell takes."""
    return f'"{path}"' if " " in str(path) else str(path)


def _check_spelling(name: str, pattern: str, remedy: str) -> None:
    is_path = "/" in name or "\\" in name
    require(not is_path, f"'{name}' is a path", "Give a name, and the folder with --out")
    require(re.fullmatch(pattern, name), f"{name!r} cannot be used as a name", remedy)
    require(len(name) <= _LONGEST, "the name is too long", f"Use at most {_LONGEST} letters")
    require(not _WINDOWS_DEVICE.fullmatch(name), f"Windows allows no folder '{name}'", _ANOTHER)


def _check_unregistered(kind: str, name: str, remedy: str) -> None:
    for entry in registry().entries:
        if (entry.kind, entry.name) == (kind, name):
            problem = f"the {kind} '{name}' is already provided by {entry.provider}"
            raise InputError(problem, remedy)


def _is_module(name: str) -> bool:
    """Look for a module of this name. A mere folder is a namespace package, and is no rival."""
    if name in sys.stdlib_module_names:
        return True
    spec = importlib.util.find_spec(name)
    if spec is None:
        return False
    return spec.origin is not None or name in importlib.metadata.packages_distributions()
