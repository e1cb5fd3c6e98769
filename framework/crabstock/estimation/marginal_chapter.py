"""The table and the figure of a fit's random effects."""

from typing import TYPE_CHECKING

import numpy as np

from crabstock.definition.labels import run_label
from crabstock.estimation.marginal_record import RandomSetRecord
from crabstock.report.content import Block, Canvas, Figure, Table, Text
from crabstock.report.drawing import WIDTH, Z95, wrapped
from crabstock.report.tabulating import mixed_frame

if TYPE_CHECKING:
    from crabstock.estimation.fit import Fit

_PROCESSES = {"independent": "Independent", "ar1": "AR(1)", "random-walk": "Random walk"}
_HEADER = (
    "Deviations",
    "Process",
    "Count",
    "Sigma",
    "SE of sigma",
    "Correlation",
    "SE of correlation",
)
_KEYS = ("count", "sigma", "sigma_se", "correlation", "correlation_se")


def random_effect_blocks(fit: "Fit") -> list[Block]:
    """Lay out each set's sigma and modes, and the marginal likelihood; nothing if there is none."""
    if (record := fit.marginal) is None:
        return []
    text = (
        f"The marginal negative log-likelihood, by the Laplace approximation and without priors or "
        f"penalties, is {record.negative_log_likelihood:.2f}. With {record.fixed_effects} fixed "
        f"effects, the AIC is {record.aic:.2f}. Compare that only among models with the same data "
        "and the same penalised deviations."
    )
    summaries = {one.name: one.summary(fit.parameters) for one in record.sets}
    rows = [
        [name, _PROCESSES[one["process"]], *(one[key] for key in _KEYS)]
        for name, one in summaries.items()
    ]
    labels = {one.name: _label(fit, one) for one in record.sets}
    caption = "Random effects. Sigma is the standard deviation of each year's innovation."
    frame = mixed_frame(_HEADER, rows).dropna(axis=1, how="all")
    notes = [Text(note) for one in record.sets if (note := _treatment(one))]
    return [
        Text(text),
        Table("random-effects", caption, frame, labels=labels),
        *notes,
        _figure(fit, record.sets),
    ]


def _label(fit: "Fit", effects: RandomSetRecord) -> str:
    return run_label([fit.parameter_labels.get(name, name) for name in effects.members])


def _treatment(effects: RandomSetRecord) -> str:
    """Say what became of the constraints and the bias correction of penalised deviations."""
    parts = []
    if effects.replaced:
        parts.append(f"their density takes the place of {', '.join(effects.replaced)}")
    if effects.bias_correction:
        share = "half" if effects.bias_correction == 1 else f"{effects.bias_correction / 2:g} times"
        parts.append(f"the bias correction puts their mean at minus {share} their variance")
    return f"For {effects.name}, {'; '.join(parts)}." if parts else ""


def _figure(fit: "Fit", sets: tuple[RandomSetRecord, ...]) -> Figure:
    def draw(figure: Canvas) -> None:
        panels = figure.subplots(len(sets), squeeze=False, sharex=True)[:, 0]
        for axes, effects in zip(panels, sets, strict=True):
            years = [int(name.split(".")[-1].split("#")[0].split()[0]) for name in effects.members]
            modes, errors = np.transpose(
                [(fit.parameters[name].value, fit.parameters[name].se) for name in effects.members]
            )
            axes.axhline(0, color="0.6", linewidth=0.8)
            axes.errorbar(years, modes, Z95 * errors, fmt="o", markersize=3, linewidth=1)
            axes.set(title=wrapped(_label(fit, effects), 80), ylabel="Deviation")
        panels[-1].set_xlabel("Year")

    caption = (
        "The modes of the random effects, with 95% intervals that allow for the fixed effects."
    )
    return Figure("random-effects", caption, draw, (WIDTH, 0.6 + 2.2 * len(sets)))
