"""The two halves of a dome."""

from crabstock.api import Array, logistic, namespace

SHARPNESS = 5.0
"""The slope, per unit of size, of the logistic that joins a limb to 1. GMACS's value."""


def normal_limb(distance: Array, width: Array) -> Array:
    """A normal curve where `distance` from the peak is positive, and 1 where it is negative."""
    on_limb = logistic(SHARPNESS * distance)
    normal = namespace(distance, width).exp(-0.5 * (distance / width) ** 2)
    return on_limb * normal + logistic(-SHARPNESS * distance)
