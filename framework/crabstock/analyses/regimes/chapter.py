"""The text, figures and tables of a detection, for a page, a notebook or the command line."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import attrs
import pandas as pd

from crabstock.analyses.regimes import figures
from crabstock.analyses.regimes.wording import best_of_each_kind, criterion, findings, series_label
from crabstock.api.regimes import Detection
from crabstock.definition.stock import Units
from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text

TITLE = "Regime shifts"
_ROWS_SHOWN = 10
_BREAKS_ALONE = "This leaves out the covariates and the search penalty."
_HEADINGS = {
    "aicc": "AICc",
    "bic": "BIC",
    "nll": "NLL",
    "odds": "Odds against",
    "parameter_count": "Parameters",
    "rsi": "Shift index",
    "cutoff": "Cut-off (years)",
    "alpha": "Autocorrelation",
    "level": "Huber mean",
    "sd": "SD",
}
_EFFECT_HEADINGS = {
    "per_sd": "Effect per SD",
    "SE(per_sd)": "SE per SD",
    "per_unit": "Effect per unit",
    "SE(per_unit)": "SE per unit",
}
_CAPTIONS = {
    "ranking": "No effect, covariates and breaks, best first. The odds and weights are from AICc "
    "plus the search penalty, which is 2 ln(the number of break years or lags tried).",
    "effects": "The effect of each covariate, with its standard error (SE). Its mean and SD are "
    "those of the fitted years, after any logarithm.",
    "covariate_curves": "The curve and the process error with no effect, and with each model's "
    "covariates at their means.",
    "regimes": "Regimes, with the mean of each.",
    "candidates": "Candidate models. Odds against are the best model's weight over this one's.",
    "estimates": "Estimates and standard errors (SE). A parameter's number is that of its regime.",
    "shifts": "Shifts. The regime shift index is negative for a fall.",
    "sweep": "Shifts found with each cut-off length.",
}


def chapter_of(by_detector: Mapping[str, Detection], units: Units) -> Chapter:
    """Lay out a section for each detector, with its place and name in the names of its files."""
    blocks: list[Block] = []
    for number, (name, detection) in enumerate(by_detector.items(), 1):
        stem = f"regimes-{number}-{name[:24]}"
        blocks += [Heading(name), *detection_blocks(stem, detection, units)]
    return Chapter(TITLE, blocks)


def detection_blocks(stem: str, detection: Detection, units: Units) -> list[Block]:
    """Lay out one detector's findings. The names of its figures and tables start with `stem`."""
    tables = _tables(stem, detection, units).values()
    return [Text(" ".join(findings(detection))), *_figures(stem, detection, units), *tables]


def console_tables(detection: Detection, units: Units, every_model: bool) -> list[Table]:
    """Fit the tables to a console: the best models only, and a row for each estimate."""
    tables, models = _tables("regimes", detection, units), detection.candidates
    if detection.ranking and not every_model:
        ranking, leaders = tables["ranking"], best_of_each_kind(detection).values()
        shown = [i for i, m in enumerate(detection.ranking) if i < _ROWS_SHOWN or m in leaders]
        caption = f"{ranking.caption} {len(shown)} of {len(ranking.frame)}; --all shows more."
        frame = ranking.frame.iloc[shown].drop(columns=["Kind", "NLL", "Parameters"])
        shorter = attrs.evolve(ranking, caption=caption, frame=frame)
        return [shorter, attrs.evolve(tables["effects"], folded=False)]
    if models and not every_model:
        ranked, table = enumerate(detection.ranked), tables["candidates"]
        best = [models.index(model) for i, model in ranked if i < _ROWS_SHOWN or not model.breaks]
        caption = f"{table.caption} {len(best)} of {len(models)}, best first; --all shows more."
        frame = table.frame.iloc[best].drop(columns=["NLL", "Parameters"], errors="ignore")
        tables["candidates"] = attrs.evolve(table, caption=caption, frame=frame)
    if models:
        rows = [
            (", ".join(map(str, model.breaks)) or "none", name, estimate.value, estimate.se)
            for model in (models if every_model else detection.ranked[:1])
            for name, estimate in model.estimates().items()
        ]
        frame = pd.DataFrame(rows, columns=["Breaks", "Parameter", "Estimate", "SE"])
        tables["estimates"] = attrs.evolve(tables["estimates"], frame=frame)
    return [attrs.evolve(table, folded=False) for table in tables.values() if len(table.frame)]


