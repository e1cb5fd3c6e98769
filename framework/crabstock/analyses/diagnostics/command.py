"""`crabstock diagnose STOCK NAME`, with the flags of whichever diagnostics are installed."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.console import options
from crabstock.console.batch_options import FreshOption, SchedulerOption, WorkersOption, batch_from
from crabstock.console.record import NOT_CONVERGED
from crabstock.console.standard import run_and_show, split_options
from crabstock.errors import InputError
from crabstock.plugins.analyses import installed, named
from crabstock.plugins.kinds import DIAGNOSTIC


def make_command() -> Callable[..., None]:
    """Make the function that typer calls, whose signature gains an argument for each flag."""
    diagnostics, users = installed(DIAGNOSTIC), dict[Flag, list[str]]()
    for diagnostic in diagnostics:
        for flag in _flags_of(diagnostic):
            users.setdefault(flag, []).append(diagnostic.name)

    def command(
        stock: options.StockArgument,
        diagnostic: Annotated[str, typer.Argument(metavar="DIAGNOSTIC", help="One of the above.")],
        *,
        settings: options.SetOption = None,
        out: options.OutOption = None,
        figure_formats: options.FigureFormatOption = None,
        workers: WorkersOption = None,
        scheduler: SchedulerOption = None,
        fresh: FreshOption = False,
        weight_unit: options.WeightUnitOption = None,
        gmacs_version: options.GmacsVersionOption = None,
        as_json: options.JsonOption = False,
        **flags: Any,
    ) -> None:
        from crabstock.analyses.diagnostics.refitting import NoRefitError
        from crabstock.console import output
        from crabstock.sources import load_stock

        plugin = named(diagnostic, DIAGNOSTIC)
        chosen, overrides = split_options(plugin, options.stock_overrides(settings, weight_unit))
        chosen |= _flag_settings(plugin, {k: v for k, v in flags.items() if v is not None})
        definition = load_stock(stock, overrides, gmacs_version=gmacs_version)
        batching, labels = batch_from(workers, scheduler, fresh), {"diagnostic": diagnostic}
        try:
            run_and_show(
                plugin,
                definition,
                chosen,
                batching,
                out=out,
                figure_formats=figure_formats,
                as_json=as_json,
                labels=labels,
            )
        except NoRefitError as error:
            output.fail(str(error))
            raise typer.Exit(NOT_CONVERGED) from None

    common = list(inspect.signature(command).parameters.values())[:-1]
    flagged = [_parameter(flag, names) for flag, names in users.items()]
    command.__dict__["__signature__"] = inspect.Signature([*common[:2], *flagged, *common[2:]])
    summaries = {d.name: (inspect.getdoc(d) or "").partition("\n")[0] for d in diagnostics}
    command.__doc__ = (
        "Check a fitted model, in most cases by refitting it many times.\n\n\b\n"
        + "\n".join(f"{name:12} {summary}" for name, summary in summaries.items())
        + "\n\n--set takes a setting of the diagnostic, or a key of the stock. Settings default to "
        "those under [diagnostics] in the definition, and then to those in brackets."
    )
    return command


def _flags_of(diagnostic: object) -> list[Flag]:
    return [flag for flag in getattr(diagnostic, "flags", ()) if isinstance(flag, Flag)]


def _parameter(flag: Flag, users: list[str]) -> inspect.Parameter:
    text = f"{', '.join(users)}: {flag.help}."
    option = typer.Option(f"--{flag.name}", metavar=flag.metavar, help=text, show_default=False)
    kind: Any = (str if flag.kind == list[float] else flag.kind) | None
    by_keyword, annotation = inspect.Parameter.KEYWORD_ONLY, Annotated[kind, option]
    return inspect.Parameter(flag.name, by_keyword, default=None, annotation=annotation)


def _flag_settings(diagnostic: Any, given: dict[str, Any]) -> dict[str, Any]:
    flags, settings = {flag.name: flag for flag in _flags_of(diagnostic)}, {}
    for name, value in given.items():
        if not (flag := flags.get(name)):
            takes = ", ".join(f"--{other}" for other in flags) or "--set KEY=VALUE"
            raise InputError(f"{diagnostic.name} has no option --{name}", f"It takes {takes}")
        settings[flag.key or name] = _numbers(value, name) if flag.kind == list[float] else value
    return settings


def _numbers(text: str, flag: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        problem = f"'{text}' is not a list of numbers"
        raise InputError(problem, "Write it like 0.1,0.3", f"--{flag}") from None
