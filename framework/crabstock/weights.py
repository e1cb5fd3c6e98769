"""Units of weight, as authors label them."""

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


def parse_weight(label: str) -> tuple[float, float] | None:
    """The multiple, and the tonnes in one of the base unit. A bare "ton" could be any of three."""
    words = " ".join(label.replace("_", " ").split())
    if "Mt" in words.split():  # megatonnes, or a capitalised "mt"
        return None
    for prefix, multiple in _MULTIPLES.items():
        for name, base in _TONNES_IN.items():
            if re.fullmatch(f"{prefix}({name})", words.lower()):
                return multiple, base
    return None
