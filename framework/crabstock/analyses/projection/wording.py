"""Projections in the words and tables that the command line and the report share."""

import math
from typing import Any

import numpy as np

from crabstock.analyses.projection.rebuilding import TMAX_METHODS, Rebuilding
from crabstock.analyses.projection.results import Projection
from crabstock.analyses.projection.settings import SAMPLED
from crabstock.tables.formatting import format_cell, with_unit


def basis(projection: Projection) -> str:
    """What the runs assume."""
    setup, settings = projection.setup, projection.settings
    draws, unit = setup.draws, setup.assessment.stock.units.weight
    start = draws.description
    if draws.thetas is not None:
        start = f"{draws.count:,} draw{'s' * (draws.count > 1)} from {start}"
    bmsy = " ".join(filter(None, [format_cell(float(np.median(projection.bmsy))), unit]))
    effect = f" They carry the survival effect{data_label(projection)}." * bool(setup.broods)
    return (
        f"{len(projection.mmb):,} runs of {projection.years[0]}-{projection.years[-1]} start from "
        f"{start} (seed {settings.seed}). Recruits: {setup.world.recruitment.description}.{effect} "
        f"Bycatch: {bycatch_years(projection)}. Bmsy: {bmsy_years(projection)} (median {bmsy})."
    )


def data_label(projection: Projection) -> str:
    """What a caption must add if the survival effect comes of simulated data."""
    return getattr(projection.setup.broods, "label", "")


def bmsy_years(projection: Projection) -> str:
    settings, options = projection.settings, projection.setup.federal.options
    if settings.bmsy or "bmsy" in options:
        return "fixed"
    if settings.bmsy_years == SAMPLED:
        return "each run's years of recruits"
    return str(options.get("years", "all years"))


def bycatch_years(projection: Projection) -> str:
    settings, advice = projection.settings, projection.setup.assessment.stock.advice
    assert advice is not None
    years = settings.bycatch_years or (settings.future or advice.future).f_years
    return str(years or "the last five years") if settings.bycatch else "none"


def time_or_words(years: float, projection: Projection) -> float | str:
    if math.isnan(years):
        return "unknown"
    return years if math.isfinite(years) else f"over {len(projection.years)}"


def verdict(projection: Projection) -> str:
    time, error = projection.years_to_rebuild, projection.years_to_rebuild_se
    if math.isinf(time):
        return (
            f"The stock does not rebuild by {projection.years[-1]}: in no year are more than "
            f"{projection.p_rebuilt.max():.1%} of the runs above Bmsy."
        )
    if time == 0:
        return (
            f"At least half of the runs are already above Bmsy in {projection.years[0] - 1}. In "
            f"{projection.years[-1]}, {projection.p_rebuilt[-1]:.0%} are."
        )
    spread = f"{error:.2f}" if math.isfinite(error) else "unknown"
    return (
        f"Half of the runs are rebuilt after {time:.1f} years (Monte Carlo error {spread}), "
        f"counting {projection.years[0]} as year 1."
    )


def rebuilding_rows(projection: Projection, plan: Rebuilding) -> list[tuple[str, Any, int]]:
    """Each label, its value, and the decimals to show."""
    times = {
        "Tmin (years)": plan.tmin,
        "Generation time (years)": plan.generation_time,
        **{f"Tmax, {label}": plan.tmax[method] for method, label in TMAX_METHODS.items()},
    }
    f = plan.highest_f
    return [
        *((label, time_or_words(time, projection), 1) for label, time in times.items()),
        ("Year to rebuild by", plan.by_year, 0),
        ("Highest F that does so", f if math.isfinite(f) else "any" if f > 0 else "none", 3),
    ]


def yearly_columns(projection: Projection) -> dict[str, Any]:
    """Medians by year, without the columns that say nothing under this rule."""
    unit = projection.setup.assessment.stock.units.weight
    low, mmb, high = projection.quantiles("mmb", [0.05, 0.5, 0.95])
    columns = {
        "Year": np.array(projection.years),
        "Rebuilt": projection.p_rebuilt,
        with_unit("MMB", unit): mmb,
        "MMB 5%": low,
        "MMB 95%": high,
    }
    is_fished = bool(projection.f.any()) or not np.isnan(projection.tac).all()
    medians = {"ofl": "OFL", "abc": "ABC", "tac": "TAC", "retained": "Retained"}
    for name, label in list(medians.items())[: 4 if is_fished else 2]:
        if not np.isnan(values := projection.quantiles(name, [0.5])[0]).all():
            columns[with_unit(label, unit)] = values
    if is_fished:
        columns |= {"F": projection.quantiles("f", [0.5])[0], "Closed": projection.p_closed}
        columns |= {f"Bound by {name}": share for name, share in projection.p_bound().items()}
    if projection.shortfall.any():
        columns[with_unit("Mean shortfall", unit)] = projection.shortfall.mean(axis=0)
    return columns


def decimals_of(columns: dict[str, Any]) -> dict[str, int]:
    """Of the columns that are shares or rates."""
    return {name: 3 for name in columns if name.split()[0] in ("Rebuilt", "Closed", "Bound", "F")}
