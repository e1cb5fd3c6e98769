"""What is shown of a posterior: MMB, its trace plot, and the convergence diagnostics."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from crabstock.analyses.advice.currency import bmsy_label, renamed
from crabstock.report.content import Block, Canvas, Chapter, Figure, Frame, Table, Text
from crabstock.report.drawing import draw_fan, from_zero, legend_above
from crabstock.report.style import INK, year_axis
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.posterior.posterior import Posterior

_HEADINGS = {"r_hat": "R-hat", "effective_draws": "Effective draws", "sd": "SD"}


def chapter(posterior: "Posterior") -> Chapter:
    """Lay out the last year's MMB, the checks of the chains, every quantity, and the advice."""
    blocks: list[Block] = [
        Text(
            f"{posterior.headline()}. The posterior has {posterior.describe()} A folder of results "
            "holds the draws in posterior.nc, which ArviZ opens."
        ),
        Figure(
            "posterior",
            "Left: the posterior of MMB (the median, with 50% and 90% credible intervals). Right: "
            "the trace of the last year's MMB, with a colour for each chain.",
            partial(_draw, posterior),
        ),
        _table(
            "posterior",
            "The posterior of each parameter, and of MMB and recruitment in each year.",
            posterior.table(),
            posterior.labels,
            folded=True,
        ),
    ]
    if posterior.advice:
        units, currency = posterior.units, posterior.biomass_currency
        coming = units.year_label(posterior.years[-1] + 1)
        labels = {
            "ofl": with_unit("OFL", units.weight),
            "f_ofl": "F_OFL (yr⁻¹)",
            "bmsy": with_unit(bmsy_label("Bmsy", currency), units.weight),
            "mmb": with_unit(f"MMB in {coming}", units.weight),
            "status": f"MMB/Bmsy in {coming}",
        }
        caption = f"The posterior of the advice for {coming}, with MMB under each draw's F_OFL."
        labels = {key: renamed(label, currency) for key, label in labels.items()}
        frame = posterior.advice_table()
        blocks.append(_table("posterior-advice", renamed(caption, currency), frame, labels))
    return Chapter("Posterior", blocks)


def _table(
    name: str, caption: str, frame: Frame, labels: Mapping[str, str], folded: bool = False
) -> Table:
    return Table(
        name,
        caption,
        frame.rename(columns=lambda heading: _HEADINGS.get(heading, heading.capitalize())),
        {"R-hat": 3, "Effective draws": 0},
        folded=folded,
        labels={**labels, "Effective draws": "Effective sample size"},
    )


def _draw(posterior: "Posterior", figure: Canvas) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    years, units = posterior.years, posterior.units
    draw_fan(left, years, posterior.mmb.reshape(-1, len(years)), "C0", "Posterior")
    if posterior.best_fit_mmb is not None:
        left.plot(years, posterior.best_fit_mmb, "--", color=INK, linewidth=1, label="Best fit")
    left.set(xlabel=units.year, ylabel=with_unit("MMB", units.weight))
    from_zero(left)
    year_axis(left, 6)
    legend_above(left)
    right.plot(posterior.mmb[..., -1].T, linewidth=0.5)
    last_mmb = f"MMB in {units.year_label(years[-1])}"
    right.set(xlabel="Draw", ylabel=with_unit(last_mmb, units.weight))
