"""A new package that registers one working plugin."""

import re
from pathlib import Path

from crabstock.plugins.kinds import STOCK, kind_named
from crabstock.scaffold.names import check_plugin_name, module_name, new_folder, package_name
from crabstock.scaffold.stock import simulated_stock
from crabstock.scaffold.templating import template
from crabstock.storage.folders import write_files


def new_plugin(name: str, kind: str, out: Path | str | None = None) -> list[Path]:
    """Write an installable package with a working plugin, as `crabstock new plugin` does.

    Parameters
    ----------
    name : str
        The plugin's name, and its module's.
    kind : str
        Its kind, such as "analysis" or "stock-recruit".
    out : Path or str, optional
        The folder to make. By default, `name`.

    Returns
    -------
    list of Path
        The files.

    Raises
    ------
    InputError
        If the kind is unknown, the name is taken or unusable, or the folder exists.
    """
    kind = kind_named(kind)
    check_plugin_name(kind, name)
    folder, module = new_folder(name, out), module_name(name)
    names = {
        "name": name,
        "kind": kind,
        "module": module,
        "package": package_name(name),
        "Name": "".join(word.capitalize() for word in re.split("[-_]", name)),
    }
    # A kind's template only sets the parts that the package's templates put together.
    values = names | {"example": template(f"kinds/{kind}").make_module(names)}
    paths = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"src/{module}/__init__.py": "module.py",
        f"tests/test_{module}.py": "tests.py",
    }
    files = {
        path: template(f"plugin/{part}").render(values).encode() for path, part in paths.items()
    }
    if kind == STOCK:
        files |= {
            f"src/{module}/stock/{file}": content for file, content in simulated_stock(name).items()
        }
    write_files(folder, files)
    return [folder / file for file in files]
