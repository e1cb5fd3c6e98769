"""Each regime detector that the definition lists."""

from functools import partial
from typing import Any

from crabstock.analyses.regimes import figures as figures
from crabstock.analyses.regimes import wording
from crabstock.analyses.regimes.detecting import detect_regimes
from crabstock.analyses.run import Run
from crabstock.api.regimes import Detection
from crabstock.definition.stock import Units
from crabstock.errors import InputError
from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text
from crabstock.report.warnings import without

ORDER = 50
_FOR_A_BARE_TABLE = ("breakpoint", "stars")


def chapter(run: Run) -> Chapter | None:
    """A table with no definition lists nothing, so it gets the usual detectors that suit it."""
    stock = run.assessment.stock
    blocks: list[Block] = []
    summary, warnings = {}, []
    names = list(stock.regimes.detectors) or _FOR_A_BARE_TABLE * _is_bare_table(run)
    for number, name in enumerate(names, 1):
        run.progress(f"Testing for regime shifts: {name}")
        try:
            detection = detect_regimes(run.assessment, name, batch=run.batch)
        except InputError as error:
            if stock.regimes.detectors:
                raise
            warnings.append(f"The detector {name} was not run: {error.problem}.")
            continue
        stem = f"regimes-{number}-{name[:24]}"
        blocks += [Heading(name), Text(" ".join(wording.findings(detection)))]
        blocks += [*_figures(stem, detection, stock.units), *_tables(stem, detection, stock.units)]
        summary[name] = detection.summary()
        own = without(detection.warnings, run.warnings)
        warnings += [f"Regime detector {name}: {warning}." for warning in own]
    if not names:
        return None
    return Chapter("Regime shifts", tuple(blocks), {"regimes": summary}, tuple(warnings))


def _is_bare_table(run: Run) -> bool:
    stock = run.assessment.stock
    return bool(stock.estimates and stock.path and stock.path.name == stock.estimates)


def _figures(stem: str, detection: Detection, units: Units) -> list[Block]:
    about: dict[str, Any] = {"detection": detection, "units": units}
    caption = f"The series, with each regime's {'Huber-weighted ' * bool(detection.levels)}mean."
    caption += " Bars are 80% intervals." * (detection.observations.covariance is not None)
    caption += " A question mark shows a provisional shift." * bool(detection.provisional)
    found: list[Block] = [Figure(f"{stem}-series", caption, partial(figures.draw_series, **about))]
    if detection.candidates:
        caption = (
            "How the candidate models rank; lower is better. "
            "An open circle marks a flat likelihood or an implausible curve."
        )
        found.append(
            Figure(f"{stem}-odds", caption, partial(figures.draw_ranking, **about), (8, 5))
        )
    if detection.curve and detection.candidates:
        for scale, is_log in (("log", True), ("arithmetic", False)):
            caption = (
                f"Fitted curves on the {scale} scale, with no break and for the best breaks, "
                f"by brood year.{'' if is_log else ' A curve gives median recruitment.'}"
            )
            draw = partial(figures.draw_curves, **about, log=is_log)
            found.append(Figure(f"{stem}-curves-{scale}", caption, draw, (8, 5.2)))
    if detection.bootstrap:
        draw = partial(figures.draw_bootstrap, detection=detection)
        found.append(Figure(f"{stem}-bootstrap", "The test that allows for the search.", draw))
    return found


def _tables(stem: str, detection: Detection, units: Units) -> list[Block]:
    import pandas as pd

    return [
        Table(
            f"{stem}-{name}",
            f"{wording.TITLES.get(name, name)}.",
            pd.DataFrame(rows),
            {"Weight": 3, "AICc": 2, "BIC": 2, "NLL": 2},
            folded=len(rows) > 10 or name == "estimates",
        )
        for name, rows in wording.detection_tables(detection, units).items()
    ]
