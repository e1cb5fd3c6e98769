"""The readable summary that `fit` and `run` print."""

from crabstock.analyses.advice.chapter import advice_table
from crabstock.analyses.advice.headline import lead
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.fit.chapters import reported_advice
from crabstock.analyses.fit.chapters.population import series_table
from crabstock.assessment.assessment import Assessment
from crabstock.console.output import print_blocks, say
from crabstock.estimation.marginal_chapter import random_effect_blocks
from crabstock.report.content import Block, Heading, Table, Text
from crabstock.report.result import Result

_YEARS_SHOWN = 5


def print_summary(
    assessment: Assessment,
    advice: Advice | None,
    search: Result | None = None,
    fallback: Result | None = None,
) -> None:
    """Print how the fit ended and the advice; for another program's output, its last years."""
    stock, fit, run = assessment.stock, assessment.fit, assessment.stock.original_run
    say(f"{stock.title} ({stock.label})" if stock.title else stock.label, "bold")
    lines = [stock.source, run and run.statement, fit and fit.headline()]
    lines += [fit.search.statement()] if fit and fit.search else []
    blocks: list[Block] = [Text(line) for line in lines if line]
    if run and fit is None:
        years, whole = assessment.series.years, series_table(assessment)
        caption = f"The last years of {years[0]}-{years[-1]}"
        blocks.append(Table(whole.name, caption, whole.frame.tail(_YEARS_SHOWN), whole.digits))
        blocks += reported_advice(stock).blocks[1:]
    blocks += random_effect_blocks(fit) if fit else []
    if search:
        chapter = search.chapter()
        blocks += [Heading(chapter.title), *chapter.blocks]
    if advice:
        blocks += [advice_table(advice), Text(lead(assessment, advice))]
    if fallback:
        chapter = fallback.chapter()
        blocks += [chapter.blocks[0], Text(chapter.lead)]
    print_blocks(blocks)
