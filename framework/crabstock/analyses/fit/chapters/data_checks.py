"""Each doubt about the data, and the reason for those that the definition accepts."""

from crabstock.analyses.run import Run
from crabstock.assessment.data_checks.wording import ranked, statement
from crabstock.report.content import Block, Chapter, Table, Text
from crabstock.report.tabulating import mixed_frame

ORDER = 94


def chapter(run: Run) -> Chapter | None:
    """The accepted warnings with their reasons, and every row behind those that remain."""
    reasons = run.assessment.stock.accept
    findings = [(own, own.accepted_as(reasons)) for own in ranked(run.assessment.findings)]
    accepted = [(own.name, own.where, statement(own), reasons[key]) for own, key in findings if key]
    remaining = [(own.name, own.where, statement(own)) for own, key in findings if not key]
    used = {key for _, key in findings}
    unused = [f"{key} ({reason})" for key, reason in reasons.items() if key not in used]
    header = ["Name", "Where", "Finding"]
    blocks: list[Block] = []
    if accepted:
        caption = "Warnings that the definition accepts, and its reasons."
        frame = mixed_frame([*header, "Reason"], accepted)
        blocks.append(Table("accepted-warnings", caption, frame))
    if remaining:
        caption = "Each row behind the warnings about the data, the most serious first."
        blocks.append(Table("data-warnings", caption, mixed_frame(header, remaining), folded=True))
    if unused:
        blocks.append(Text(f"Accepted, but not raised by this run: {'; '.join(unused)}"))
    listed = [
        dict(zip(("name", "where", "finding", "reason"), row, strict=True)) for row in accepted
    ]
    summary = {"accepted_warnings": listed} if listed else {}
    return Chapter("Checks of the data", tuple(blocks), summary) if blocks else None
