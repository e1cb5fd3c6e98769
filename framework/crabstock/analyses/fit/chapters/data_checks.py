"""Each doubt about the data, and the reason for those that the definition accepts."""

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.data_checks.wording import ranked, statement
from crabstock.report.content import Block, Chapter, Table, Text
from crabstock.report.tabulating import mixed_frame


def accepted_warnings(assessment: Assessment) -> list[dict[str, str]]:
    """List each finding that the definition accepts, with its reason."""
    reasons = assessment.stock.accept
    return [
        {"name": f.name, "where": f.where, "finding": statement(f), "reason": reasons[key]}
        for f in ranked(assessment.findings)
        if (key := f.accepted_as(reasons))
    ]


def chapter(assessment: Assessment) -> Chapter:
    """Lay out the accepted warnings with their reasons, and every row behind those that remain."""
    reasons, findings = assessment.stock.accept, ranked(assessment.findings)
    remaining = [(f.name, f.where, statement(f)) for f in findings if not f.accepted_as(reasons)]
    used = {finding.accepted_as(reasons) for finding in findings}
    header, blocks = ["Name", "Where", "Finding"], list[Block]()
    if accepted := [list(row.values()) for row in accepted_warnings(assessment)]:
        caption = "Warnings that the definition accepts, and its reasons."
        blocks.append(
            Table("accepted-warnings", caption, mixed_frame([*header, "Reason"], accepted))
        )
    if remaining:
        caption = "Each row behind the warnings about the data, the most serious first."
        blocks.append(Table("data-warnings", caption, mixed_frame(header, remaining), folded=True))
    if unused := [f"{key} ({reason})" for key, reason in reasons.items() if key not in used]:
        blocks.append(Text(f"Accepted, but not raised by this run: {'; '.join(unused)}"))
    return Chapter("Checks of the data", blocks, order=94)
