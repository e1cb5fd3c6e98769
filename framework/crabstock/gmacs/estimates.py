"""GMACS's estimates, from a par or pin file or from Gmacsall.out."""

import math
import re
from pathlib import Path

import attrs

from crabstock.definition.stock import InputFile
from crabstock.gmacs.output_file import Output, is_output, read_output
from crabstock.gmacs.slots import Slots
from crabstock.gmacs.tokens import Place, Tokens

_OBJECTIVE = re.compile(r"Objective function value =\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)")
_PRINTED = 5.1e-9  # Gmacsall.out has eight decimals


@attrs.frozen(eq=False)
class Estimates:
    """`objective` is the one that the file states, if any."""

    path: Path
    objective: float | None
    checksum: InputFile
    source: Tokens | Output

    def load(self, slots: Slots) -> None:
        """Give every parameter its value; or, if the file is another model's, none."""
        if isinstance(self.source, Tokens):
            self.source.rewind()
            slots.load(self.source)
            return
        rows, every = self.source.parameters, list(slots)
        # Most versions print no row for the F deviation of a fleet that has none.
        listed = every if len(rows) == len(every) else [s for s in every if s.origin[-2:] != "[]"]
        if len(rows) != len(listed):
            raise Place(self.path, rows[-1].line if rows else 1).error(
                f"expected the {len(listed)} parameters of this model, but found {len(rows)}",
                "Use a file that this model wrote",
            )
        for slot, row in zip(listed, rows, strict=True):
            if not math.isclose(slot.value, row.value, rel_tol=0, abs_tol=_PRINTED):
                slot.value = row.value
            slot.moved = False


def read_estimates(path: Path) -> Estimates:
    """Open a par or pin file, or a Gmacsall.out, which is told by its name or content."""
    if is_output(path):
        output = read_output(path)
        file = InputFile(path.name, output.sha256, path=path.absolute())
        return Estimates(path, output.objective, file, output)
    tokens = Tokens(path)
    stated = _OBJECTIVE.search("\n".join(tokens.lines[:3]))
    try:
        objective = float(stated[1]) if stated else None
    except ValueError:
        objective = None
    return Estimates(path, objective, tokens.checksum, tokens)
