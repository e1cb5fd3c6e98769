from typing import TYPE_CHECKING, Annotated, Any

import typer

from crabstock.console.options import (
    GmacsVersionOption,
    JsonOption,
    MissingOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    parse_settings,
    stock_overrides,
)

if TYPE_CHECKING:
    from crabstock.analyses.recruitment.averages import Averages
    from crabstock.definition.stock import Stock

_AVERAGERS_ABREAST = 3


def command(
    stock: StockArgument,
    periods: Annotated[
        list[str] | None,
        typer.Option(
            "--period",
            metavar="NAME",
            show_default=False,
            help="A period in the definition, or years such as 1996-2018. May be repeated.",
        ),
    ] = None,
    averagers: Annotated[
        list[str] | None,
        typer.Option(
            "--averager",
            metavar="NAME",
            show_default=False,
            help="standard, variance, covariance, process-error, a plugin, or a name in the "
            "definition. May be repeated; the first sets Bmsy.",
        ),
    ] = None,
    start_years: Annotated[
        bool, typer.Option("--start-years", help="Also average from every start year.")
    ] = False,
    settings: SetOption = None,
    weight_unit: WeightUnitOption = None,
    missing: MissingOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Mean recruitment by period, with the Bmsy, status and OFL that each period gives.

    --set takes a key of the definition's [regimes] table, such as weights_from=breakpoint, or an
    option of the averagers, such as scale=log.
    """
    import attrs

    from crabstock import sources
    from crabstock.analyses.recruitment.averages import (
        average_by_period,
        average_by_start_year,
        averagers_of,
        blank_warnings,
    )
    from crabstock.analyses.recruitment.consequences import compare_periods
    from crabstock.analyses.regimes.detecting import regime_data
    from crabstock.analyses.regimes.wording import outcome_rows
    from crabstock.console import output
    from crabstock.errors import MissingInformationError
    from crabstock.tables.formatting import with_unit

    loaded = sources.load_stock(
        stock, stock_overrides([], weight_unit, missing), gmacs_version=gmacs_version
    )
    definition, options = _with_settings(loaded, parse_settings(settings))
    assessment = sources.assess(loaded, progress=output.progress)
    output.warn_of(assessment)
    definition = assessment.stock.with_settings(regimes=definition.regimes)
    assessment = attrs.evolve(assessment, stock=definition)
    methods = averagers_of(assessment, averagers or None, **options)
    averages, columns = {}, regime_data(assessment).columns
    if averagers or start_years or "mmb" not in columns or "recruits" in columns:
        averages["averages"] = average_by_period(assessment, periods or None, methods)
    if start_years:
        averages["start_years"] = average_by_start_year(assessment, methods)
    warnings = [*blank_warnings(*averages.values())]
    warnings += [warning for found in averages.values() for warning in found.inherited]
    try:
        advice = compare_periods(assessment, periods or None, next(iter(methods.values())))
        warnings += advice.warnings
    except MissingInformationError as error:
        advice = None
        warnings.append(f"there is no Bmsy or status: {error.problem}. {error.remedy}")
    output.warn(warnings)
    if as_json:
        tables = {name: found.rows() for name, found in averages.items()}
        output.print_json(
            {"stock": definition.label, **tables, "advice": advice and advice.summary()}
        )
    else:
        output.say(definition.title or definition.label, "bold")
        units = definition.units
        titles = {"averages": "Recruitment by period", "start_years": "Recruitment by start year"}
        for name, found in averages.items():
            _print_averages(with_unit(titles[name], units.numbers), found)
        if advice:
            rows = outcome_rows(advice.outcomes, units)
            output.print_rows("Advice by period", list(rows[0]), [list(r.values()) for r in rows])
            output.say(advice.basis)


def _print_averages(title: str, averages: "Averages") -> None:
    """A few averagers at a time, so that no number is folded on a narrow console."""
    from crabstock.console.output import print_rows

    rows = averages.wide_rows()
    period, _years, *columns = rows[0]
    for start in range(0, len(columns), 2 * _AVERAGERS_ABREAST):
        keys = [period, *columns[start : start + 2 * _AVERAGERS_ABREAST]]
        header = ["Period", *("CV" if i % 2 else key for i, key in enumerate(keys[1:]))]
        print_rows(title, header, [[row[key] for key in keys] for row in rows])


def _with_settings(stock: "Stock", settings: dict[str, Any]) -> tuple["Stock", dict[str, Any]]:
    """The stock with its [regimes] keys overridden, and the settings that are left."""
    import attrs

    from crabstock.analyses.regimes.settings import RegimeSettings
    from crabstock.definition.overrides import overridden
    from crabstock.validation.checks import require
    from crabstock.validation.structuring import structure, unstructure

    own = {k: v for k, v in settings.items() if k in attrs.fields_dict(RegimeSettings)}
    require(
        "paired" not in own and not ("lag" in own and stock.regimes.paired),
        "how the table's rows are paired cannot be changed here",
        "Set lag and paired in a definition",
        "--set",
    )
    changed = structure(overridden(unstructure(stock.regimes), own), RegimeSettings, "--set")
    return stock.with_settings(regimes=changed), {k: v for k, v in settings.items() if k not in own}
