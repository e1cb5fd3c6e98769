"""The abundance of mature males, legal males and mature females, with its errors."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.of_stock import remembered
from crabstock.assessment.abundance import GROUPS, abundance_in, abundance_years
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import finite_difference_outlooks
from crabstock.assessment.overlay import Overlaid, Overlay
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.report.content import Axes, Block, Chapter, Frame, Text
from crabstock.report.drawing import Panel, from_zero, interval, numbers_axis
from crabstock.report.result import Result
from crabstock.report.style import year_axis
from crabstock.tables.formatting import format_cell, with_unit

_HEADROOM = 3  # an interval may reach this many times the largest estimate before it is cut off


@attrs.frozen(eq=False, kw_only=True)
class Abundance(Result):
    """The numbers of mature males, legal males and mature females: what `abundance` returns.

    Attributes
    ----------
    years : array of int, (year,)
        The model's years, and then the year of the advice if `season` is the first.
    season : str
        The season at whose start they are counted: the definition's `seasons.numbers`.
    numbers : Mapping[str, array]
        `mature_males`, `legal_males` and `mature_females` by year, in the stock's unit of numbers.
        A group that the model does not define is absent.
    cvs : Mapping[str, array]
        Their CVs by the delta method, which are NaN if the fit has no covariance.
    absent : Mapping[str, str]
        Why each other group is not given.
    assessment : Assessment
        The fit that they are of.
    """

    years: Array
    season: str
    numbers: Mapping[str, Array]
    cvs: Mapping[str, Array]
    absent: Mapping[str, str]
    assessment: Assessment

    @property
    def warnings(self) -> tuple[str, ...]:
        """Any doubt about the legal size, and those of the assessment."""
        return (*self.doubts, *self.assessment.warnings)

    @property
    def doubts(self) -> tuple[str, ...]:
        """A caution if legal and mature males are the same, as where nothing used the former."""
        legal, mature = (self.numbers.get(group) for group in ("legal_males", "mature_males"))
        if legal is None or mature is None or not np.allclose(legal, mature, rtol=1e-9, atol=0):
            return ()
        return (
            "The model counts the same males as legal and as mature. No fit depends on the legal "
            "size, so check population.legal before using the abundance of legal males.",
        )

    def table(self) -> Frame:
        """Give a DataFrame of `year`, and of each group with its CV, as in `legal_males_cv`."""
        import pandas as pd

        columns = {"year": self.years}
        for group, numbers in self.numbers.items():
            columns |= {group: numbers, f"{group}_cv": self.cvs[group]}
        return pd.DataFrame(columns)

    def summary(self) -> dict[str, Any]:
        """Give `season`, and each group's numbers by year, or None for one that is absent."""
        by_year = {
            group: dict(zip(self.years.tolist(), numbers.tolist(), strict=True))
            for group, numbers in self.numbers.items()
        }
        return {"season": self.season, **{group: by_year.get(group) for group in GROUPS}}

    def headline(self) -> str:
        """Give the last year's numbers."""
        units = self.assessment.stock.units
        last = [f"{_words(g)} {format_cell(float(n[-1]))}" for g, n in self.numbers.items()]
        when = f"Abundance in {units.year_label(int(self.years[-1]))}"
        return f"{with_unit(when, units.numbers)}: {', '.join(last) or 'none'}"

    def chapter(self) -> Chapter:
        """Lay out the figure and the table."""
        return Chapter("Abundance", abundance_blocks(Overlay.alone(self.assessment)))


def abundance(assessment: Assessment) -> Abundance:
    """Count the mature males, legal males and mature females in each year.

    Mature crab are the share `population.mature` of each size class, of mature crab only where
    maturity is tracked, as in MMB. Legal males are the share `population.legal` of all males.

    Parameters
    ----------
    assessment : Assessment
        A fit or a saved fit.

    Returns
    -------
    Abundance
        At the start of the season `seasons.numbers`, which need not be that of MMB.

    Raises
    ------
    MissingInformationError
        If the assessment has no model.
    """
    return remembered(assessment, "abundance", _abundance)


def _abundance(assessment: Assessment) -> Abundance:
    history = assessment.require_history("Abundance")
    axes, conditions, numbers = history.axes, history.conditions, abundance_in(history)
    cvs = np.full(numbers.shape, np.nan)
    with suppress(InputError):  # a saved fit whose model cannot be run here warns of that itself
        if sensitivity := finite_difference_outlooks(assessment):
            cvs = np.where(numbers > 0, sensitivity.abundance_cv.reshape(numbers.shape), np.nan)
    absent = {}
    if not conditions.mature[:, 0].any():
        absent["mature_males"] = "population.mature counts no male as mature"
    if not (conditions.legal[:, 0] > 0).any():
        absent["legal_males"] = "the model has no legal size (population.legal)"
    if len(axes.sexes) == 1:
        absent["mature_females"] = "the model has no females"
    elif not conditions.mature[:, 1].any():
        absent["mature_females"] = "population.mature counts no female as mature"
    known = {group: i for i, group in enumerate(GROUPS) if group not in absent}
    return Abundance(
        years=np.array(abundance_years(history)),
        season=axes.seasons[axes.numbers_season],
        numbers={group: numbers[i] for group, i in known.items()},
        cvs={group: cvs[i] for group, i in known.items()},
        absent=absent,
        assessment=assessment,
    )


