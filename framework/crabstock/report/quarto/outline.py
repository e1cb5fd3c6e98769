"""What a document has beyond a chapter's blocks: sections, and places for an author's words."""

from collections.abc import Sequence

import attrs

from crabstock.report.content import Block


@attrs.frozen
class Prose:
    """The place of a file that is the author's. It starts as the `prompt`, which is Markdown."""

    name: str
    prompt: str

    @property
    def path(self) -> str:
        """Its file within the project. Quarto renders no file that starts with _ on its own."""
        return f"prose/_{self.name}.qmd"


@attrs.frozen
class Notice:
    """Plain sentences that are listed in a box, so that no reader passes over them."""

    title: str
    items: Sequence[str]


@attrs.frozen
class Bibliography:
    """The place of the works that the author cites."""


@attrs.frozen
class DataFiles:
    """The place of the list of folded tables, which are written as files and are not printed."""


@attrs.frozen(eq=False)
class Section:
    """A titled part of a document. With a `name`, an author can cite it as @sec-NAME."""

    title: str
    parts: "Sequence[Part]"
    name: str = ""
    numbered: bool = True


Part = Block | Prose | Notice | Bibliography | DataFiles | Section
