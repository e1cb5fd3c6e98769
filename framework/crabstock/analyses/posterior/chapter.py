"""The posterior from which projections start, and the checks on its chains."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.posterior.posterior import Posterior
from crabstock.analyses.posterior.sampling import sample_posterior
from crabstock.analyses.posterior.saved import FILE_NAME, save_posterior
from crabstock.analyses.projection.figures import batch_of, draw_fan
from crabstock.analyses.run import Run
from crabstock.report.content import Chapter, Figure, Table, Text
from crabstock.report.drawing import from_zero, legend_above
from crabstock.report.style import INK, year_axis
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    import matplotlib.figure

ORDER = 60


def chapter(run: Run) -> Chapter | None:
    stock = run.assessment.stock
    if not any(own.start == "posterior" for own in stock.projections.values()):
        return None
    posterior = sample_posterior(run.assessment, batch=batch_of(run))
    text = f"The posterior has {posterior.describe()}"
    if run.folder:
        save_posterior(posterior, run.folder / FILE_NAME)
        text += f" The draws are in {FILE_NAME}, which ArviZ opens."
    headings = {"r_hat": "R-hat", "effective_draws": "Effective draws", "sd": "SD"}
    frame = posterior.table().rename(columns=lambda name: headings.get(name, name.capitalize()))
    blocks = (
        Text(text),
        Figure(
            "posterior",
            "MMB in the posterior (the median, with 50% and 90% intervals) beside the best fit, "
            "and the last year's MMB along each chain.",
            partial(_draw, run=run, posterior=posterior),
        ),
        Table(
            "posterior",
            "The posterior of each parameter, and of MMB and recruits.",
            frame,
            {"R-hat": 3, "Effective draws": 0},
            folded=True,
        ),
    )
    return Chapter("Posterior", blocks, {"posterior": posterior.summary()}, posterior.warnings)


def _draw(figure: "matplotlib.figure.Figure", run: Run, posterior: Posterior) -> None:
    (left, right), units = figure.subplots(1, 2, width_ratios=(3, 2)), run.assessment.stock.units
    years = posterior.years
    draw_fan(left, years, posterior.mmb.reshape(-1, len(years)), "C0", "Posterior")
    left.plot(years, run.assessment.series.mmb, "--", color=INK, linewidth=1, label="Best fit")
    left.set(xlabel=units.year, ylabel=with_unit("MMB", units.weight))
    from_zero(left)
    year_axis(left, 6)
    legend_above(left)
    right.plot(np.transpose(posterior.mmb[..., -1]), linewidth=0.5)
    right.set(xlabel="Draw", ylabel=with_unit(f"MMB in {years[-1]}", units.weight))
