"""The `[risk]` table."""

import attrs

from crabstock.validation.checks import require

LEVELS = {1: "minimal concern", 2: "substantial concern", 3: "extreme concern"}
CATEGORIES = {
    "assessment": "Assessment-related",
    "population_dynamics": "Population dynamics",
    "ecosystem": "Environmental and ecosystem",
    "fishery": "Fishery-informed",
}


@attrs.frozen(kw_only=True)
class Concern:
    """The author's judgement in one category of the risk table.

    Attributes
    ----------
    level : int or None
        1 for minimal concern, 2 for substantial, or 3 for extreme.
    text : str
        The author's considerations, as plain text.
    """

    level: int | None = None
    text: str = ""

    def __attrs_post_init__(self) -> None:
        choices = ", ".join(f"{level} ({words})" for level, words in LEVELS.items())
        require(self.level in (None, *LEVELS), f"level is {self.level}", f"Use one of {choices}")


@attrs.frozen(kw_only=True)
class RiskSettings:
    """The `[risk]` table. Nothing in it changes the ABC.

    Attributes
    ----------
    year : int or None
        The year of the advice for which it was scored. Advice for any other year warns of it.
    assessment, population_dynamics, ecosystem, fishery : Concern
        The four categories. One that is left out is shown as not scored.
    """

    year: int | None = None
    assessment: Concern = Concern()
    population_dynamics: Concern = Concern()
    ecosystem: Concern = Concern()
    fishery: Concern = Concern()

    @property
    def concerns(self) -> dict[str, Concern]:
        """The four categories, by their keys."""
        return {key: getattr(self, key) for key in CATEGORIES}
