"""A plugin as a definition names it."""

from collections.abc import Mapping
from typing import Any, Self

import attrs

from crabstock.errors import InputError
from crabstock.plugins.registry import registry
from crabstock.validation.structuring import rest


@attrs.frozen
class Method:
    """A plugin's name and options: `"ricker"`, or `{ name = "stars", cutoff = 10 }`."""

    name: str
    options: Mapping[str, Any] = rest()

    def create(self, kind: str, where: str = "") -> Any:
        return registry().create(kind, self.name, self.options, where)

    def with_options(self, **options: Any) -> Self:
        return attrs.evolve(self, options={**self.options, **options})

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        if not isinstance(value, str):
            raise InputError(f"expected a plugin's name, but found {value!r}", "Put it in quotes")
        return cls(value)

    def to_shorthand(self) -> str | None:
        return None if self.options else self.name
