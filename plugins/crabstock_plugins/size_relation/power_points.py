"""The relation to size `power-points`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, namespace
from crabstock.api.model import Values


@attrs.frozen
class PowerPoints:
    """The increment of a power law that takes small to small_after, and large to large_after.

    Attributes
    ----------
    small, large
        Two sizes before a molt.
    small_after, large_after
        Their mean sizes after it.
    """

    name: ClassVar[str] = "power-points"
    small: Parameter
    small_after: Parameter
    large: Parameter
    large_after: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        log = namespace(*values.values()).log
        rise = log(values["large_after"] / values["small_after"])
        exponent = rise / log(values["large"] / values["small"])
        return values["small_after"] * (sizes / values["small"]) ** exponent - sizes
