from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    GmacsVersionOption,
    JsonOption,
    StockArgument,
    WeightUnitOption,
    stock_overrides,
)

if TYPE_CHECKING:
    from crabstock.analyses.projection.rebuilding import Rebuilding
    from crabstock.analyses.projection.results import Projection

_YEARS_IN_FULL = 15


def _named(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, show_default=False, help=text)


def command(
    stock: StockArgument,
    projection: Annotated[
        str | None, _named("NAME", "One that the stock lists. By default, its first.")
    ] = None,
    rule: Annotated[
        str | None, _named("NAME", "A harvest rule in place of the projection's own.")
    ] = None,
    seed: Annotated[int | None, _named("N", "Of the runs' random numbers.")] = None,
    settings: Annotated[
        list[str] | None,
        _named(
            "KEY=VALUE",
            "Override a key of the projection, such as rule.f=0.1 or start=normal, or of the "
            "stock, such as posterior.thin=4.",
            "--set",
        ),
    ] = None,
    economics: Annotated[
        bool, typer.Option("--economics", help="Carry the stock's survival effect and prices.")
    ] = False,
    runs: Annotated[
        Path | None, _named("FILE.csv", "Write every run and year to this file.", "--save-runs")
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    weight_unit: WeightUnitOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Project a stock under uncertainty, and find its time to rebuild."""
    from crabstock.analyses.posterior.sampling import sample_posterior
    from crabstock.analyses.projection.projecting import project, projection_settings
    from crabstock.analyses.projection.rebuilding import rebuilding
    from crabstock.analyses.state_rule.past_years import past_years
    from crabstock.analyses.state_rule.printing import print_past_years
    from crabstock.analyses.state_rule.rules import is_scaled
    from crabstock.console import output
    from crabstock.definition.overwriting import input_files, protect_inputs
    from crabstock.sources import assess, load_stock
    from crabstock.validation.checks import require

    require(not runs or runs.suffix.lower() == ".csv", "runs are saved as CSV", "Name a .csv file")
    overrides, options = _split(stock_overrides(settings, weight_unit), rule, seed, economics)
    definition = load_stock(stock, overrides, gmacs_version=gmacs_version)
    projection_settings(definition, projection, options)  # a wrong key should not wait for the fit
    protect_inputs([runs, _warnings_beside(runs)] if runs else [], input_files(definition))
    with batch_from(workers, scheduler, fresh) as batch:
        assessment = assess(definition, progress=output.progress)
        output.warn_of(assessment)
        result = project(assessment, projection, batch=batch, **options)
        plan, valued = rebuilding(result, batch=batch), None
        if result.settings.economics:
            from crabstock.analyses.projection.valuation import value_projection

            valued = value_projection(result, batch)
    posterior = sample_posterior(assessment) if result.settings.start == "posterior" else None
    past = past_years(assessment, result.settings.rule) if is_scaled(result.settings.rule) else None
    output.warn([*result.warnings, *(valued.warnings if valued else ())])
    if runs:
        _save_runs(result, runs)
    if as_json:
        parts = {"posterior": posterior, "economics": valued, "past_years": past}
        more = {key: part.summary() for key, part in parts.items() if part}
        output.print_json({"stock": definition.label} | result.summary() | plan.summary() | more)
    else:
        _print(result, plan, posterior.describe() if posterior else "")
        if past:
            print_past_years(past)
        if valued:
            from crabstock.analyses.projection.valuation_chapter import valuation_note

            output.say(valuation_note(valued))


def _warnings_beside(runs: Path) -> Path:
    return runs.with_name(f"{runs.stem}-warnings.txt")


def _save_runs(result: "Projection", path: Path) -> None:
    """A CSV file has no room for warnings. Those of earlier runs must not stay beside it."""
    from crabstock.report.spreadsheet import csv_bytes
    from crabstock.report.warnings import merged
    from crabstock.storage.files import write_file

    write_file(path, csv_bytes(result.run_table()))
    warnings = merged(result.setup.assessment.warnings, result.warnings)
    if warnings or _warnings_beside(path).exists():
        text = "".join(f"{warning}\n" for warning in warnings)
        write_file(_warnings_beside(path), text.encode("utf-8", "replace"))


def _split(
    given: dict[str, Any], rule: str | None, seed: int | None, economics: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The stock's keys, and the projection's. `economics` is both: a table, and a switch."""
    import attrs

    from crabstock.analyses.projection.settings import ProjectionSettings
    from crabstock.validation.checks import require

    own = attrs.fields_dict(ProjectionSettings)
    options = {key: value for key, value in given.items() if key in own}
    if isinstance(options.get("economics"), dict):
        del options["economics"]
    overrides = {key: value for key, value in given.items() if key not in options}
    if rule is not None:
        stated = options.get("rule", {})
        is_once = isinstance(stated, dict) and "name" not in stated
        require(is_once, "the rule is named twice", "Keep one of --rule and --set rule", "--set")
        options["rule"] = {"name": rule, **stated}
    options |= {} if seed is None else {"seed": seed}
    return overrides, options | ({"economics": True} if economics else {})


def _print(result: "Projection", plan: "Rebuilding", posterior: str) -> None:
    from crabstock.analyses.projection import wording
    from crabstock.console import output
    from crabstock.tables.formatting import format_cell

    stock = result.setup.assessment.stock
    output.say(f"{stock.title or stock.name}: {result.name}, {result.rule_label}", "bold")
    for line in filter(None, [result.settings.description, wording.basis(result)]):
        output.say(line)
    if posterior:
        output.say(f"The posterior has {posterior}")
    output.say(f"\n{wording.verdict(result)}", "bold")
    columns = wording.yearly_columns(result)
    for name, digits in wording.decimals_of(columns).items():
        columns[name] = [format_cell(value, digits) for value in columns[name]]
    rows = [
        row
        for i, row in enumerate(zip(*columns.values(), strict=True), 1)
        if i <= _YEARS_IN_FULL or i % 5 == 0 or i == len(result.years)
    ]
    output.print_rows("Shares of the runs, and medians", list(columns), rows)
    if plan.by_year:
        cells = [(label, format_cell(*x)) for label, *x in wording.rebuilding_rows(result, plan)]
        output.print_rows("Rebuilding plan", ["", ""], cells)
