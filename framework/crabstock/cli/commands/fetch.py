"""`crabstock fetch`: download a public model, or list them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crabstock.console.options import JsonOption

if TYPE_CHECKING:
    from crabstock.definition.public_models import PublicModel


def command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME", show_default=False, help="The model. Leave it out to list them."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to fill, in place of NAME.")
    ] = None,
    mirror: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Download from URL/OWNER/REPOSITORY/COMMIT/PATH, and not from GitHub. "
            "CRABSTOCK_MIRROR sets it too.",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Download a stock's public GMACS model, with a definition that runs it."""
    from crabstock.console import output
    from crabstock.fetching import fetch
    from crabstock.scaffold.names import in_a_command
    from crabstock.validation.checks import require

    if name is None:
        remedy = "Add its name; crabstock fetch alone lists them"
        require(out is None, "no model is named", remedy, "--out")
        _list(as_json)
        return
    fetched = fetch(name, out, mirror=mirror, progress=output.progress)
    model, folder = fetched.model, fetched.definition.parent
    output.warn(fetched.warnings)
    if as_json:
        written = {"folder": str(folder), "definition": str(fetched.definition)}
        files = {"files": fetched.files, "downloaded": fetched.downloaded}
        output.print_json({**_described(model), **written, **files, "warnings": fetched.warnings})
        return
    place = folder if folder.is_absolute() or not folder.name else f"./{folder.as_posix()}"
    output.say(f"{model.title}: {model.status}.", "bold")
    output.say(model.source)
    output.say("\n  ".join([f"\n{folder} has", *fetched.files]))
    output.say(f"\nTo fit it and write its report:\n  crabstock run {in_a_command(place)}")


def _list(as_json: bool) -> None:
    from crabstock.console import output
    from crabstock.definition.public_models import public_models
    from crabstock.plugins.registry import registry

    models, warnings = public_models(), registry().problems()
    output.warn(warnings)
    if as_json:
        output.print_json({"models": [_described(model) for model in models], "warnings": warnings})
        return
    rows = [(model.name, model.title, model.status) for model in models]
    output.print_rows("Public models", ["Name", "Stock", "Model"], rows)
    output.say("\nTo download one:\n  crabstock fetch NAME --out DIR")


def _described(model: "PublicModel") -> dict[str, Any]:
    from crabstock.fetching.download import address

    keys = ("name", "title", "status", "credit", "repository", "commit", "bundled_fit")
    downloads = [
        {"file": name, "url": address(model, name), "sha256": checksum}
        for name, checksum in model.downloads.items()
    ]
    return {**{key: getattr(model, key) for key in keys}, "downloads": downloads}
