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
    from crabstock.cli import output
    from crabstock.report.echo import check_stock
    from crabstock.sources import load_stock

    overrides = stock_overrides(settings, weight_unit)
    echo = check_stock(load_stock(stock, overrides, gmacs_version=gmacs_version))
    output.warn(echo.warnings)
    if as_json:
        tables = {
            section.key: [dict(zip(section.header, row, strict=True)) for row in section.rows]
            for section in echo.sections
        }
        output.print_json({"valid": True, "stock": echo.label, "warnings": echo.warnings, **tables})
        return
    for section in echo.sections:
        output.print_rows(section.title, section.header, section.rows)
    output.say(f"\n{echo.label} is valid.", "green")
