from crabstock.cli.options import (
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
    weight_unit: WeightUnitOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Validate a stock and its scenarios, and echo it as it was understood."""
    from crabstock.analyses.summary import summarise_run
    from crabstock.cli import output
    from crabstock.report.echo import check_stock
    from crabstock.sources import assess, load_stock

    overrides = stock_overrides(settings, weight_unit)
    definition = load_stock(stock, overrides, gmacs_version=gmacs_version)
    echo = check_stock(definition)
    # A definition that names a saved fit learns of that fit's run only when it is opened.
    run = (assess(definition).stock if definition.saved_fit else definition).original_run
    output.warn(echo.warnings)
    if as_json:
        tables = {
            section.key: [dict(zip(section.header, row, strict=True)) for row in section.rows]
            for section in echo.sections
        }
        result = {"valid": True, "stock": echo.label, "warnings": echo.warnings}
        output.print_json({**result, **summarise_run(run), **tables})
        return
    for section in echo.sections:
        output.print_rows(section.title, section.header, section.rows)
    if run:
        output.say(f"\n{run.statement}")
    output.say(f"\n{echo.label} is valid.", "green")
