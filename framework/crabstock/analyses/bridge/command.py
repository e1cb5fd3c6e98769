"""The flags of `crabstock bridge`, and what it prints."""

from contextlib import nullcontext
from typing import Annotated, Any

import typer

from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.options import (
    FigureFormatOption,
    JsonOption,
    OutOption,
    WeightUnitOption,
    require_out,
    stock_overrides,
)


def _version_option(end: str) -> Any:
    text = f"If {end.upper()} is a GMACS folder: follow this version, such as 2.20.17."
    return typer.Option(f"--{end}-gmacs-version", metavar="VERSION", show_default=False, help=text)


def command(
    old: Annotated[
        str,
        typer.Argument(
            metavar="OLD",
            show_default=False,
            help="The earlier assessment: a bundled stock, a definition, a saved fit or a GMACS "
            "folder. STOCK@SCENARIO picks a scenario.",
        ),
    ],
    new: Annotated[
        str | None,
        typer.Argument(
            metavar="NEW",
            show_default=False,
            help="The later one. A stock that is given alone is the later one, and its table "
            "'bridge' names the earlier.",
        ),
    ] = None,
    only_list: Annotated[
        bool, typer.Option("--list", help="List the steps, and fit nothing.")
    ] = False,
    out: OutOption = None,
    figure_formats: FigureFormatOption = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            show_default=False,
            help="Override a key of both definitions, or of one as in old:KEY or new:KEY.",
        ),
    ] = None,
    weight_unit: WeightUnitOption = None,
    old_version: Annotated[str | None, _version_option("old")] = None,
    new_version: Annotated[str | None, _version_option("new")] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    fresh: FreshOption = False,
    as_json: JsonOption = False,
) -> None:
    """Refit after each change since an earlier assessment, and show what it moved.

    The steps are revised data, the added years, each series' new rows, and then each change of
    model. For example: crabstock bridge smbkc smbkc@19.1
    """
    from crabstock.analyses.bridge.bridging import bridge, plan_bridge
    from crabstock.analyses.bridge.ends import listed_old
    from crabstock.console import output
    from crabstock.console.record import RECORD
    from crabstock.definition.overwriting import input_files, protect_inputs
    from crabstock.plugins.analyses import named
    from crabstock.report.crab_years import with_crab_years
    from crabstock.report.page import PAGE, result_paths, write_page
    from crabstock.report.warnings import merged
    from crabstock.sources import load_stock
    from crabstock.storage.folders import staged_folder

    require_out(out, figure_formats)
    of_old, of_new = (
        stock_overrides(_settings_of(end, settings or []), weight_unit) for end in ("old", "new")
    )
    later = load_stock(old if new is None else new, of_new, gmacs_version=new_version)
    if new is None:
        of_old.pop("bridge", None)
        earlier = listed_old(later, named("bridge").settings_of(later, {}).old, of_old, old_version)
    else:
        earlier = load_stock(old, of_old, gmacs_version=old_version)
    protect_inputs(result_paths(out) if out else (), [*input_files(earlier), *input_files(later)])
    staging = staged_folder(out) if out else nullcontext()
    with staging as draft, batch_from(workers, scheduler, fresh) as batch:
        result: Any
        if only_list:
            result = plan = plan_bridge(earlier, later)
        else:
            result = bridge(earlier, later, batch=batch)
            plan = result.plan
            RECORD.fit_failed |= result.has_failures
        warnings = merged(result.warnings, () if only_list else plan.new.units.warnings)
        summary, chapter = {**result.summary(), "warnings": warnings}, result.chapter()
        if draft:
            about: dict[str, Any] = {"subtitles": plan.new.subtitles, "warnings": warnings}
            about |= {"summary": summary, "figure_formats": figure_formats or ()}
            chapters = with_crab_years([chapter], plan.new.units)
            write_page(draft, plan.new.title or plan.new.name, chapters, **about)
    output.warn(warnings)
    if as_json:
        output.print_json(summary)
    else:
        output.say(chapter.title, "bold")
        output.print_blocks(chapter.blocks)
    if out:
        output.progress(f"The page is {out / PAGE}")


def _settings_of(end: str, settings: list[str]) -> list[str]:
    """Pick the settings for both ends, and then those for this one."""
    shared = [text for text in settings if not text.startswith(("old:", "new:"))]
    return shared + [text.partition(":")[2] for text in settings if text.startswith(f"{end}:")]
