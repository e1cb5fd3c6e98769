"""The files of the new definition while they are edited, and the record of what was done."""

import attrs

from crabstock.definition.loading import DEFINITION, parse_stock
from crabstock.definition.model import Model
from crabstock.definition.stock import Stock
from crabstock.errors import InputError
from crabstock.updating.document import Document
from crabstock.updating.nodes import Node
from crabstock.updating.result import Decision, Needed


@attrs.define(kw_only=True)
class Draft:
    """An update in progress.

    `old` is the stock as it is fitted, which ends in `old_year`. Its periods were `written_for`
    that year, or for a later one if an earlier `last_year` has cut it. `tables` has every file but
    the TOML `document`, by name. `model` names its parameters as that does, and is never cut.
    """

    old: Stock
    document: Document
    tables: dict[str, bytes]
    old_year: int
    written_for: int
    last_year: int
    model: Model
    decisions: list[Decision] = attrs.Factory(list)
    needed: list[Needed] = attrs.Factory(list)
    warnings: list[str] = attrs.Factory(list)

    def files(self) -> dict[str, bytes]:
        """Give every file of the new definition, by name."""
        return {DEFINITION: self.document.content(), **self.tables}

    def stock(self) -> Stock:
        """Read the definition as it now stands."""
        files = self.files()

        def read(name: str) -> tuple[bytes, str]:
            if name not in files:
                raise InputError("there is no such file", "Correct its name", name)
            return files[name], name

        return parse_stock(read)

    def keep(self, node: Node, reason: str, review: bool = False) -> None:
        """Record that a value stays as it is."""
        self.decisions.append(Decision(node.key, str(node.value), str(node.value), reason, review))

    def move(self, node: Node, value: str | int, reason: str, review: bool = False) -> None:
        """Change a value in the file, and record it."""
        self.document.set(node.written_at, value)
        self.decisions.append(Decision(node.key, str(node.value), str(value), reason, review))

    def assume(self, key: str, years: range, assumption: str) -> None:
        """Mark an input of the TOML file that stands in for one not known yet, by a note."""
        note = f"{key}: {assumption} Replace or confirm it, and then remove this note."
        self.document.append(("notes",), note)
        self.needed.append(Needed(DEFINITION, key, tuple(years), assumption))

    def free_name(self, stem: str, suffix: str) -> str:
        """Find a name for another file."""
        taken = {name.casefold() for name in (DEFINITION, *self.tables)}
        names = (stem + f"-{n}" * (n > 1) + suffix for n in range(1, len(taken) + 2))
        return next(name for name in names if name.casefold() not in taken)
