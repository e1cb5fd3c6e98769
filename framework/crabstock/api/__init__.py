"""The core's public API for plugins.

This module has what every plugin needs. Each of its submodules has the protocols of some kinds
of plugin, and the types that they take and give.
"""

import importlib
from typing import TYPE_CHECKING, Any

from crabstock.errors import InputError, MissingInformationError, unknown
from crabstock.plugins.hooks import Register, hookimpl

if TYPE_CHECKING:
    from crabstock.definition.parameters import Parameter
    from crabstock.definition.years import Years
    from crabstock.numerics.arrays import (
        Array,
        gamma_cdf,
        logistic,
        namespace,
        special,
        symmetric_root,
    )
    from crabstock.plugins.method import Method
    from crabstock.validation import limits

# Every command imports this module to find the plugins, so the slower names wait until asked for.
_MODULES = {
    "Parameter": "definition.parameters",
    "Years": "definition.years",
    "Method": "plugins.method",
}

__all__ = [
    "Array",
    "InputError",
    "Method",
    "MissingInformationError",
    "Parameter",
    "Register",
    "Years",
    "gamma_cdf",
    "hookimpl",
    "limits",
    "logistic",
    "namespace",
    "special",
    "symmetric_root",
    "unknown",
]


def __getattr__(name: str) -> Any:
    if name == "limits":
        return importlib.import_module("crabstock.validation.limits")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(
        importlib.import_module(f"crabstock.{_MODULES.get(name, 'numerics.arrays')}"), name
    )
