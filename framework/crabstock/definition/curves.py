"""Anything that varies with size: selectivity, retention, molting, maturity and weight."""

import numbers
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import attrs

from crabstock.definition.parameters import Parameter
from crabstock.definition.rows import Maturity, Sex, SizeRow
from crabstock.definition.years import Years
from crabstock.errors import unknown
from crabstock.validation.checks import non_negative, require
from crabstock.validation.structuring import option_fields, rest, structure


@attrs.frozen(kw_only=True)
class Curve:
    """A value for each size class, for the crab and years that `sex`, `maturity` and `years` pick.

    The values come from one of: a plugin (`curve`, with its options and parameters beside it);
    `known` numbers, which may be written as a bare number or list; a `table`; or the same curve
    of another fleet (`mirror`).

    A plugin's curve is multiplied by `maximum`, then divided by its value in the class that holds
    the size `relative_to`. `smoothness` weights a standard normal penalty on the first
    differences of its logarithm.
    """

    shorthand_is_list: ClassVar[bool] = True

    sex: Sex = "all"
    maturity: Maturity = "all"
    years: Years = attrs.Factory(Years)
    curve: str | None = None
    known: tuple[float, ...] = non_negative(())
    table: tuple[SizeRow, ...] = ()
    mirror: str | None = None
    maximum: Parameter | None = None
    relative_to: float | None = None
    smoothness: float = non_negative(0.0)
    options: Mapping[str, Any] = rest()

    def __attrs_post_init__(self) -> None:
        if self.options and not self.curve:
            keys = [field.name for field in option_fields(Curve)]
            raise unknown("key", next(iter(self.options)), keys)
        sources = [self.curve, self.known, self.table, self.mirror]
        require(
            sum(map(bool, sources)) == 1,
            "a curve has exactly one source",
            "Give one of curve, known, table and mirror",
        )
        require(
            self.curve or not (self.maximum or self.relative_to is not None or self.smoothness),
            "maximum, relative_to and smoothness apply only to a plugin's curve",
            "Remove them",
        )

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read a bare number, a list of numbers, or the name of a table."""
        is_known = isinstance(value, numbers.Real | list | tuple)
        return structure({"known" if is_known else "table": value}, cls)

    def to_shorthand(self) -> float | list[float] | None:
        """Give the number or list that says all of this curve, if one does."""
        if not self.known or self != Curve(known=self.known):
            return None
        return self.known[0] if len(self.known) == 1 else list(self.known)


def everywhere(value: float) -> tuple[Curve, ...]:
    """Make a curve that has one value at every size, for all crab and years."""
    return (Curve(known=(value,)),)
