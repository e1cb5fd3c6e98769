"""The files of a Quarto project: those that each run replaces, and those that are the author's."""

import io
import json
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from crabstock.errors import InputError
from crabstock.report.quarto.document import GENERATED, Document
from crabstock.report.quarto.markdown import as_variable, escaped
from crabstock.report.quarto.outline import Prose, Section
from crabstock.storage.files import read_file
from crabstock.storage.folders import MANIFEST, write_files
from crabstock.tables.formatting import format_cell

INDEX, SETTINGS, VARIABLES = "index.qmd", "_quarto.yml", "_variables.yml"
PROMPT_MARK = "TODO (author)"
_WORD_PARTS = {
    "[Content_Types].xml": "types.xml",
    "_rels/.rels": "package-links.xml",
    "word/_rels/document.xml.rels": "document-links.xml",
    "word/document.xml": "document.xml",
    "word/footer1.xml": "footer.xml",
    "word/styles.xml": "styles.xml",
}
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_VARIABLE = re.compile(r"(?<!\{)\{\{<\s*var\s+[\"']?([^\s\"'>]+)")
_REFERENCE = re.compile(r"(?<![\w\\])@((?:[Tt]bl|[Ff]ig|[Ss]ec)-[\w-]*\w)")
_LABEL = re.compile(r"(?:#|label:\s*)((?:tbl|fig|sec)-[\w-]*\w)")


class Review(NamedTuple):
    """The files of prose that are still prompts, and what the others cite in vain."""

    unwritten: tuple[str, ...]
    warnings: tuple[str, ...]


def generated_paths(folder: Path) -> list[Path]:
    """List what each run replaces in `folder`."""
    return [folder / name for name in (INDEX, VARIABLES, GENERATED)]


def check_destination(folder: Path) -> None:
    """Refuse a folder of another command's results, which a project's files would replace."""
    manifest = folder / MANIFEST
    if manifest.is_file() and f"  {INDEX}".encode() not in read_file(manifest):
        raise InputError(
            "this folder holds the results of another command, which would be removed",
            "Give the chapter a folder of its own",
            str(folder),
        )


def write_project(
    draft: Path,
    folder: Path,
    sections: Sequence[Section],
    variables: Mapping[str, Any],
    figure_formats: Sequence[str] = (),
    progress: Callable[[str], None] = lambda message: None,
) -> Review:
    """Write the generated files into the staged `draft`, and the author's that `folder` lacks.

    `variables` are nested plain data, which prose cites as `{{< var a.b >}}`. They must have a
    `title` and a `subtitle`.
    """
    document = Document(draft, figure_formats, progress)
    cited = _as_variables(variables)
    generated = {
        INDEX: _template("index.qmd") + _encoded("\n" + document.markdown(sections)),
        VARIABLES: _template("variables.yml") + _encoded("".join(_yaml_lines(cited))),
        f"{GENERATED}/word-styles.dotx": _word_template(),
        **{f"{GENERATED}/{n}": _template(n) for n in ("layout.lua", "style.typ", "style.css")},
    }
    (draft / GENERATED).mkdir(exist_ok=True)
    for name, content in generated.items():
        (draft / name).write_bytes(content)
    starts = {SETTINGS: _template("quarto.yml"), **{p.path: _prompt(p) for p in document.prose}}
    lacking = {name: text for name, text in starts.items() if not os.path.lexists(folder / name)}
    remedy = "Remove it, and the next run puts a prompt in its place"
    prose = {
        place.path: lacking.get(place.path) or read_file(folder / place.path, remedy)
        for place in document.prose
    }
    write_files(folder, lacking)
    return _review(prose, document.labels, cited)


def _review(prose: Mapping[str, bytes], labels: set[str], variables: Mapping[str, Any]) -> Review:
    texts = {path: _COMMENT.sub("", raw.decode("utf-8", "replace")) for path, raw in prose.items()}
    labels = labels | {label for text in texts.values() for label in _LABEL.findall(text)}
    warnings = []
    for path, text in texts.items():
        lost = [f"@{r}" for r in _REFERENCE.findall(text) if r[0].lower() + r[1:] not in labels]
        lost += [f"the variable {v}" for v in _VARIABLE.findall(text) if not _has(variables, v)]
        if lost:
            warnings.append(
                f"{path} cites {', '.join(dict.fromkeys(lost))}, which this run does not have. "
                f"The labels are in {INDEX}, and the variables in {VARIABLES}."
            )
    unwritten = tuple(path for path, text in texts.items() if PROMPT_MARK in text)
    return Review(unwritten, tuple(warnings))


def _has(variables: Any, dotted: str) -> bool:
    for key in dotted.split("."):
        variables = variables.get(key) if isinstance(variables, Mapping) else None
    return isinstance(variables, str)


def _prompt(prose: Prose) -> bytes:
    return _encoded(
        "<!-- This file is yours: crabstock never changes it. Replace the prompt, with its lines\n"
        "of colons, by your own words, or leave the file empty. Cite a number as\n"
        "{{{< var ofl >}}} (see _variables.yml), and a table as @tbl-advice. -->\n\n"
        f"::: {{.prompt}}\n**{PROMPT_MARK}:** {prose.prompt} ({escaped(prose.path)})\n:::\n"
    )


def _as_variables(values: Mapping[Any, Any]) -> dict[str, Any]:
    """Keep the single values, as Markdown, under keys that a dotted path can name."""
    variables: dict[str, Any] = {}
    for key, value in values.items():
        name = re.sub(r"[^\w-]+", "_", str(key))
        name = re.sub(r"^(?=[-\d])", "_", name)  # Quarto takes a number for a place in a list
        if isinstance(value, Mapping):
            variables |= {name: inner} if (inner := _as_variables(value)) else {}
        elif isinstance(value, str) or (not hasattr(value, "__len__") and format_cell(value)):
            variables[name] = as_variable(format_cell(value))
    return variables


def _yaml_lines(variables: Mapping[str, Any], indent: str = "") -> Iterator[str]:
    for key, value in variables.items():  # a JSON string is a YAML one
        if isinstance(value, str):
            yield f'{indent}"{key}": {json.dumps(value, ensure_ascii=False)}\n'
        else:
            yield f'{indent}"{key}":\n'
            yield from _yaml_lines(value, indent + "  ")


def _word_template() -> bytes:
    """Pack the styles, margins and page numbers. A fixed date keeps the bytes the same."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, source in _WORD_PARTS.items():
            archive.writestr(zipfile.ZipInfo(name), _template(f"word/{source}"))
    return buffer.getvalue()


def _template(name: str) -> bytes:
    return resources.files("crabstock.report").joinpath(f"templates/quarto/{name}").read_bytes()


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "replace")
