"""The size of the residuals, and the runs tests."""

from functools import partial
from typing import TYPE_CHECKING

from crabstock.analyses.diagnostics.presentation import labelled_table
from crabstock.definition.labels import series_name
from crabstock.report.content import Axes, Block, Chapter, Text
from crabstock.report.drawing import Panel, panel_figure
from crabstock.report.style import GREY, year_axis
from crabstock.tables.formatting import counted

if TYPE_CHECKING:
    from crabstock.analyses.diagnostics.residuals.runs_tests import ResidualChecks, RunsTest


_COLOURS = {"passes": "C0", "fails": "C1", "one-sided": "C1", "too few": GREY}


def chapter(result: "ResidualChecks") -> Chapter:
    """Show each series' SDNR and MAR, and the runs tests with the residuals that they test."""
    name_of, level = partial(series_name, result.stock.require_model()), result.level
    statistics = result.table().assign(series=lambda frame: frame.series.map(name_of))
    titles = [", ".join(filter(None, [name_of(test.series), test.part])) for test in result.tests]
    verdicts = [test.verdict(level) for test in result.tests]
    wide = statistics.series[statistics.sdnr > statistics.sdnr_limit].tolist()
    failed = [t for t, v in zip(titles, verdicts, strict=True) if v in ("fails", "one-sided")]
    finding = (
        f"The SDNR is over its limit for {'; '.join(wide)}."
        if wide
        else "No index has an SDNR over its limit."
    )
    finding += f" Of {counted(len(titles), 'runs test')}, {len(failed)} found a pattern"
    finding += f": {'; '.join(failed)}." if failed else "."
    caption = (
        "The standard deviation (SDNR) and median absolute value (MAR) of the standardised "
        "residuals, which should be near 1 and 0.67. An index whose errors are as assumed exceeds "
        "the limit 1 time in 20 (Francis 2011)."
    )
    labels = {"series": "Series", "n": "Residuals", "sdnr": "SDNR", "sdnr_limit": "Limit"}
    digits = {"sdnr": 2, "sdnr_limit": 2, "mar": 2}
    blocks: list[Block] = [
        Text(finding),
        labelled_table("residual-sizes", caption, statistics, labels | {"mar": "MAR"}, digits),
    ]
    if result.tests:
        caption = (
            "Runs tests of the indices' residuals, and of those of the compositions' mean sizes. p "
            f"is the probability of so few runs, and the test fails under {level:g}. Where "
            "no order of the signs could fail, the verdict is 'too few', or 'one-sided' if nearly "
            "all the signs agree."
        )
        labels = {"series": "Series", "n": "Residuals", "above": "Above 0", "runs": "Runs"}
        labels |= {"p_value": "p", "verdict": "Verdict"}
        frame = result.runs_table().assign(series=titles)
        blocks.append(labelled_table("runs-tests", caption, frame, labels, {"p_value": 4}))
        panels = [
            Panel(f"{title}: {verdict}", partial(_draw, test, _COLOURS[verdict]))
            for title, verdict, test in zip(titles, verdicts, result.tests, strict=True)
        ]
        caption = "The residuals that were tested. Those of a composition are of its mean size, at "
        caption += "the input sample size."
        ylabel = "Standardised residual"
        blocks.append(
            panel_figure("runs-tests", caption, panels, result.stock.units.year, ylabel, height=1.9)
        )
    return Chapter("Residuals", tuple(blocks))


def _draw(test: "RunsTest", colour: str, axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.vlines(test.years, 0, test.residuals, color=colour, linewidth=1)
    axes.plot(test.years, test.residuals, "o", color=colour, markersize=3)
    axes.set_xlim(test.years[0] - 1, test.years[-1] + 1)
    year_axis(axes, 6)
