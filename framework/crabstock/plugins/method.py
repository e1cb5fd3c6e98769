"""A plugin as a definition names it."""

from collections.abc import Mapping
from typing import Any, Self

import attrs

from crabstock.errors import InputError
from crabstock.plugins.registry import registry
from crabstock.validation.last_year import dated
from crabstock.validation.structuring import provenance, rest


@attrs.frozen
class Method:
    """A plugin as a definition names it: `"ricker"`, or `{ name = "stars", cutoff = 10 }`.

    Attributes
    ----------
    name : str
        Its registered name.
    options : Mapping
        Values for the fields of its class, as TOML would give them.
    dated_at : int or None
        The year that "last" means in its periods. A stock fills it in.
    """

    name: str
    options: Mapping[str, Any] = rest()
    dated_at: int | None = provenance(None)

    def create(self, kind: str, where: str = "") -> Any:
        """Make the plugin, with its options checked.

        Parameters
        ----------
        kind : str
            Its kind, such as "stock-recruit".
        where : str, optional
            The file and key that an error should name.

        Returns
        -------
        object
            An instance of the plugin's class.

        Raises
        ------
        InputError
            If the name or an option is unknown, or a value is wrong.
        """
        if self.dated_at is None:
            return registry().create(kind, self.name, self.options, where)
        plugin = registry().create(kind, self.name, dated(self.options, self.dated_at), where)
        return dated(plugin, self.dated_at)  # its defaults may count from the last year too

    def with_last_year(self, last_year: int) -> Self:
        """Copy it, saying which year "last" is in its periods.

        Parameters
        ----------
        last_year : int
            The model's last year.
        """
        return attrs.evolve(self, options=dated(self.options, last_year), dated_at=last_year)

    def with_options(self, **options: Any) -> Self:
        """Copy it, with some options added or replaced.

        Parameters
        ----------
        **options
            Values by the name of their option.
        """
        return attrs.evolve(self, options={**self.options, **options})

    @classmethod
    def from_shorthand(cls, value: object) -> Self:
        """Read a bare name.

        Parameters
        ----------
        value : str
            The plugin's name.
        """
        if not isinstance(value, str):
            raise InputError(f"expected a plugin's name, but found {value!r}", "Put it in quotes")
        return cls(value)

    def to_shorthand(self) -> str | None:
        """Give the bare name, or None if it has options."""
        return None if self.options else self.name
