"""The table of parameters in a Gmacsall.out."""

import math
import re
from collections.abc import Sequence

import attrs

from crabstock.gmacs.output_text import OutputText, above_zero

_ROW = re.compile(r"\d+\s*:?\s*(?P<name>\S.*?)\s*:(?P<cells>[^:]*)")
_AFTER_FEMALE_F = ("rec_dev_est", "logit_rec_prop_est")


@attrs.frozen
class OutputParameter:
    """A row of the table. `se` is None for a fixed parameter, or if the run made no Hessian.

    `phase` is as printed, `line` counts from 1, and `estimated` says whether GMACS printed the
    row with bounds, as it does for a parameter that was active in the last phase.
    """

    name: str
    value: float
    phase: int
    se: float | None
    line: int
    estimated: bool = attrs.field(default=False, kw_only=True)


def read_parameters(text: OutputText) -> tuple[OutputParameter, ...]:
    """Read the rows in the file's order, with standard errors as printed.

    Parameters
    ----------
    text
        The whole output.

    Returns
    -------
    tuple of OutputParameter
        Empty if the output has no such table.
    """
    header = text.find_start("parameter count")
    if header is None:
        return ()
    return tuple(_parameter(text, row, line) for row, line in text.table(header))


def realigned(
    parameters: Sequence[OutputParameter], overflow: Sequence[float] | None
) -> tuple[OutputParameter, ...]:
    """Give each parameter its own standard error, where GMACS printed that of an earlier one.

    GMACS leaves out the female F deviation of a fleet that has no female catch. If that is
    estimated all the same, every later error is printed one row too low, and the last ones run
    over into the table of derived quantities.

    Parameters
    ----------
    parameters
        The rows as printed.
    overflow
        The errors that ran over, or None if the rows are out of step by an unknown number.

    Returns
    -------
    tuple of OutputParameter
        The same rows. With no `overflow`, those that may be affected have no standard error.
    """
    names = [parameter.name.lower() for parameter in parameters]
    start = next((i for i, name in enumerate(names) if name.startswith(_AFTER_FEMALE_F)), None)
    if start is None or (overflow is not None and not overflow):
        return tuple(parameters)
    # A row that is left out lies among the female deviations, so theirs cannot be placed.
    first = next((i for i, name in enumerate(names) if name.startswith("log_fdov")), start)
    later = [i for i in range(start, len(parameters)) if parameters[i].estimated]
    errors: dict[int, float | None] = {}
    if overflow is not None:
        printed = [*(parameters[i].se for i in later), *map(above_zero, overflow)]
        errors = dict(zip(later, printed[len(overflow) :], strict=True))
    return tuple(
        parameter if i < first else attrs.evolve(parameter, se=errors.get(i))
        for i, parameter in enumerate(parameters)
    )


def _parameter(text: OutputText, row: int, line: str) -> OutputParameter:
    match = _ROW.fullmatch(line)
    cells = match["cells"].split() if match else []
    if match is None or len(cells) < 2:
        raise text.damaged("expected a parameter's number, name, estimate and phase", row)
    value, phase = text.numbers(cells[:2], row)
    if math.isnan(phase):
        raise text.damaged(f"expected a phase, but found '{cells[1]}'", row)
    estimated = len(cells) > 2 and cells[-1] != "NA"
    # The versions of 2019 print the name of the C++ call where its result belongs.
    has_error = estimated and not cells[-2].startswith("ParsOut")
    se = above_zero(text.numbers(cells[-2:-1], row)[0]) if has_error else None
    return OutputParameter(match["name"], value, int(phase), se, row + 1, estimated=estimated)
