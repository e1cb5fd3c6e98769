"""The stages before recruitment, and the calibration of the survival effect to tanks."""

import numpy as np

from crabstock.analyses.economics.broods import QUANTILES, Broods
from crabstock.analyses.economics.figures import Line, Plot, marked, plots_figure
from crabstock.analyses.economics.prerecruit.calibration import Calibration
from crabstock.report.content import Block, Canvas, Chapter, Figure, Heading, Table, Text
from crabstock.report.drawing import WIDTH
from crabstock.report.style import INK
from crabstock.report.tabulating import even_table

_MARKS = (".", "x", "+", "1")


def chapter(broods: Broods) -> Chapter:
    """Lay out the stages and the survival effect, with its calibration if it has one."""
    model, calibration = broods.model, broods.calibration
    state = f"tuned to the control{broods.label}" if calibration else "with no survival effect"
    blocks: list[Block] = [
        Text(
            f"An embryo passes through {len(model.names)} stages, in steps of {model.step_days:g} "
            f"days, and has a chance of {float(model.overall_survival):.2g} of recruiting. "
            f"Of a brood's recruits, the shares that join the stock are {broods.describe_lags()}. "
            f"{broods.describe()}"
        ),
        even_table("pre-recruit-stages", f"The stages, {state}.", model.table(), folded=True),
    ]
    if calibration:
        blocks += _calibration(broods, calibration)
    return Chapter("Survival before recruitment", marked(blocks, broods.label))


def _calibration(broods: Broods, calibration: Calibration) -> list[Block]:
    fits, left_out = calibration.responses()
    sums = ", and ".join(f"{fit.best.objective:.3g} for {name}" for name, fit in fits.items())
    replicates = len(calibration.replicates)
    intervals = f", with 90% intervals from {replicates} bootstrap samples" * bool(replicates)
    blocks: list[Block] = [
        Heading(f"Calibration to {calibration.source}"),
        Text(
            f"The sum of squared relative errors is {sums}. The analysis uses the "
            f"{next(iter(fits))} response.{left_out}"
        ),
        _tanks_figure(broods, calibration, fits),
        Table(
            "calibration", f"Estimates from {calibration.source}{intervals}.", calibration.table()
        ),
    ]
    if replicates:
        percent = 100 * broods.model.overall_survival * broods.survival_draws(broods.years)
        line = Line(broods.years, np.quantile(percent, QUANTILES, axis=0))
        caption = (
            "The share of embryos that recruit, over the bootstrap: the median, with 50% and 90% "
            f"intervals{broods.label}."
        )
        plot = Plot("Brood year", "Embryos that recruit (%)", [line], by_year=True)
        blocks += [
            _draws_figure(broods, calibration),
            plots_figure("calibration-survival", caption, [plot], broods.label),
        ]
    return blocks


def _tanks_figure(broods: Broods, calibration: Calibration, fits: dict[str, Calibration]) -> Figure:
    experiment, plots = calibration.experiment, []
    for ph in dict.fromkeys(tank.ph for tank in experiment.tanks):
        tanks = [tank for tank in experiment.tanks if tank.ph == ph]
        days = np.linspace(0, max(tank.days[-1] for tank in tanks), 100)
        lines = [
            Line(tank.days, tank.survival, "", INK, _MARKS[i % len(_MARKS)])
            for i, tank in enumerate(tanks)
        ]
        for i, (name, fit) in enumerate(fits.items()):
            lines.append(
                Line(days, fit.predicted(tanks[0], days), name, f"C{i}", "--" if i else "-")
            )
        title = f"pH {ph:g}" + ", control" * (tanks[0] in experiment.controls)
        plots.append(Plot("Day", "Share alive", lines, title))
    caption = f"Survival in the {calibration.source} (marks), and the best fit of each response."
    return plots_figure("calibration-tanks", caption, plots, broods.label)


def _draws_figure(broods: Broods, calibration: Calibration) -> Figure:
    draws = calibration.draws()

    def draw(figure: Canvas) -> None:
        for number, (name, values) in enumerate(draws.items(), 1):
            axes, label = figure.add_subplot(1, len(draws), number), name.replace("_", " ")
            axes.locator_params(axis="y", integer=True)
            if 0 < 100 * values.min() < values.max():
                values, label = np.log10(values), f"log10 of {label}"
            axes.hist(values, bins=min(12, len(np.unique(values))), color="C0", rwidth=0.92)
            axes.set(xlabel=label.capitalize(), ylabel="Samples" * (number == 1))
        if broods.label:
            figure.suptitle("From simulated tanks", color="C1")

    caption = f"Bootstrap distributions of the control's survival and the parameters{broods.label}."
    return Figure("calibration-bootstrap", caption, draw, (WIDTH, 2.7))
