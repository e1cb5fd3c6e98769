"""The `crabstock` command."""

import atexit
import gc
import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

from crabstock.cli import commands
from crabstock.errors import InputError

BAD_INPUT = 2
_FIRST = ("run", "fit", "check")

app = typer.Typer(
    help="Alaska crab stock assessment, from data to catch advice.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        from crabstock import __version__

        print(f"crabstock {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
    traceback: Annotated[
        bool, typer.Option("--traceback", help="Show the Python traceback of an error.")
    ] = False,
) -> None:
    """`main` acts on --traceback, wherever it stands."""


def _add_commands() -> None:
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(names, key=lambda name: (*_FIRST, name).index(name)):
        command = importlib.import_module(f"{commands.__name__}.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)


_add_commands()


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        # Importing JAX and tracing make many objects that last, so collecting often is time lost.
        gc.set_threshold(200_000, 20, 50)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows console may lack a user's letters
    try:
        app([word for word in arguments if word != "--traceback"], prog_name="crabstock")
    except Exception as error:
        if "--traceback" in arguments:
            raise
        from crabstock.cli.output import fail

        if isinstance(error, InputError):
            fail(str(error))
            sys.exit(BAD_INPUT)
        fail(f"{type(error).__name__}: {error}. This is unexpected; --traceback shows where.")
        sys.exit(1)
