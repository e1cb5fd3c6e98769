"""Units of weight and of numbers, as authors label them."""

import re

POUND = 0.45359237e-3
"""In tonnes."""
_TONNES_IN = {
    r"t|mt|tonnes?|metric tonnes?|metric tons?": 1.0,
    r"kt|kmt": 1e3,
    r"kg|kilograms?": 1e-3,
    r"lbs?|pounds?": POUND,
}
_MULTIPLES = {"": 1.0, r"(1,?000|thousand)s?( of)? ": 1e3, r"(1,?000,?000|million)s?( of)? ": 1e6}
_CRAB = r"crabs?|ones|numbers?|individuals?|animals?"
_COUNTS = {"": 1.0, r"1,?000s?|thousands?": 1e3, r"1,?000,?000s?|millions?": 1e6, "billions?": 1e9}


def parse_weight(label: str) -> tuple[float, float] | None:
    """Give the multiple, and the tonnes in the base unit. A bare "ton" could be any of three."""
    words = " ".join(label.replace("_", " ").split())
    if "Mt" in words.split():  # megatonnes, or a capitalised "mt"
        return None
    for prefix, multiple in _MULTIPLES.items():
        for name, base in _TONNES_IN.items():
            if re.fullmatch(f"{prefix}({name})", words.lower()):
                return multiple, base
    return None


def tonnes_in(label: str) -> float | None:
    """Give the tonnes in one of a unit of weight, or None if the label is not understood."""
    parsed = parse_weight(label)
    return parsed and parsed[0] * parsed[1]


def crab_in(label: str) -> float | None:
    """Give the crab in one of a unit of numbers, such as "thousands" or "million crab"."""
    words = " ".join(label.replace("_", " ").lower().split())
    multiple = re.sub(f"( of)? ?({_CRAB})$", "", words)
    known = (count for name, count in _COUNTS.items() if re.fullmatch(name, multiple))
    return next(known, None) if words else None
