"""The places for the author's words. Each starts as a prompt that says what belongs there."""

from crabstock.report.quarto.outline import Prose

# The names are those of the author's files, so a released one must never change.
_PROMPTS = {
    "summary-stock": "Give the species, with its scientific name, and the area.",
    "summary-catches": "Sum up the trends in retained catch, discards and bycatch.",
    "summary-data": "Say which data are new since the last assessment.",
    "summary-biomass": "Sum up the trends in biomass, in the model and in the surveys.",
    "summary-recruitment": "Say what size a recruit is, and sum up the trend in recruitment.",
    "summary-management": "Comment on management performance. {{< var missing.history >}}",
    "summary-ofl": "Say why this tier and these years apply. {{< var missing.advice >}}",
    "summary-ofl-distribution": "Say which uncertainty the distribution leaves out.",
    "summary-abc": "Give the reasons for the buffer in a few sentences.",
    "changes-in-management": "Describe any change in the management of the fishery.",
    "changes-in-data": "List the data that are new or revised.",
    "changes-in-methods": "List the changes to the model and to the methods.",
    "changes-in-results": (
        "Explain how the results differ from the last assessment's. {{< var missing.bridge >}}"
    ),
    "responses": (
        "Quote each comment of the Crab Plan Team and of the Scientific and Statistical Committee, "
        "on assessments in general and on this one, and answer it."
    ),
    "introduction": (
        "Describe the stock's distribution, structure and life history, and the history of its "
        "fishery and management."
    ),
    "data": "Describe how each series was collected and prepared, and any data that were left out.",
    "model-history": "Give the history of the models used for this stock.",
    "model-description": "Describe the model's assumptions, and the sources of its fixed values.",
    "model-selection": (
        "Describe the models that were considered, and say which you recommend and why. "
        "{{< var missing.scenarios >}}"
    ),
    "results": "Interpret the estimates and the fits to the data. {{< var missing.historical >}}",
    "diagnostics": "Say what the diagnostics show. {{< var missing.diagnostics >}}",
    "ofl": "Describe how the OFL is calculated, and justify the reference periods.",
    "abc": "Recommend an ABC, and set out the uncertainty that the buffer allows for.",
    "rebuilding": (
        "Say whether the stock is under a rebuilding plan, and describe its progress. "
        "{{< var missing.projections >}}"
    ),
    "data-gaps": "List the gaps in the data, and the priorities for research.",
    "ecosystem": "Discuss the ecosystem's effects on the stock, the fishery's, and the outlook.",
    "risk": "Explain the score of each category of risk. {{< var missing.risk >}}",
    "literature": (
        "List the works cited. Or name a bibliography in `_quarto.yml` and empty this file: the "
        "works that you cite are then listed here."
    ),
    "appendices": "Add any appendices of your own, each under a heading that starts with `##`.",
}


def prose(name: str) -> Prose:
    """Give the place of one of the author's files."""
    return Prose(name, _PROMPTS[name])
