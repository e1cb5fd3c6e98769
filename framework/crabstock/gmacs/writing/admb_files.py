"""gmacs.par, gmacs.pin and gmacs.std, as ADMB writes and reads them."""

import math

from crabstock import __version__
from crabstock.gmacs.writing.results import Estimated, Results

Row = tuple[str, float, float]


def par(results: Results) -> str:
    """Write gmacs.par: ADMB's first line, on which scripts rely, and then the values."""
    count, fit = sum(row.estimated for row in results.parameters), results.fit
    return (
        f"# Number of parameters = {count} Objective function value = {fit.objective:.10f}  "
        f"Maximum gradient component = {_number(fit.max_gradient, '.10g')}\n{_values(results)}"
    )


def pin(results: Results) -> str:
    """Write gmacs.pin, from which GMACS starts at our estimates."""
    title = f"# Written by crabstock {__version__}, for GMACS {results.folder.version}"
    return f"{title}\n{_values(results)}"


def std(results: Results) -> str:
    """Write gmacs.std, as GMACS does with all five of the run file's flags for variances on."""
    estimated = [row for row in results.parameters if row.estimated]
    reference = results.reference
    series = [*results.log_recruits, results.log_mmb, results.mean_f, results.log_dynamic_b0]
    rows = [
        *((row.slot.name, row.slot.value, row.se) for row in estimated),
        *_rows("sd_log_recruits", results.log_recruits),
        *(("ParsOut", row.slot.value, row.se) for row in estimated if row.label),
        *(("ParsOut", value, se) for _, value, se in (reference.rows if reference else ())),
        *_rows("ParsOut", series),
        *_rows("sd_log_ssb", [results.log_mmb]),
        *([("sd_last_ssb", reference.advice.mmb, reference.mmb_se)] if reference else ()),
    ]
    width = max(len(name) for name, *_ in rows)
    lines = [f" index   {'name':{width}} {'value':>15} {'std.dev':>14}"]
    for number, (name, value, se) in enumerate(rows, start=1):
        lines.append(f"{number:6}   {name:{width}} {_number(value):>15} {_number(se):>14}")
    return "\n".join(lines) + "\n"


def _values(results: Results) -> str:
    return results.folder.control.slots.text({})


def _rows(name: str, series: list[Estimated]) -> list[Row]:
    return [(name, value, se) for yearly in series for value, se in zip(*yearly, strict=True)]


def _number(value: float, form: str = ".8e") -> str:
    return format(value, form) if math.isfinite(value) else "NA"