def _figures(stem: str, detection: Detection, units: Units) -> Iterator[Figure]:
    if detection.ranking:
        caption = "The series, and what no effect, the best covariates and the best break predict."
        draw = partial(figures.draw_explanations, detection, units)
        yield Figure(f"{stem}-explanations", caption, draw)
        caption = (
            "Each covariate's effect in the best model that has it, with a band of 1.96 standard "
            "errors. The points are partial residuals: what the rest of that model leaves."
        )
        yield Figure(f"{stem}-effects", caption, partial(figures.draw_effects, detection))
    caption = f"The series, with each regime's {'Huber-weighted ' * bool(detection.levels)}mean."
    caption += " Bars are 80% intervals." * (detection.observations.covariance is not None)
    caption += " A question mark shows a provisional shift." * bool(detection.provisional)
    caption += f" {_BREAKS_ALONE}" * bool(detection.ranking)
    yield Figure(f"{stem}-series", caption, partial(figures.draw_series, detection, units))
    if detection.candidates:
        caption = (
            f"The {criterion(detection)} of each candidate model, and the odds against it; lower "
            "is better. An open circle marks a flat likelihood or an implausible curve."
        )
        caption += f" {_BREAKS_ALONE}" * bool(detection.ranking)
        draw = partial(figures.draw_ranking, detection, units)
        yield Figure(f"{stem}-odds", caption, draw, (8, 5))
    if detection.curve and detection.candidates:
        for scale, is_log in (("log", True), ("arithmetic", False)):
            caption = (
                f"Stock-recruit curves on the {scale} scale, with no break and for the best "
                f"breaks, by brood year.{'' if is_log else ' A curve gives median recruitment.'}"
            )
            caption += f" {_BREAKS_ALONE}" * bool(detection.ranking)
            draw = partial(figures.draw_curves, detection, units, is_log)
            yield Figure(f"{stem}-curves-{scale}", caption, draw, (8, 5.2))
    if test := detection.bootstrap:
        caption = "The support for the best break, against that in series simulated with no break."
        yield Figure(f"{stem}-bootstrap", caption, partial(figures.draw_bootstrap, test))


def _tables(stem: str, detection: Detection, units: Units) -> dict[str, Table]:
    year = "Brood year" if detection.by_brood_year else "Year"
    headings = _HEADINGS | {"year": year, "mean": f"{series_label(detection, units)}, mean"}
    headings |= {f"{end}_year": f"{end.title()} {year.lower()}" for end in ("first", "last")}
    tables = {
        name: Table(
            f"{stem}-{name}",
            _CAPTIONS.get(name, f"{name}."),
            pd.DataFrame([_headed(row, headings) for row in rows]),
            {"Weight": 3, "AICc": 2, "BIC": 2, "NLL": 2, "Search penalty": 2},
            folded=len(rows) > _ROWS_SHOWN or name in ("estimates", "covariate_curves"),
        )
        for name, rows in detection.rows().items()
        if rows
    }
    if detection.ranking:
        renamed = _EFFECT_HEADINGS | {headings["mean"]: "Mean"}
        effects = tables["effects"].frame.rename(columns=renamed)
        tables["effects"] = attrs.evolve(tables["effects"], frame=effects)
        tables["ranking"] = attrs.evolve(tables["ranking"], folded=False)
        for name in ("regimes", "candidates"):
            tables[name] = attrs.evolve(tables[name], caption=f"{_CAPTIONS[name]} {_BREAKS_ALONE}")
    return tables


def _headed(row: Mapping[str, Any], headings: Mapping[str, str]) -> dict[str, Any]:
    def heading(key: str) -> str:
        if key.endswith("_se"):
            return f"SE({key.removesuffix('_se')})"
        is_parameter = f"{key}_se" in row
        return key if is_parameter else headings.get(key, key.replace("_", " ").capitalize())

    return {heading(key): _cell(key, value) for key, value in row.items()}


def _cell(key: str, value: Any) -> Any:
    if isinstance(value, list):
        return ("; " if key == "flags" else ", ").join(map(str, value))
    if key == "year" and value is None:
        return "no break"
    return ("" if value is None else str(value)) if key in ("year", "recruitment_year") else value
