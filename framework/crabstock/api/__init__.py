"""The core's public API for plugins.

This module has what every plugin needs. Each of its submodules has the protocols of some kinds
of plugin, and the types that they take and give.
"""

from crabstock.definition.parameters import Parameter
from crabstock.definition.years import Years
from crabstock.errors import InputError, MissingInformationError, unknown
from crabstock.numerics.arrays import Array, gamma_cdf, logistic, namespace, special
from crabstock.plugins.hooks import Register, hookimpl
from crabstock.plugins.method import Method
from crabstock.validation import limits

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
    "unknown",
]
