"""The tables and the figure of a Fit: its parameters, and the components of its objective."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from crabstock.definition.parameter_names import run_of
from crabstock.estimation.marginal_chapter import random_effect_blocks
from crabstock.report.content import Block, Canvas, Chapter, Figure, Table, Text
from crabstock.report.drawing import WIDTH, Z95, wrapped
from crabstock.report.tabulating import mixed_frame

if TYPE_CHECKING:
    from crabstock.estimation.fit import Estimate, Fit

Rows = Sequence[Sequence[object]]

_LONG_RUN = 9
_MOST_DRAWN = 25
_HEADER = ("Parameter", "Estimate", "SD", "Value, if estimated as a log", "Note")
_FILED = ["parameter", "value", "estimate", "se", "log", "fixed", "lower", "upper", "phase"]


def chapter(fit: "Fit") -> Chapter:
    """Lay out a fit by itself, as a notebook shows it."""
    blocks = [*parameter_blocks(fit), likelihood_table({"Value": fit}), *random_effect_blocks(fit)]
    return Chapter("Parameters", blocks)


def parameter_blocks(fit: "Fit", derived: Rows = ()) -> list[Block]:
    """Tabulate the estimates, and then any `derived` rows. Long runs, such as deviations, fold."""
    counts = Counter(map(run_of, fit.estimated))
    in_runs = [name for name in fit.estimated if counts[run_of(name)] >= _LONG_RUN]
    single = [name for name in fit.estimated if counts[run_of(name)] < _LONG_RUN]
    text = f"{fit.headline()}." + " There are no standard deviations." * (fit.covariance is None)
    caption = "Parameter estimates and their standard deviations (SD)."
    blocks = [Text(text), _table(fit, "parameter-estimates", caption, single, derived)]
    blocks += _bounds_figure(fit, single or in_runs)
    if in_runs:
        caption = f"The {len(in_runs)} deviations and other parameters that vary by year or size."
        blocks.append(_table(fit, "parameter-runs", caption, in_runs, folded=True))
    caption = "Every parameter, by its name for --set, with its bounds. --at reads this file."
    return [*blocks, Table("parameters", caption, fit.parameter_table()[_FILED], folded=True)]


def likelihood_table(fits: "Mapping[str, Fit]", last_rows: Rows = ()) -> Table:
    """Tabulate the components of the objective, with a column for each fit."""
    labels: dict[str, str] = {}
    for fit in fits.values():
        labels |= {n: fit.component_labels.get(n, n) for n in fit.likelihood if n not in labels}
    rows: list[Sequence[object]] = [
        [label, *(fit.likelihood.get(name) for fit in fits.values())]
        for name, label in labels.items()
    ]
    rows.append(["Total", *(fit.objective for fit in fits.values())])
    rows.append(["Estimated parameters", *(len(fit.estimated) for fit in fits.values())])
    caption = "The objective: negative log-likelihoods, penalties and priors. Lower is better."
    records = [fit.marginal for fit in fits.values()]
    if any(records):
        rows.append(["Of which fixed effects", *(r and r.fixed_effects for r in records)])
        if len({record.penalised for record in records if record}) == 1:
            rows.append(["Marginal AIC", *(r and r.aic for r in records)])
        else:
            caption += " The models differ in their penalised deviations, so no AIC compares them."
        caption += " Totals with and without random effects cannot be compared." * (
            not all(records)
        )
    frame = mixed_frame(["Component", *fits], [*rows, *last_rows])
    return Table("likelihood", caption, frame, dict.fromkeys(fits, 2))


def _table(
    fit: "Fit", name: str, caption: str, names: list[str], derived: Rows = (), folded: bool = False
) -> Block:
    rows, labels = [], {}
    for path in names:
        p = fit.parameters[path]
        key, note = f"ln({path})" if p.log else path, "on a bound" if p.on_bound else None
        labels[key] = fit.parameter_labels.get(path, path) + " (log scale)" * p.log
        rows.append([key, p.estimate, None if note else p.se, p.value if p.log else None, note])
    frame = mixed_frame(_HEADER, [*rows, *derived]).dropna(axis=1, how="all")
    return Table(name, caption, frame, folded=folded, least_digits=3, labels=labels)


def _bounds_figure(fit: "Fit", names: list[str]) -> list[Block]:
    """Draw the parameters that lie nearest to a bound; nothing if none has two."""
    every = {name: _between_bounds(fit.parameters[name]) for name in names}
    bounded = {name: places for name, places in every.items() if np.isfinite(places[1])}
    nearest = sorted(bounded, key=lambda name: -abs(bounded[name][1] - 0.5))[:_MOST_DRAWN]
    shown = [name for name in bounded if name in nearest]

    def draw(figure: Canvas) -> None:
        axes, lines = figure.subplots(), range(len(shown))
        low, middle, high = np.transpose([bounded[name] for name in shown])
        colours = ["C1" if fit.parameters[name].on_bound else "C0" for name in shown]
        axes.hlines(lines, low, high)
        axes.scatter(middle, lines, color=colours, zorder=3, clip_on=False)
        labels = [wrapped(fit.parameter_labels.get(name, name), 72) for name in shown]
        axes.set_yticks(lines, labels, fontsize="small")
        axes.set_xticks([0, 0.5, 1], ["Lower bound", "Midway", "Upper bound"])
        axes.set(xlim=(0, 1), ylim=(len(shown) - 0.4, -0.6))

    caption = "Where the estimates lie between their bounds, with any 95% intervals. Those on a "
    caption += "bound are orange." + f" Only the {len(shown)} nearest are shown." * (
        len(shown) < len(bounded)
    )
    size = (WIDTH, 0.8 + 0.24 * len(shown))
    return [Figure("parameter-bounds", caption, draw, size)] if shown else []


def _between_bounds(p: "Estimate") -> np.ndarray:
    """Place the estimate and its 95% limits, where 0 is the lower bound and 1 the upper."""
    values = p.estimate + Z95 * np.nan_to_num(p.se) * np.array([-1, 0, 1])
    bounds = np.array([p.lower, p.upper])
    with np.errstate(all="ignore"):
        if p.log:  # a lower bound of 0 has no logarithm
            values, bounds = (values, np.log(bounds)) if p.lower > 0 else (np.exp(values), bounds)
        return np.interp(values, bounds, [0, 1]) if np.isfinite(bounds).all() else values * np.nan
