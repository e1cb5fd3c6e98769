"""The command `crabstock project`."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crabstock.analyses.regimes.command import CovariateTableOption
from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    GmacsVersionOption,
    JsonOption,
    StockArgument,
    WeightUnitOption,
    option,
    stock_overrides,
)

if TYPE_CHECKING:
    from crabstock.analyses.projection.results import Projection
    from crabstock.report.content import Block

_YEARS_IN_FULL = 15


def command(
    stock: StockArgument,
    projection: Annotated[
        str | None, option("NAME", "One that the stock lists. By default, its first.")
    ] = None,
    rule: Annotated[
        str | None, option("NAME", "A harvest rule in place of the projection's.")
    ] = None,
    seed: Annotated[int | None, option("N", "Of the runs' random numbers.")] = None,
    settings: Annotated[
        list[str] | None,
        option(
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
        Path | None, option("FILE.csv", "Write every run and year to this file.", "--save-runs")
    ] = None,
    covariate_table: CovariateTableOption = None,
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
    from crabstock.analyses.projection.valuation import value_projection
    from crabstock.analyses.regimes.covariates import with_covariate_table
    from crabstock.analyses.state_rule.past_years import past_years
    from crabstock.analyses.state_rule.rules import is_scaled
    from crabstock.console import output
    from crabstock.definition.overwriting import input_files, protect_inputs
    from crabstock.sources import assess, load_stock
    from crabstock.validation.checks import require

    require(not runs or runs.suffix.lower() == ".csv", "runs are saved as CSV", "Name a .csv file")
    overrides, options = _split(stock_overrides(settings, weight_unit), rule, seed, economics)
    definition = load_stock(stock, overrides, gmacs_version=gmacs_version)
    definition = with_covariate_table(definition, covariate_table)
    projection_settings(definition, projection, options)  # a wrong key should not wait for the fit
    protect_inputs([runs, _warnings_beside(runs)] if runs else [], input_files(definition))
    with batch_from(workers, scheduler, fresh) as batch:
        assessment = assess(definition, batch=batch, progress=output.progress)
        output.warn_of(assessment)
        result = project(assessment, projection, batch=batch, **options)
        plan = rebuilding(result, batch=batch)
        valued = value_projection(result, batch) if result.settings.economics else None
    posterior = sample_posterior(assessment) if result.settings.start == "posterior" else None
    past = past_years(assessment, result.settings.rule) if is_scaled(result.settings.rule) else None
    output.warn([*result.warnings, *(valued.warnings if valued else ())])
    if runs:
        _save_runs(result, runs)
    if as_json:
        parts = {"posterior": posterior, "economics": valued, "past_years": past}
        more = {key: part.summary() for key, part in parts.items() if part}
        output.print_json({"stock": definition.label} | result.summary() | plan.summary() | more)
        return
    output.say(definition.title or definition.name, "bold")
    for part in filter(None, [result, plan if plan.by_year else None, posterior, past, valued]):
        chapter = part.chapter()
        output.say(f"\n{chapter.title}", "bold")
        output.print_blocks(_abridged(chapter.blocks, result.years))


def _abridged(blocks: "Iterable[Block]", years: range) -> "Iterator[Block]":
    """Keep a table's years on each side of the projection's start, and then every fifth."""
    import attrs

    from crabstock.report.content import Table

    kept = {*range(years[0] - _YEARS_IN_FULL, years[0] + _YEARS_IN_FULL), *years[4::5], years[-1]}
    for block in blocks:
        if isinstance(block, Table) and "Year" in block.frame:
            rows = block.frame["Year"].isin(kept)
            caption = block.caption + " --json has every year." * (not rows.all())
            block = attrs.evolve(block, frame=block.frame[rows], caption=caption)
        yield block


def _warnings_beside(runs: Path) -> Path:
    return runs.with_name(f"{runs.stem}-warnings.txt")


def _save_runs(result: "Projection", path: Path) -> None:
    """Write the runs, and their warnings in a second file, where no earlier ones may stay."""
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
    """Part the stock's keys from the projection's. `economics` is both a table and a switch."""
    import attrs

    from crabstock.analyses.projection.settings import ProjectionSettings
    from crabstock.validation.checks import require

    keys = attrs.fields_dict(ProjectionSettings)
    options = {key: value for key, value in given.items() if key in keys}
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
