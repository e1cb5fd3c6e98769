"""`crabstock plugins`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from crabstock.console.options import JsonOption

if TYPE_CHECKING:
    from crabstock.plugins.registry import Entry


def command(
    kind: Annotated[str | None, typer.Argument(help="List only this kind.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the installed plugins and stocks, with their providers and options."""
    from crabstock.console import output
    from crabstock.plugins.kinds import KINDS, kind_named
    from crabstock.plugins.registry import registry

    kind = None if kind is None else kind_named(kind)
    found = registry()
    output.warn(found.problems())
    plugins = [_described(entry) for entry in found.entries if kind in (None, entry.kind)]
    if as_json:
        output.print_json({"plugins": plugins, "problems": found.problems()})
        return
    for each in KINDS:
        rows = [
            (p["name"], p["provider"].partition(" ")[0], _options_text(p["options"]), p["summary"])
            for p in plugins
            if p["kind"] == each
        ]
        if rows:
            output.print_rows(each, ["Name", "Provider", "Options", "What it is"], rows)


def _described(entry: "Entry") -> dict[str, Any]:
    import attrs

    from crabstock.validation.structuring import option_fields, unstructure

    options, summary = {}, ""
    if isinstance(entry.plugin, type):
        summary = (entry.plugin.__doc__ or "").strip().partition("\n")[0]
        for field in option_fields(entry.plugin):
            default = field.default
            if hasattr(default, "factory"):  # one that follows from other options has no one value
                default = None if default.takes_self else default.factory()
            required = default is attrs.NOTHING
            options[field.name] = {
                "required": required,
                "default": None if required else unstructure(default),
            }
    fields = {"kind": entry.kind, "name": entry.name, "provider": entry.provider}
    return {**fields, "summary": summary, "options": options}


def _options_text(options: dict[str, dict[str, Any]]) -> str:
    return ", ".join(
        name if about["default"] is None else f"{name}={about['default']}"
        for name, about in options.items()
    )
