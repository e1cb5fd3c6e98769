"""What a reader needs to make the same report again."""

import platform
from importlib import metadata

from crabstock import __version__
from crabstock.analyses.run import Run
from crabstock.report.content import Block, Chapter, Table
from crabstock.report.tabulating import mixed_frame
from crabstock.validation.structuring import flattened, option_fields, unstructure

ORDER = 95
_LIBRARIES = ("jax", "numpy", "scipy")


def chapter(run: Run) -> Chapter:
    stock = run.assessment.stock
    versions = {"crabstock": __version__, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _LIBRARIES}
    options = dict(flattened(run.options))
    used = dict(options)
    if run.advice and stock.advice:
        rule = run.advice.rule
        plugin = rule.create("harvest-rule", stock.where)
        values = {field.name: getattr(plugin, field.name) for field in option_fields(type(plugin))}
        own = {key: unstructure(value) for key, value in values.items() if value is not None}
        settings = {**unstructure(stock.advice), "rule": {"name": rule.name, **own}, "history": {}}
        used |= dict(flattened({"advice": settings}))
    scenarios = (own.assessment.stock for own in run.others)
    inputs = dict.fromkeys((f.name, f.sha256) for own in (stock, *scenarios) for f in own.inputs)
    tables = [
        (
            "options",
            "The options of this run, and of its advice.",
            ("Option", "Value"),
            used.items(),
        ),
        ("inputs", "The input files and their checksums.", ("File", "SHA-256"), inputs),
        (
            "versions",
            "The software that made this report.",
            ("Program", "Version"),
            versions.items(),
        ),
    ]
    blocks: list[Block] = [
        Table(name, caption, mixed_frame(header, rows))
        for name, caption, header, rows in tables
        if rows
    ]
    return Chapter("Record of the run", tuple(blocks), {"options": options, "versions": versions})
