"""The templates of new folders."""

import functools
from pathlib import Path

import jinja2
import tomlkit

TEMPLATES = Path(__file__).with_name("templates")


def template(name: str) -> jinja2.Template:
    """Load a template by its path in `templates/`, without the suffix."""
    return _environment().get_template(f"{name}.jinja")


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    environment.filters["toml"] = lambda value: tomlkit.item(value).as_string()
    return environment
