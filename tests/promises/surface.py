"""What users' programs can rely on, as {name: its parts}.

A part that starts with ! is something that users must supply, so a new one is a break. Any other
part is something that they may use, so a missing one is a break.
"""

import functools
import importlib
import inspect
import pkgutil
import re
import typing
from pathlib import Path

import attrs
import typer

import crabstock
import crabstock.api
from crabstock.cli.app import make_app
from crabstock.plugins.registry import registry
from crabstock.validation.structuring import option_fields

PROMISED = Path(__file__).with_name("promised.txt")
MOVED = {
    **{
        ("assessment", name): "api"
        for name in ("SteepnessCurve", "equilibrium_under", "per_recruit", "tune_to_proxies")
    },
    **{("assessment", name): "api" for name in ("average_recruitment", "mean_recruitment")},
    **{("regression", name): "api" for name in ("aicc", "curve_for", "equilibrium_recruits")},
    ("regression", "with_weights"): "api",
    "numerics": "arrays",
    "storage": "reuse",
    ("numerics", "solve"): "api",
    ("model", "Samples"): "api",
    ("validation", "require"): "definition",
    **{("validation", name): "definition" for name in ("finite", "non_negative", "positive")},
    **{("api", name): "definition" for name in ("PhRow", "require_ph")},
    **{("analyses", name): "definition" for name in ("PosteriorSettings", "ProjectionSettings")},
    **{("analyses", name): "report" for name in ("Comparison", "compare")},
    **{("workflow", name): "report" for name in ("Results", "run_stock")},
}
"""From the package that defines a name now, to the one that did when the name was released."""
NAMED_BY_DATA = {"parameters", "likelihood", "inputs", "versions", "ofl_by_fleet"}


def promised():
    lines = PROMISED.read_text(encoding="utf-8").splitlines()
    pairs = (line.partition(" | ") for line in lines if not line.startswith("#"))
    whole = {}
    for name, _, parts in pairs:  # a later line of the same name adds to the earlier ones
        whole.setdefault(name.removesuffix(" |"), set()).update(parts.split())
    return whole


def promise(surface):
    """Append what is new, so that no line of an earlier release is ever changed."""
    before = promised()
    new = {
        name: parts - before.get(name, set()) for name, parts in additions(before, surface).items()
    }
    with PROMISED.open("a", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines(new))


def lines(surface):
    return [" ".join([name, "|", *sorted(parts)]) for name, parts in sorted(surface.items())]


def breaks(before, now):
    found = [f"{name} is gone" for name in before if name not in now]
    for name in before.keys() & now.keys():
        lost, new = before[name] - now[name], now[name] - before[name]
        found += [f"{name} has lost {part}" for part in lost if part[0] != "!"]
        found += [f"{name} now requires {part[1:]}" for part in new if part[0] == "!"]
    return sorted(found)


def additions(before, now):
    return {
        name: parts for name, parts in now.items() if name not in before or parts - before[name]
    }


def python():
    """The exported names, the classes that they take and give, and every key of a definition."""
    api = [
        f"crabstock.api.{module.name}" for module in pkgutil.iter_modules(crabstock.api.__path__)
    ]
    surface, exported = {}, []
    for name in [
        "crabstock",
        "crabstock.gmacs",
        "crabstock.testing",
        "crabstock.testing.strategies",
        "crabstock.api",
        *api,
    ]:
        module = importlib.import_module(name)
        if names := getattr(module, "__all__", ()):
            surface[f"python {name}"] = set(names)
            exported += _ours(getattr(module, key) for key in names)
    reached = [hint for thing in exported for hint in _ours(_hints(thing))]
    for thing in [*exported, *(hint for hint in reached if _package(hint) != "definition")]:
        name = f"python {_package(thing)}:{thing.__name__}"
        if not inspect.isclass(thing):
            surface[name] = _arguments(thing)
            continue
        members = _members(thing)
        needed = (
            {f"!{member}" for member in members} if getattr(thing, "_is_protocol", False) else set()
        )
        surface[name] = {
            *members,
            *needed,
            *(member for member in _arguments(thing) if ":" in member),
        }
        methods = {member: _arguments(f) for member, f in members.items() if inspect.isfunction(f)}
        surface |= {f"{name}.{member}": parts for member, parts in methods.items() if parts}
    return surface | _definition_keys(crabstock.Stock, {})


