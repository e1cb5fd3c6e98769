"""The manual's API reference has every public name, result and class of settings."""

import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import attrs
import pytest

import crabstock
import crabstock.analyses
import crabstock.api
from crabstock.api.analysis import NoSettings, Result
from crabstock.plugins.analyses import installed

PAGES = sorted((Path(__file__).parents[2] / "docs" / "reference").glob("*.md"))
PUBLIC_MODULES = [
    "crabstock",
    "crabstock.api",
    "crabstock.gmacs",
    "crabstock.testing",
    "crabstock.testing.strategies",
    *(module.name for module in pkgutil.iter_modules(crabstock.api.__path__, "crabstock.api.")),
]


def exported(module):
    return {name: getattr(module, name) for name in getattr(module, "__all__", ())}


def subclasses(base):
    for subclass in base.__subclasses__():
        yield subclass
        yield from subclasses(subclass)


@pytest.fixture(scope="module")
def missing():
    """A function that names those of some objects which no page's `:::` line brings in."""
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    shown = []
    for path in re.findall(r"^::: (crabstock\b\S*)", text, re.MULTILINE):
        target = pkgutil.resolve_name(path)
        shown.append(target)
        # mkdocstrings does not run the code, so it cannot read the lazy `crabstock.__all__`.
        if inspect.ismodule(target) and target is not crabstock:
            shown += exported(target).values()
    return lambda objects: [
        name for name, value in objects.items() if not any(value is entry for entry in shown)
    ]


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_it_has_every_public_name(module, missing):
    assert missing(exported(importlib.import_module(module))) == []


def test_it_has_every_built_in_result(missing):
    for module in pkgutil.walk_packages(crabstock.analyses.__path__, "crabstock.analyses."):
        importlib.import_module(module.name)
    results = {
        path: pkgutil.resolve_name(path)  # attrs leaves the class that it replaced behind
        for cls in subclasses(Result)
        if (path := f"{cls.__module__}.{cls.__qualname__}").startswith("crabstock.")
    }
    assert "crabstock.assessment.assessment.Assessment" in results
    assert missing(results) == []


@pytest.mark.parametrize("kind", ["analysis", "diagnostic"])
def test_it_has_the_settings_of_every_built_in_analysis(kind, missing):
    settings = {
        analysis.name: analysis.settings
        for analysis in installed(kind)
        if type(analysis).__module__.startswith("crabstock.")
        and attrs.has(analysis.settings)
        and analysis.settings is not NoSettings
    }
    assert settings
    assert missing(settings) == []
