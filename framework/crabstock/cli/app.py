"""The `crabstock` command."""

import atexit
import errno
import functools
import gc
import importlib
import io
import pkgutil
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from crabstock.cli import commands
from crabstock.console.batch_options import reuse_reported
from crabstock.console.record import NOT_CONVERGED, RECORD
from crabstock.console.standard import standard_command
from crabstock.errors import ConvergenceWarning, InputError
from crabstock.plugins.analyses import installed
from crabstock.runtime.process import claim_process

BAD_INPUT = 2
_FIRST = ("run", "fit", "check")


def _show_version(asked: bool) -> None:
    if asked:
        from crabstock import __version__

        print(f"crabstock {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
    traceback: Annotated[
        bool, typer.Option("--traceback", help="Show the Python traceback of an error.")
    ] = False,
) -> None:
    """Take the flags of every command. `main` acts on --traceback, wherever it stands."""


def make_app(asked: str | None = None) -> typer.Typer:
    """Gather a command for each installed analysis, and those in `cli/commands`.

    If one of them is `asked` for, the rest are left out, since reading their flags takes time.
    """
    app = typer.Typer(
        help="Alaska crab stock assessment, from data to catch advice.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    found = {a.name: a.command() or standard_command(a) for a in installed() if a.has_command}
    for module in pkgutil.iter_modules(commands.__path__):
        found[module.name] = importlib.import_module(f"{commands.__name__}.{module.name}").command
    found = {asked: found[asked]} if asked in found else found
    for name in sorted(found, key=lambda name: ((*_FIRST, name).index(name), name)):
        if isinstance(command := found[name], typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command, by default that of `sys.argv`, and exit with its status."""
    if arguments is None:
        arguments = sys.argv[1:]
        claim_process()
        # Importing JAX and tracing make many objects that last, so collecting often is time lost.
        gc.set_threshold(200_000, 20, 50)
        atexit.register(gc.freeze)
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts are removed
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console lacks many letters
    RECORD.clear()
    usual = warnings.showwarning
    warnings.showwarning = functools.partial(_show_warning, usual)
    try:
        with reuse_reported():
            words = [word for word in arguments if word != "--traceback"]
            make_app(words[0] if words else None)(words, prog_name="crabstock")
    except SystemExit as stop:
        sys.exit(stop.code or NOT_CONVERGED * RECORD.fit_failed)
    except Exception as error:
        if "--traceback" in arguments:
            raise
        from crabstock.console.output import fail

        fail(_explained(error))
        if not isinstance(error, InputError):
            sys.exit(1)
        sys.exit(NOT_CONVERGED if RECORD.fit_failed else BAD_INPUT)
    finally:
        warnings.showwarning = usual


def _show_warning(usual: Callable[..., None], message: Warning | str, *details: object) -> None:
    from crabstock.console.output import warn
    from crabstock.storage.folders import FileKeptWarning

    if isinstance(message, FileKeptWarning):
        warn([str(message)])
    elif not isinstance(message, ConvergenceWarning):  # each command reports that itself
        usual(message, *details)


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory. Ask for fewer runs or workers, or close other programs."
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return "the disk is full. Free some space, or send the output elsewhere."
    return f"{type(error).__name__}: {error}. This is unexpected; --traceback shows where."
