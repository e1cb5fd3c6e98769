import math
from typing import Any

import attrs

from crabstock.api import InputError


def number(above: float = -math.inf) -> Any:
    """Declare an option that is finite, and `above` a limit."""

    def check(_: object, field: Any, value: float) -> None:
        if not above < value < math.inf:
            remedy = "It must be finite" + f" and above {above:g}" * math.isfinite(above)
            raise InputError(f"the prior's {field.name} is {value:g}", remedy)

    return attrs.field(validator=check)
