from typing import TYPE_CHECKING, Annotated, Any

import typer

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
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
    from crabstock.api.regimes import Candidate, Detection
    from crabstock.definition.stock import Units

_BEST_SHOWN = 10


def command(
    stock: StockArgument,
    detector: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="breakpoint, stars, multi-breakpoint, a plugin, or a name in the definition.",
        ),
    ] = "breakpoint",
    settings: SetOption = None,
    every_row: Annotated[
        bool, typer.Option("--all", help="Show every candidate, with its estimates.")
    ] = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    weight_unit: WeightUnitOption = None,
    missing: MissingOption = None,
    gmacs_version: GmacsVersionOption = None,
    as_json: JsonOption = False,
) -> None:
    """Test a stock or a table for regime shifts.

    For example: --set form=beverton-holt, --set lag=7, or --set bootstrap=999 for a p-value that
    allows for the search among years.
    """
    from crabstock import sources
    from crabstock.analyses.regimes import wording
    from crabstock.analyses.regimes.detecting import KIND, detect_regimes, method_named
    from crabstock.console import output

    options = parse_settings(settings)
    definition = sources.load_stock(
        stock, stock_overrides([], weight_unit, missing), gmacs_version=gmacs_version
    )
    method = method_named(KIND, detector, definition.regimes.detectors, options)
    method.create(KIND, f"detector '{detector}'")  # a mistake should not wait for a fit
    with batch_from(workers, scheduler, fresh) as batch:
        assessment = sources.assess(definition, progress=output.progress)
        output.warn_of(assessment)
        detection = detect_regimes(assessment, method, batch=batch)
    output.warn(detection.warnings)
    if as_json:
        names = {"stock": definition.label, "detector": method.name}
        output.print_json(names | detection.summary())
    else:
        output.say(definition.title or definition.label, "bold")
        for sentence in wording.findings(detection):
            output.say(sentence)
        if detection.breaks and not detection.bootstrap and method.name == "breakpoint":
            output.say("For a p-value that allows for it, add --set bootstrap=999.")
        _print_tables(detection, assessment.stock.units, every_row)


def _print_tables(detection: "Detection", units: "Units", every_row: bool) -> None:
    from crabstock.analyses.regimes import wording
    from crabstock.console.output import print_rows

    for name, rows in wording.detection_tables(detection, units).items():
        title = wording.TITLES.get(name, name)
        if name == "candidates" and not every_row:
            by_breaks = {c.breaks: row for c, row in zip(detection.candidates, rows, strict=True)}
            ranked = enumerate(detection.ranked)
            best = [by_breaks[c.breaks] for rank, c in ranked if rank < _BEST_SHOWN or not c.breaks]
            title += f": {len(best)} of {len(rows)}, best first (--all shows more)"
            rows = [
                {k: v for k, v in row.items() if k not in ("NLL", "Parameters")} for row in best
            ]
        if name == "estimates":
            title, rows = "Estimates of the best model", _estimate_rows(detection.ranked[0])
            if every_row:
                title, rows = wording.TITLES[name], []
                for candidate in detection.candidates:
                    breaks = {"Breaks": ", ".join(map(str, candidate.breaks)) or "none"}
                    rows += [breaks | row for row in _estimate_rows(candidate)]
        if rows:
            print_rows(title, list(rows[0]), [list(row.values()) for row in rows])


def _estimate_rows(candidate: "Candidate") -> list[dict[str, Any]]:
    estimates = candidate.estimates().items()
    return [{"Parameter": name, "Estimate": e.value, "SE": e.se} for name, e in estimates]
