from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    GmacsVersionOption,
    JsonOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    stock_overrides,
)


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
    from crabstock.analyses.economics.printing import print_economics
    from crabstock.analyses.economics.study import check_economics, economics
    from crabstock.console import output

    overrides = stock_overrides(settings, weight_unit)
    loaded = sources.load_stock(stock, overrides, gmacs_version=gmacs_version)
    if loaded.model:  # a fault should not wait for the end of the fit
        check_economics(loaded)
    with batch_from(workers, scheduler, fresh) as batch:
        assessment = sources.assess(loaded, progress=output.progress)
        output.warn_of(assessment)
        found = economics(assessment, batch)
    output.warn(found.warnings)
    if as_json:
        output.print_json({"stock": loaded.label, **found.summary()})
    else:
        output.say(loaded.title or loaded.label, "bold")
        print_economics(found, int(assessment.series.years[-1]) + 1)
