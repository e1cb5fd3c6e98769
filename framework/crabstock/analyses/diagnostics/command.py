from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    GmacsVersionOption,
    JsonOption,
    SetOption,
    StockArgument,
    WeightUnitOption,
    stock_overrides,
)
from crabstock.storage.reuse import reuse_summary

if TYPE_CHECKING:
    from crabstock.definition.stock import Stock
    from crabstock.report.content import Chapter, Table


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


def command(
    stock: StockArgument,
    diagnostic: Annotated[
        str,
        typer.Argument(
            metavar="DIAGNOSTIC",
            show_default=False,
            help="retro, jitter, profile, residuals, reweight, drop or selftest.",
        ),
    ],
    peels: Annotated[int | None, _option("--peels", "N", "retro: years to remove (5).")] = None,
    starts: Annotated[int | None, _option("--starts", "N", "jitter: random starts (50).")] = None,
    sd: Annotated[
        float | None, _option("--sd", "X", "jitter: their SD, as a share of each range (0.1).")
    ] = None,
    parameter: Annotated[
        str | None, _option("--parameter", "NAME", "profile: any parameter, fixed or estimated.")
    ] = None,
    values: Annotated[
        str | None, _option("--values", "A,B,...", "profile: the values at which to hold it.")
    ] = None,
    span: Annotated[
        str | None, _option("--range", "LOW,HIGH", "profile: or else their range (3 SE each way).")
    ] = None,
    points: Annotated[
        int | None, _option("--points", "N", "profile: values in the range (11).")
    ] = None,
    level: Annotated[
        float | None, _option("--level", "P", "residuals: the runs tests' level (0.05).")
    ] = None,
    methods: Annotated[
        list[str] | None, _option("--method", "NAME", "reweight: francis or harmonic (both).")
    ] = None,
    cap: Annotated[
        float | None, _option("--cap", "X", "reweight: the largest multiplier (1).")
    ] = None,
    iterations: Annotated[
        int | None, _option("--iterations", "N", "reweight: the most refits (30).")
    ] = None,
    sources: Annotated[
        list[str] | None,
        _option("--source", "NAME", "drop: a series or a fleet; repeatable (all but the catches)."),
    ] = None,
    replicates: Annotated[
        int | None, _option("--replicates", "N", "selftest: simulated data sets (100).")
    ] = None,
    seed: Annotated[int | None, _option("--seed", "N", "jitter, selftest: the seed (0).")] = None,
    out: Annotated[
        Path | None, _option("--out", "DIR", "Write a page, tables and figures to this folder.")
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    settings: SetOption = None,
    weight_unit: WeightUnitOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a model by refitting it: retrospectives, jitters, profiles and more.

    Options default to those under [diagnostics] in the definition, and then to those in brackets.
    """
    from crabstock import sources as stocks
    from crabstock.analyses.diagnostics.chapters import chapter_of
    from crabstock.analyses.diagnostics.diagnosing import run_diagnostic
    from crabstock.analyses.diagnostics.refitting import NoRefitError
    from crabstock.console import output
    from crabstock.console.record import NOT_CONVERGED
    from crabstock.definition.overwriting import input_files, protect_inputs
    from crabstock.report.page import result_paths
    from crabstock.report.warnings import merged
    from crabstock.storage.folders import staged_folder

    given = {
        "peels": peels,
        "starts": starts,
        "sd": sd,
        "parameter": parameter,
        "values": _numbers(values, "--values"),
        "range": _numbers(span, "--range"),
        "points": points,
        "level": level,
        "methods": methods,
        "cap": cap,
        "iterations": iterations,
        "sources": sources,
        "replicates": replicates,
        "seed": seed,
    }
    overrides = stock_overrides(settings, weight_unit)
    definition = stocks.load_stock(stock, overrides, gmacs_version=gmacs_version)
    own = _settings(definition, diagnostic, {k: v for k, v in given.items() if v is not None})
    protect_inputs(result_paths(out) if out else (), input_files(definition))
    with (
        batch_from(workers, scheduler, fresh) as batch,
        staged_folder(out) if out else nullcontext() as draft,
    ):
        assessment = stocks.assess(definition, progress=output.progress)
        doubts = [*assessment.warnings, *assessment.stock.units.warnings]
        output.warn_of(assessment)
        output.warn(doubts)
        try:
            result = run_diagnostic(assessment, diagnostic, own, batch)
        except NoRefitError as error:
            output.fail(str(error))
            raise typer.Exit(NOT_CONVERGED) from None
        output.warn(result.warnings)
        chapter = chapter_of(diagnostic, result, assessment.stock)
        warnings = list(merged(doubts, result.warnings))
        names = {"stock": definition.label, "diagnostic": diagnostic}
        summary = {**names, **chapter.summary, "warnings": warnings}
        if draft:
            _write(draft, assessment.stock, chapter, summary)
    if as_json:
        output.print_json(summary)
    else:
        _print(assessment.stock, chapter)
    if out:
        output.progress(f"The page is {out / 'report.html'}")


def _numbers(text: str | None, flag: str) -> list[float] | None:
    from crabstock.errors import InputError

    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"'{text}' is not a list of numbers", "Write it like 0.1,0.3", flag
        ) from None


def _settings(stock: "Stock", diagnostic: str, options: dict[str, Any]) -> object:
    """Made before the fit, so that a mistake does not wait for it."""
    from crabstock.analyses.diagnostics.diagnosing import DIAGNOSTICS, settings_for
    from crabstock.errors import InputError
    from crabstock.validation.structuring import option_fields

    def flag(key: str) -> str:
        return "--" + {"methods": "method", "sources": "source"}.get(key, key)

    if diagnostic in DIAGNOSTICS:
        keys = [field.name for field in option_fields(DIAGNOSTICS[diagnostic].settings)]
        for key in options:
            if key not in keys:
                problem = f"{diagnostic} has no option {flag(key)}"
                raise InputError(problem, f"It takes {', '.join(map(flag, keys))}")
        is_listed = stock.diagnostics and stock.diagnostics.profile
        if "parameter" in keys and not ("parameter" in options or is_listed):
            raise InputError(
                "a profile needs a parameter", "Add one, as in --parameter mortality.rate"
            )
    return settings_for(stock, diagnostic, options)


def _write(folder: Path, stock: "Stock", chapter: "Chapter", summary: dict[str, Any]) -> None:
    from crabstock.report.page import write_page
    from crabstock.tables.formatting import to_json

    subtitles = [": ".join(filter(None, [stock.label, stock.description])), stock.source]
    title = stock.title or stock.name
    write_page(folder, title, [chapter], subtitles=subtitles, warnings=summary["warnings"])
    text = to_json({**summary, **reuse_summary()})
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")


def _print(stock: "Stock", chapter: "Chapter") -> None:
    from crabstock.console import output
    from crabstock.report.content import Table, Text

    output.say(f"{chapter.title}: {stock.title or stock.name} ({stock.label})", "bold")
    for block in chapter.blocks:
        if isinstance(block, Text):
            output.say(block.text)
        elif isinstance(block, Table) and not block.folded:
            _print_table(block)


def _print_table(table: "Table") -> None:
    from crabstock.console import output
    from crabstock.tables.formatting import format_cell

    header, rows = [str(name) for name in table.frame.columns], table.frame.to_numpy(object)
    cells = [
        [format_cell(cell, table.digits.get(name)) for name, cell in zip(header, row, strict=True)]
        for row in rows
    ]
    is_text = [any(isinstance(cell, str) for cell in column) for column in rows.T]
    widths = [max(map(len, column)) for column in zip(header, *cells, strict=True)]
    # Rounded numbers are text by now, which would stand on the left.
    aligned = [
        [c if text else c.rjust(w) for c, text, w in zip(row, is_text, widths, strict=True)]
        for row in [header, *cells]
    ]
    output.print_rows(table.caption, aligned[0], aligned[1:])
