"""The command `crabstock mse`."""

from typing import Annotated

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    FigureFormatOption,
    GmacsVersionOption,
    JsonOption,
    OutOption,
    StockArgument,
    WeightUnitOption,
    option,
    stock_overrides,
)


def command(
    stock: StockArgument,
    evaluation: Annotated[
        str | None, option("NAME", "One that the stock lists. By default, its first.")
    ] = None,
    procedures: Annotated[
        list[str] | None, option("NAME", "Run only this procedure. Repeatable.", "--procedure")
    ] = None,
    operating_models: Annotated[
        list[str] | None,
        option("NAME", "Run only this operating model. Repeatable.", "--operating-model"),
    ] = None,
    seed: Annotated[int | None, option("N", "Of the runs' random numbers.")] = None,
    settings: Annotated[
        list[str] | None,
        option(
            "KEY=VALUE",
            "Override a key of the evaluation, such as replicates=20 or years=10, or of the stock.",
            "--set",
        ),
    ] = None,
    out: OutOption = None,
    figure_formats: FigureFormatOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    weight_unit: WeightUnitOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Test management procedures in closed loop: a management strategy evaluation."""
    from crabstock.analyses.mse.settings import EvaluationSettings
    from crabstock.console.standard import run_and_show
    from crabstock.definition.loading import definition_keys
    from crabstock.plugins.analyses import named
    from crabstock.sources import load_stock
    from crabstock.validation.structuring import key_names

    given = stock_overrides(settings, weight_unit)
    of_stock = {*definition_keys()} - {*key_names(EvaluationSettings)}
    overrides = {key: value for key, value in given.items() if key in of_stock}
    flags = {
        "evaluation": evaluation,
        "seed": seed,
        "only_procedures": procedures,
        "only_operating_models": operating_models,
    }
    options = {key: value for key, value in given.items() if key not in of_stock}
    run_and_show(
        named("mse"),
        load_stock(stock, overrides, gmacs_version=gmacs_version),
        options | {key: value for key, value in flags.items() if value is not None},
        batch_from(workers, scheduler, fresh),
        out=out,
        figure_formats=figure_formats,
        as_json=as_json,
    )