def abundance_blocks(overlay: Overlay) -> list[Block]:
    """Draw and tabulate each group that a model has, and say why any other is missing."""
    results = [(model, abundance(model.assessment)) for model in overlay.models]
    missing: dict[tuple[str, str], list[str]] = {}
    for model, result in results:
        for group, reason in result.absent.items():
            missing.setdefault((group, reason), []).append(model.name)
    blocks: list[Block] = []
    for (group, reason), names in missing.items():
        whose = f" for {', '.join(names)}" * (len(names) < len(results))
        blocks.append(Text(f"There is no estimate of {_words(group)}{whose}: {reason}."))
    for doubt in dict.fromkeys(doubt for _, result in results for doubt in result.doubts):
        names = [model.name for model, result in results if doubt in result.doubts]
        whose = f" ({', '.join(names)})" * (len(names) < len(results))
        blocks.append(Text(f"Warning{whose}: {doubt}"))
    lines: dict[tuple[str, str], list[tuple[Overlaid, Abundance]]] = {}
    for group in GROUPS:
        for model, result in results:
            if group in result.numbers:
                lines.setdefault((group, model.units.numbers), []).append((model, result))
    if not lines:
        return blocks
    seasons = {result.season for _, result in results}
    when = " and ".join(
        f"season '{result.season}'" + f" in {model.name}" * (len(seasons) > 1)
        for model, result in results[: None if len(seasons) > 1 else 1]
    )
    caption = f"Abundance at the start of {when}"
    has_errors = any(np.isfinite(cv).any() for cv in results[0][1].cvs.values())
    whose = f" for {overlay.models[0].name}" * overlay.is_several
    intervals = f", with 95% lognormal intervals{whose}" * has_errors
    panels = [
        Panel(_words(group).capitalize(), partial(_draw, group, unit, drawn, overlay.models[0]))
        for (group, unit), drawn in lines.items()
    ]
    headings = {}
    for group in GROUPS:
        headings[group] = overlay.labelled(_words(group).capitalize(), "numbers")
        headings[f"{group}_cv"] = f"CV of {_words(group)}"
    frame = overlay.stacked(result.table() for _, result in results).rename(columns=headings)
    digits = {headings[f"{group}_cv"]: 3 for group in GROUPS}
    sizes = _sizes_counted(results)
    figure = overlay.figure(
        "abundance", f"{caption}{intervals}.{sizes}", panels, overlay.year, columns=1, height=2.1
    )
    return [*blocks, figure, overlay.table("abundance", f"{caption}.{sizes}", frame, digits)]


def _sizes_counted(results: list[tuple[Overlaid, Abundance]]) -> str:
    """Say from which size each group is counted, in each model's last year."""
    sentences: dict[str, list[str]] = {}
    for model, result in results:
        axes, last = model.history.axes, model.history.conditions.in_year(-2)
        shares = (last.mature[0, -1], last.legal[0], last.mature[-1, -1])
        parts = []
        for group, share in zip(GROUPS, shares, strict=True):
            if group in result.numbers and share.any() and (share < 1).any():
                size = f"{axes.size_breaks[np.argmax(share > 0)]:g} {model.units.size}".strip()
                is_knife_edged = (share[np.argmax(share > 0) :] == 1).all()
                parts.append(f"{_words(group)} from {size}" + ", in part" * (not is_knife_edged))
        sentences.setdefault("; ".join(parts), []).append(model.name)
    return "".join(
        f" {', '.join(names) + ' counts' if len(sentences) > 1 else 'It counts'} {text}."
        for text, names in sentences.items()
        if text
    )


def _words(group: str) -> str:
    return group.replace("_", " ")


def _draw(
    group: str, unit: str, lines: list[tuple[Overlaid, Abundance]], main: Overlaid, axes: Axes
) -> None:
    for model, result in lines:
        numbers, cvs = result.numbers[group], result.cvs[group]
        if model is main and np.isfinite(cvs).any():
            band = {"color": model.style()["color"], "alpha": 0.2, "linewidth": 0}
            gid = model.named("95% interval")
            axes.fill_between(result.years, *interval(numbers, cvs), gid=gid, **band)
        axes.plot(result.years, numbers, **model.style(_words(group).capitalize()))
    year_axis(axes, 10)
    from_zero(axes, _HEADROOM * max(result.numbers[group].max() for _, result in lines))
    numbers_axis(axes, "Numbers", unit)
