"""The parameters, with their standard deviations."""

import re
from collections import Counter
from collections.abc import Mapping

from crabstock.analyses.run import Run
from crabstock.estimation.fit import Estimate
from crabstock.report.content import Block, Chapter, Table, Text
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import with_unit

ORDER = 45
_LONG_RUN = 9
_HEADER = ("Parameter", "Estimate", "SD", "Value, if estimated as a log", "Note")
_FILED = ["parameter", "value", "estimate", "se", "log", "fixed", "lower", "upper", "phase"]


def chapter(run: Run) -> Chapter | None:
    fit, advice = run.assessment.fit, run.advice
    if fit is None:
        return None
    counts = Counter(map(_run_of, fit.estimated))
    in_runs = {n: own for n, own in fit.estimated.items() if counts[_run_of(n)] >= _LONG_RUN}
    rows = _rows({name: own for name, own in fit.estimated.items() if name not in in_runs})
    if advice:
        derived = {"f_ofl": "F_OFL", "ofl": with_unit("OFL", advice.unit)}
        rows += [
            [label, getattr(advice, name), advice.standard_errors.get(name), None, "derived"]
            for name, label in derived.items()
        ]
    text = f"The model has {len(fit.estimated)} estimated parameters, and its objective is "
    text += f"{fit.objective:.4f}."
    text += f" The largest gradient is {fit.max_gradient:.2g}." * (fit.max_gradient >= 0)
    text += " There are no standard deviations." * (fit.covariance is None)
    caption = "Parameter estimates and their standard deviations (SD)."
    blocks: list[Block] = [Text(text), _table("parameter-estimates", caption, rows, folded=False)]
    if in_runs:
        caption = f"The {len(in_runs)} deviations and other parameters that run by year or size."
        blocks.append(_table("parameter-runs", caption, _rows(in_runs), folded=True))
    caption = "Every parameter, fixed or not, with its bounds. The option --at reads this file."
    blocks.append(Table("parameters", caption, fit.parameter_table()[_FILED], folded=True))
    return Chapter("Parameters", tuple(blocks))


def _run_of(name: str) -> str:
    """The name without the year, year and season, or size that ends it."""
    return re.sub(r"\.[\d.]+( .*)?$", "", name)


def _rows(estimates: Mapping[str, Estimate]) -> list[list[object]]:
    return [
        [
            f"ln({name})" if own.log else name,
            own.estimate,
            None if own.on_bound else own.se,
            own.value if own.log else None,
            "on a bound" if own.on_bound else None,
        ]
        for name, own in estimates.items()
    ]


def _table(name: str, caption: str, rows: list[list[object]], folded: bool) -> Table:
    frame = mixed_frame(_HEADER, rows).dropna(axis=1, how="all")
    return Table(name, caption, frame, folded=folded, least_digits=3)
