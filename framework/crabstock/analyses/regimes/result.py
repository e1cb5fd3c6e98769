"""What one regime detector found, and what several did."""

from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.analyses.regimes.wording import verdict
from crabstock.api.regimes import Detection
from crabstock.definition.stock import Units
from crabstock.report.content import Chapter
from crabstock.report.result import Result


@attrs.frozen(eq=False, kw_only=True)
class DetectedRegimes(Detection, Result):
    """What `detect_regimes` gives: a `Detection` that can show itself.

    Unlike that of other results, its `tables` is not a method but the detector's extra rows. Use
    `table(name)` for any table.

    Attributes
    ----------
    units : Units
        The stock's labels, for headings and axes.
    """

    units: Units = attrs.Factory(Units)

    def headline(self) -> str:
        """Name the method and the breaks."""
        return f"{self.method}. {verdict(self)}"

    def chapter(self) -> Chapter:
        """Lay out the finding, the series with its regimes, and the ranking of the models."""
        from crabstock.analyses.regimes.chapter import TITLE, detection_blocks

        return Chapter(TITLE, detection_blocks("regimes", self, self.units))


@attrs.frozen(eq=False)
class Detections(Result):
    """The result of the analysis `regimes`.

    Attributes
    ----------
    by_detector : Mapping[str, Detection]
        What each detector found, by its name in the definition.
    units : Units
        The stock's labels.
    warnings : tuple of str
        Each detector's, under its name, and then the assessment's.
    """

    by_detector: Mapping[str, Detection]
    units: Units
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Give each detector's summary, under its name."""
        return {name: detection.summary() for name, detection in self.by_detector.items()}

    def headline(self) -> str:
        """Name each detector's breaks."""
        return " ".join(f"{name}: {verdict(self.by_detector[name])}" for name in self.by_detector)

    def chapter(self) -> Chapter:
        """Lay out a section for each detector."""
        from crabstock.analyses.regimes.chapter import chapter_of

        return chapter_of(self.by_detector, self.units)
