"""The order of a SAFE chapter, and which of a run's blocks stand where.

A chapter that the outline does not name, such as a plugin's, is placed by its order.
"""

from collections.abc import Sequence

from crabstock.analyses.status.result import StockStatus
from crabstock.report.content import Text
from crabstock.report.quarto.outline import Bibliography, DataFiles, Notice, Part, Section
from crabstock.safe import sentences
from crabstock.safe.placing import Unplaced
from crabstock.safe.prompts import prose
from crabstock.safe.tables import data_table
from crabstock.workflow import Findings

# The orders of the chapters that each section takes: from the first, and below the second.
_OFL, _MODELS, _RESULTS, _POSTERIOR = (10, 15), (15, 20), (20, 50), (60, 61)
_PROJECTIONS, _DIAGNOSTICS, _ECOSYSTEM = (62, 70), (80, 85), (85, 90)


def outline(findings: Findings) -> list[Section]:
    """Lay out the whole chapter. Its sections and prompts are the same for every stock."""
    stock = findings.assessment.stock
    left = Unplaced(findings.chapters, stock.units)
    summary, changes = _executive_summary(findings, left), _major_changes(findings, left)
    data: list[Part] = [*sentences.data(findings), prose("data"), *data_table(stock)]
    data += left.named("fit", "data-extent")
    abc = left.under("status", "The maximum permissible ABC") or sentences.abc_basis(findings)
    risk: list[Part] = [prose("risk"), *left.rest_of("risk")]
    ofl: list[Part] = [*sentences.ofl_basis(findings), prose("ofl"), *left.rest_of("advice")]
    ofl += [*left.rest_of("status"), *left.chapters(*_OFL)]
    rebuilding: list[Part] = [
        prose("rebuilding"),
        *left.rest_of("project"),
        *left.chapters(*_PROJECTIONS),
    ]
    ecosystem: list[Part] = [prose("ecosystem"), *left.chapters(*_ECOSYSTEM)]
    return [
        summary,
        changes,
        Section("Responses to CPT and SSC comments", [prose("responses")], "responses"),
        Section("Introduction", [prose("introduction")], "introduction"),
        Section("Data", data, "data"),
        _analytic_approach(findings, left),
        Section("Calculation of the OFL", ofl, "ofl"),
        Section("Calculation of the ABC", _prose_after_text("abc", abc), "abc"),
        Section("Rebuilding and projections", rebuilding, "rebuilding"),
        Section("Data gaps and research priorities", [prose("data-gaps")], "data-gaps"),
        Section("Ecosystem considerations and outlook", ecosystem, "ecosystem"),
        Section("Literature cited", [prose("literature"), Bibliography()], "literature"),
        Section("Risk table", risk, "risk"),
        _appendices(left),
    ]


def _executive_summary(findings: Findings, left: Unplaced) -> Section:
    status, warnings = findings.analyses.get("status"), findings.summary["warnings"]
    distribution, abc = sentences.ofl_uncertainty(findings), sentences.abc_basis(findings)
    if isinstance(status, StockStatus):
        distribution.append(Text(status.distribution_statement()))
        abc = [Text(status.abc_statement())]
    # A fit that failed may have advice, and no status.
    performance = [
        *left.under("status", None),
        *left.named("status", "management-performance*"),
    ] or left.under("advice", "Status and catch specifications")
    basis = left.named("status", "current-status*", "basis-for-the-ofl*")
    basis = basis or left.under("advice", "Basis for the OFL")
    reported = [*left.named("fit", "reported-advice"), *left.named("fallback", "fallback")]
    items: dict[tuple[str, str], Sequence[Part]] = {
        ("Stock", "stock"): sentences.stock(findings),
        ("Catches", "catches"): sentences.catches(findings),
        ("Data", "data"): sentences.data(findings),
        ("Stock biomass", "biomass"): sentences.biomass(findings),
        ("Recruitment", "recruitment"): sentences.recruitment(findings),
        ("Management performance", "management"): performance,
        ("Basis for the OFL", "ofl"): [*sentences.ofl_basis(findings), *basis, *reported],
        ("Distribution of the OFL", "ofl-distribution"): distribution,
        ("Basis for the ABC", "abc"): abc,
    }
    parts: list[Part] = [*sentences.lead(findings)]
    parts += [Notice("Warnings about these results", warnings)] if warnings else []
    for number, ((title, name), stated) in enumerate(items.items(), 1):
        parts.append(Section(f"{number}. {title}", _prose_after_text(f"summary-{name}", stated)))
    return Section("Executive summary", parts, "summary", numbered=False)


def _major_changes(findings: Findings, left: Unplaced) -> Section:
    results: list[Part] = [*sentences.changes_in_results(findings), prose("changes-in-results")]
    results += left.rest_of("bridge")
    parts = [
        Section("Changes in management", [prose("changes-in-management")]),
        Section("Changes in the data", [prose("changes-in-data")]),
        Section("Changes in methods", [prose("changes-in-methods")]),
        Section("Changes in results", results),
    ]
    return Section("Summary of major changes", parts, "changes")


def _analytic_approach(findings: Findings, left: Unplaced) -> Section:
    description: list[Part] = [*sentences.model(findings), prose("model-description")]
    selection: list[Part] = [
        prose("model-selection"),
        *left.rest_of("scenarios"),
        *left.chapters(*_MODELS),
    ]
    results: list[Part] = [prose("results"), *left.chapters(*_RESULTS), *left.chapters(*_POSTERIOR)]
    diagnostics: list[Part] = [
        prose("diagnostics"),
        *left.rest_of("diagnose"),
        *left.chapters(*_DIAGNOSTICS),
    ]
    parts = [
        Section("History of modeling approaches", [prose("model-history")], "model-history"),
        Section("Model description", description, "model-description"),
        Section("Model selection and evaluation", selection, "model-selection"),
        Section("Results", results, "results"),
        Section("Diagnostics", diagnostics, "diagnostics"),
    ]
    return Section("Analytic approach", parts, "analytic-approach")


def _appendices(left: Unplaced) -> Section:
    files = Section("Tables supplied as files", [DataFiles()], "data-files")
    return Section("Appendices", [prose("appendices"), *left.chapters(), files], "appendices")


def _prose_after_text(name: str, parts: Sequence[Part]) -> list[Part]:
    """Put the author's words after the opening sentences, and before any table."""
    count = next((i for i, part in enumerate(parts) if not isinstance(part, Text)), len(parts))
    return [*parts[:count], prose(name), *parts[count:]]
