"""`crabstock new`."""

from pathlib import Path
from typing import Annotated

import typer

from crabstock.console.options import JsonOption
from crabstock.plugins.kinds import KINDS

command = typer.Typer(
    help="Start a stock or a plugin, in a new folder that works as it is written.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

NameArgument = Annotated[
    str, typer.Argument(metavar="NAME", show_default=False, help="Its name, and its folder's.")
]
OutOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder to make, in place of NAME.")
]


@command.command()
def stock(
    name: NameArgument,
    source: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="STOCK_OR_TABLE",
            help="Start from a bundled stock, a definition, a saved fit, a table of estimates, "
            "or a survey with the columns year, biomass and cv.",
        ),
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a commented definition: by default a small model with simulated data."""
    from crabstock.scaffold import new_stock

    files = new_stock(name, source, out)
    remark = "The data are simulated. " * (source is None) + "To run it:"
    _show({"name": name}, files, remark, ["crabstock run {}"], as_json)


@command.command()
def plugin(
    name: NameArgument,
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", help=f"Required. One of: {', '.join(KINDS)}."),
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write an installable package that registers a working plugin, with its tests."""
    from crabstock.plugins.kinds import kind_named
    from crabstock.scaffold import new_plugin
    from crabstock.validation.checks import require

    require(kind, "the plugin has no kind", f"Add --kind, with one of: {', '.join(KINDS)}")
    kind = kind_named(str(kind))
    steps = ["python -m pip install pytest -e {}", "python -m pytest {}"]
    remark = "To install and test it, with the Python that has crabstock:"
    _show({"name": name, "kind": kind}, new_plugin(name, kind, out), remark, steps, as_json)


def _show(
    about: dict[str, str], files: list[Path], remark: str, steps: list[str], as_json: bool
) -> None:
    from crabstock.console import output
    from crabstock.scaffold.names import in_a_command

    folder = files[0].parent
    if as_json:
        names = [file.relative_to(folder).as_posix() for file in files]
        output.print_json({**about, "folder": str(folder), "files": names})
        return
    # To pip, a bare name is that of a package on PyPI.
    place = in_a_command(folder if folder.is_absolute() else f"./{folder.as_posix()}")
    output.say("\n  ".join(["Wrote", *map(str, files)]))
    output.say("\n  ".join([f"\n{remark}", *(step.format(place) for step in steps)]))
