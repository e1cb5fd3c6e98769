"""Field validators whose messages name the key and the remedy."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from crabstock.errors import InputError

_SHARE = "between 0 and 1"


def require(condition: object, problem: str, remedy: str, where: str = "") -> None:
    """Refuse bad input in one line.

    Parameters
    ----------
    condition : object
        What must be true.
    problem, remedy, where : str
        What is wrong if it is not, what to do, and the file or key at fault.

    Raises
    ------
    InputError
        If `condition` is false.
    """
    if not condition:
        raise InputError(problem, remedy, where)


def _checked(
    holds: Callable[[float], bool], wanted: str, is_scale: bool = False
) -> Callable[..., Any]:
    def validate(_: object, field: Any, value: Any) -> None:
        values = value.values() if isinstance(value, Mapping) else value
        for number in values if isinstance(value, Mapping | tuple | list) else [value]:
            if number is not None and not (math.isfinite(number) and holds(number)):
                is_percent = wanted == _SHARE and 2 <= number <= 100
                hint = f"; write {number:g}% as {number / 100:g}" if is_percent else ""
                raise InputError(f"{field.name} is {number:g}", f"It must be {wanted}{hint}")
            if is_scale and number is not None and not 1e-150 < number < 1e150:
                problem = f"{field.name} is {number:g}, whose square a computer cannot hold"
                raise InputError(problem, "Check its exponent")

    return lambda default=attrs.NOTHING: attrs.field(default=default, validator=validate)


def calendar_year() -> Any:
    """Make an attrs field for a year of at most four digits."""

    def validate(_: object, field: Any, year: int) -> None:
        if not 0 < year < 9999:
            size = "large" if year > 0 else "small"
            problem = f"{field.name} is {year}, which is too {size} to be a year"
            raise InputError(problem, "Write it with four digits, like 2024")

    return attrs.field(validator=validate)


finite = _checked(lambda x: True, "a finite number")
"""An attrs field, with an optional default, for finite numbers."""
positive = _checked(lambda x: x > 0, "above 0", is_scale=True)
"""An attrs field, with an optional default, for numbers above 0."""
non_negative = _checked(lambda x: x >= 0, "0 or more")
"""An attrs field, with an optional default, for numbers of 0 or more."""
share = _checked(lambda x: 0 <= x <= 1, _SHARE)
"""An attrs field, with an optional default, for proportions from 0 to 1."""