def plugins():
    return {
        f"plugin {entry.kind} {entry.name}": set()
        if entry.kind == "stock"
        else {field.name for field in option_fields(entry.plugin)}
        for entry in registry().entries
        if entry.provider.startswith("crabstock ")
    }


def commands(command=None, name="crabstock"):
    command = command or typer.main.get_command(make_app())
    flags = {
        flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")
    }
    needed = {f"!{parameter.opts[0]}" for parameter in command.params if parameter.required}
    surface = {f"command {name}": flags | needed}
    for word, inner in getattr(command, "commands", {}).items():
        surface |= commands(inner, f"{name} {word}")
    return surface


def json_keys(value, name):
    """A list's items, and those of a table by year or by the data's own names, stand under *."""
    if not isinstance(value, dict | list):
        return {}
    by_data = isinstance(value, list) or name.rpartition(".")[2] in NAMED_BY_DATA
    if by_data or all(re.fullmatch(r"[-\d.]+", key) for key in value):
        items = value.values() if isinstance(value, dict) else value
        return merged(*(json_keys(item, f"{name}.*") for item in items))
    inner = [json_keys(item, f"{name}.{key}") for key, item in value.items()]
    return merged({name: {key.replace(" ", "_") for key in value}}, *inner)


def merged(*surfaces):
    whole = {}
    for surface in surfaces:
        for name, parts in surface.items():
            whole[name] = whole.get(name, set()) | parts
    return whole


def _package(thing):
    """Enough to tell two classes of one name apart. A name that has moved keeps its label."""
    package = thing.__module__.split(".")[1]
    return MOVED.get((package, thing.__name__), MOVED.get(package, package))


def _ours(things):
    """The package's classes and functions among these, and inside their generic types."""
    for thing in things:
        if inspect.isclass(thing) or inspect.isfunction(thing):
            if thing.__module__.startswith("crabstock.") and thing.__name__.isidentifier():
                yield thing
        else:
            yield from _ours(thing if isinstance(thing, list) else typing.get_args(thing))


def _definition_keys(cls, surface):
    if attrs.has(cls) and (name := f"definition {cls.__name__}") not in surface:
        fields = attrs.fields(cls)
        needed = {f"!{field.name}" for field in fields if field.default is attrs.NOTHING}
        tables = _tables(cls)
        surface[name] = {field.name for field in fields} | tables.keys() | needed
        for inner in _ours([*(field.type for field in fields), *tables.values()]):
            _definition_keys(inner, surface)
    return surface


def _tables(cls):
    """The settings of analyses, which are keys and attributes of `cls` through the registry."""
    owners = cls.table_owners() if hasattr(cls, "table_owners") else {}
    return {key: analysis.table_type for key, analysis in owners.items()}


def _members(cls):
    fields = attrs.fields_dict(cls) if attrs.has(cls) else getattr(cls, "_fields", ())
    ours = [base for base in cls.__mro__ if base.__module__.startswith("crabstock.")]
    members = {name: member for base in reversed(ours) for name, member in vars(base).items()}
    return {
        name: member
        for name, member in (dict.fromkeys([*fields, *_tables(cls)]) | members).items()
        if name[0] != "_"
    }


def _arguments(function):
    """Those that can be given by position have it in front."""
    parts = set()
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a class that keeps a built-in's constructor
        return parts
    for position, parameter in enumerate(parameters):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            parts.add("*" if parameter.kind == parameter.VAR_POSITIONAL else "**")
        elif parameter.name != "self":
            parts.add(
                parameter.name
                if parameter.kind == parameter.KEYWORD_ONLY
                else f"{position}:{parameter.name}"
            )
            parts |= {f"!{parameter.name}"} if parameter.default is parameter.empty else set()
    return parts


def _hints(thing):
    """Names that a module imports only for type checkers are found among the loaded modules."""
    for hint in inspect.get_annotations(thing).values():
        if not isinstance(hint, str):
            yield hint
        else:
            yield from (_classes().get(word) for word in re.findall(r"\w+", hint))


@functools.cache
def _classes():
    names = [module.name for module in pkgutil.walk_packages(crabstock.__path__, "crabstock.")]
    modules = [importlib.import_module(name) for name in names if "__main__" not in name]
    return {
        name: value
        for module in modules
        for name, value in vars(module).items()
        if inspect.isclass(value) and value.__module__ == module.__name__
    }
