"""`crabstock check`."""

from crabstock.console.options import (
    GmacsVersionOption,
    JsonOption,
    MissingOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    stock_overrides,
)

_MOST_SHOWN = 50


def command(
    stock: StockArgument,
    settings: SetOption = None,
    weight_unit: WeightUnitOption = None,
    missing: MissingOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Validate a stock and its scenarios, and echo it as it was understood.

    If it has faults, all are listed.
    """
    from crabstock.analyses.fit.summary import summarise_run
    from crabstock.checking.data import check_data
    from crabstock.checking.echo import check_stock
    from crabstock.console import output
    from crabstock.errors import InputError
    from crabstock.sources import assess, load_stock

    overrides = stock_overrides(settings, weight_unit, missing)
    try:
        definition = load_stock(stock, overrides, gmacs_version=gmacs_version)
        echo = check_stock(definition)
    except InputError as first:
        from crabstock.checking.faults import find_faults

        *others, last = faults = find_faults(stock, overrides, gmacs_version) or [first]
        if as_json:
            errors = [
                {"where": e.where, "problem": e.problem, "remedy": e.remedy, "message": str(e)}
                for e in faults
            ]
            output.print_json({"valid": False, "stock": stock, "errors": errors, "warnings": []})
        if not others:
            raise last from first
        for fault in faults[:_MOST_SHOWN]:
            output.fail(str(fault))
        remedy = f"The first {_MOST_SHOWN} are above" if len(faults) > _MOST_SHOWN else ""
        raise InputError(f"{stock} has {len(faults)} faults", remedy) from first
    # A definition that names a saved fit learns of that fit's run only when it is opened.
    run = (assess(definition).stock if definition.saved_fit else definition).original_run
    has_model = definition.model or definition.saved_fit
    doubts = check_data(definition) if has_model else assess(definition).data_warnings
    warnings = list(dict.fromkeys([*doubts, *echo.warnings]))
    output.warn(warnings)
    if as_json:
        tables = {
            section.key: [dict(zip(section.header, row, strict=True)) for row in section.rows]
            for section in echo.sections
        }
        result = {"valid": True, "stock": echo.label, "errors": [], "warnings": warnings}
        output.print_json({**result, **summarise_run(run), **tables})
        return
    for section in echo.sections:
        output.print_rows(section.title, section.header, section.rows)
    if run:
        output.say(f"\n{run.statement}")
    output.say(f"\n{echo.label} is valid.", "green")
