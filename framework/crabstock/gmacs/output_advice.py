"""The reference points and OFL in a Gmacsall.out."""

import math
import re
from collections.abc import Sequence

import attrs

from crabstock.gmacs.output_text import OutputText, above_zero

# Some versions put nothing between a label and its value, as in SSSB/R(F=0)6549.4.
_ROW = re.compile(r"(?P<label>.*\)|[^:]*:|\D*\s)\s*:?\s*(?P<value>\S+)\s+(?P<se>\S+)\s+\S+")
_FOUR_DECIMALS = 1e-4


@attrs.frozen
class Derived:
    """A derived quantity. `se` is None if GMACS did not compute it."""

    value: float
    se: float | None = None


@attrs.frozen(kw_only=True)
class OutputAdvice:
    """GMACS's own advice, for the year after the model's last.

    `status` is that year's MMB over Bmsy, when the OFL is taken. `fmsy` and `fofl` are by fleet.
    """

    bmsy: Derived
    status: Derived | None
    ofl: Derived | None
    retained_ofl: Derived | None
    fmsy: tuple[Derived, ...]
    fofl: tuple[Derived, ...]


@attrs.frozen
class DerivedTable:
    """The table of derived quantities: its labels in lower case without spaces, and their rows.

    `offset` is the number of rows by which the advice stands below its labels, or None if it is
    out of step by a number that the file does not show.
    """

    labels: tuple[str, ...]
    rows: tuple[Derived, ...]
    offset: int | None

    def advice(self, label: str) -> Derived | None:
        """Find the row that truly holds this piece of advice."""
        if label not in self.labels or self.offset is None:
            return None
        index = self.labels.index(label) + self.offset
        return self.rows[index] if index < len(self.rows) else None

    def by_fleet(self, name: str) -> tuple[Derived, ...]:
        """Find the rows `name (1)`, `name (2)` and so on."""
        rows = [self.advice(label) for label in self.labels if label.startswith(f"{name}(")]
        return tuple(row for row in rows if row is not None)


def read_derived(text: OutputText) -> DerivedTable:
    """Read the table of derived quantities, and find how far it is out of step with its labels.

    Parameters
    ----------
    text
        The whole output.

    Returns
    -------
    DerivedTable
        It has no rows in the versions of 2019.
    """
    header = text.find_start("parameter name estimate")
    labels, rows = [], []
    for row, line in text.table(header) if header is not None else ():
        if line.startswith("SigmaR"):
            break
        match = _ROW.fullmatch(line)
        if match is None:
            raise text.damaged("expected a quantity's name, estimate and standard error", row)
        value, se = text.numbers([match["value"], match["se"]], row)
        labels.append(re.sub(r"[\s:]", "", match["label"]).lower())
        rows.append(Derived(value, above_zero(se)))
    means = sum(label.endswith("spr_rbar") for label in labels)
    offset = _offset(rows, text.vector("spr rbar")[:means]) if means else 0
    return DerivedTable(tuple(labels), tuple(rows), offset)


def read_advice(text: OutputText, table: DerivedTable) -> OutputAdvice | None:
    """Read the advice in the table of derived quantities, or else that at the end of the file.

    Parameters
    ----------
    text
        The whole output.
    table
        Its derived quantities.

    Returns
    -------
    OutputAdvice or None
        None if the run did not compute it. Without a Hessian, most versions print zeros.
    """
    reference_points = text.find("spr rbar", after=text.find("spr nyr") or 0) or len(text.lines)

    def at_end(label: str) -> tuple[Derived, ...]:
        return tuple(Derived(value) for value in text.vector(label, after=reference_points))

    def computed(*candidates: Derived | None) -> Derived | None:
        return next((found for found in candidates if found and found.value > 0), None)

    bmsy = computed(table.advice("bmsy"), *at_end("spr bmsy"), *at_end("bmsy"))
    if bmsy is None:
        return None
    in_table = computed(table.advice("bmsy")) is not None
    return OutputAdvice(
        bmsy=bmsy,
        status=computed(table.advice("bcurr/bmsy"), *at_end("spr depl")),
        ofl=computed(table.advice("ofl(tot)"), *at_end("spr cofl")),
        retained_ofl=computed(*at_end("spr cofl ret")),
        fmsy=table.by_fleet("fmsy") if in_table else at_end("sd fmsy"),
        fofl=table.by_fleet("fofl") if in_table else at_end("sd fofl"),
    )


def _offset(rows: Sequence[Derived], mean_recruits: Sequence[float]) -> int | None:
    """Find the offset from mean recruitment by sex, which heads the table and ends the file."""
    if not mean_recruits or not mean_recruits[0] > 0:
        return 0
    for offset in range(len(rows) - len(mean_recruits) + 1):
        if all(
            math.isclose(row.value, mean, rel_tol=1e-5, abs_tol=_FOUR_DECIMALS)
            for row, mean in zip(rows[offset:], mean_recruits, strict=False)
        ):
            return offset
    never_computed = not any(row.se for row in rows) and not rows[0].value > 0
    return 0 if never_computed else None
