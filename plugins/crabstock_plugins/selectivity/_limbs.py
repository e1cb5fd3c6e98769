"""The two halves of a dome."""

from crabstock.api import Array, logistic, namespace
from crabstock.api.model import Values

SHARPNESS = 5.0
"""The slope, per unit of size, of the logistic that joins a limb to 1. GMACS's value."""


def normal_limb(distance: Array, width: Array) -> Array:
    """Give a normal curve where `distance` from the peak is positive, and 1 where it is not."""
    on_limb = logistic(SHARPNESS * distance)
    normal = namespace(distance, width).exp(-0.5 * (distance / width) ** 2)
    return on_limb * normal + logistic(-SHARPNESS * distance)


def dome(sizes: Array, values: Values, last_peak: Array) -> Array:
    """1 from `first_peak` to `last_peak`, with a limb on each side."""
    rising = normal_limb(values["first_peak"] - sizes, values["rising_width"])
    return rising * normal_limb(sizes - last_peak, values["falling_width"])
