"""What reviewers expect of a chapter and this run lacks, each with the way to add it."""

from crabstock.safe.sentences import advice_of
from crabstock.workflow import Findings


def gaps(findings: Findings) -> dict[str, str]:
    """Give a sentence for each gap, and a blank for each that is filled.

    A prompt shows its sentence through a variable, so that it follows the definition although the
    prompt's file is never written again.
    """
    stock, done = findings.assessment.stock, findings.analyses
    is_fitted, has_advice = findings.assessment.fit is not None, advice_of(findings) is not None
    sentences = {
        "advice": (
            not has_advice,
            "This run has no OFL or ABC of its own. They need [advice] with a rule in the "
            "definition, and for Tiers 3 and 4 a model.",
        ),
        "history": (
            has_advice and not (stock.advice and stock.advice.history),
            "No past OFL, ABC or catch is recorded. Name a table of them as advice.history in the "
            "definition.",
        ),
        "bridge": (
            is_fitted and "bridge" not in done,
            "No bridge from the last assessment is listed. Add [bridge] to the definition, and "
            "name that assessment as its key old.",
        ),
        "scenarios": (
            is_fitted and "scenarios" not in done,
            "No other model is compared. List scenarios under compare_with in the definition; a "
            "saved fit keeps none.",
        ),
        "historical": (
            is_fitted and "historical" not in done,
            "No earlier assessment is shown. List their fits or outputs under "
            "[historical.assessments] in the definition.",
        ),
        "diagnostics": (
            is_fitted and "diagnose" not in done,
            "No diagnostics are listed. Add [diagnostics] to the definition, with lines such as "
            "retro = {}, jitter = {} and osa = {}.",
        ),
        "projections": (
            is_fitted and "project" not in done,
            "No projection is listed. Add [projections.NAME] to the definition.",
        ),
        "risk": (
            "risk" not in stock.tables,
            "No risk scores are given. Add [risk] to the definition.",
        ),
    }
    return {name: sentence * is_lacking for name, (is_lacking, sentence) in sentences.items()}
