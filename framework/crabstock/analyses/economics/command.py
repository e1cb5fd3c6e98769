"""The flags of `crabstock economics`, and what it prints."""

from typing import TYPE_CHECKING

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    GmacsVersionOption,
    JsonOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    stock_overrides,
)

if TYPE_CHECKING:
    from crabstock.report.content import Block


def command(
    stock: StockArgument,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    weight_unit: WeightUnitOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Yield and profit against effort, now and under the stock's survival effect.

    --set takes a key of the definition, such as economics.form=beverton-holt.
    """
    from crabstock import sources
    from crabstock.analyses.economics.study import check_economics, economics
    from crabstock.console import output

    overrides = stock_overrides(settings, weight_unit)
    loaded = sources.load_stock(stock, overrides, gmacs_version=gmacs_version)
    if loaded.model:  # a fault should not wait for the end of the fit
        check_economics(loaded)
    with batch_from(workers, scheduler, fresh) as batch:
        assessment = sources.assess(loaded, batch=batch, progress=output.progress)
        output.warn_of(assessment)
        result = economics(assessment, batch)
    output.warn(result.warnings)
    if as_json:
        output.print_json({"stock": loaded.label, **result.summary()})
    else:
        output.say(loaded.title or loaded.label, "bold")
        years = {*result.years[:1], *result.years[-1:], assessment.series.years[-1] + 1}
        for block in (block for chapter in result.chapters() for block in chapter.blocks):
            output.print_blocks(_abridged(block, years))


def _abridged(block: "Block", years: set[int]) -> "list[Block]":
    """Fit a table to a console, with every fourth effort, or with each decade and `years`."""
    import attrs

    from crabstock.report.content import Table
    from crabstock.report.tabulating import in_parts

    if not isinstance(block, Table):
        return [block]
    if block.name == "economics-against-effort":
        block = attrs.evolve(block, frame=block.frame.iloc[::4], folded=False)
    elif (year := block.frame.get("Brood year")) is not None:
        frame = block.frame[(year % 10 == 0) | year.isin(years)]
        block = attrs.evolve(block, frame=frame, folded=False)
    return [*in_parts(block, 1, 5)]
