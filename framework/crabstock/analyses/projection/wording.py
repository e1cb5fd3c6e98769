"""What a projection assumes and finds, in sentences."""

import math
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.projection.settings import SAMPLED
from crabstock.definition.years import Years
from crabstock.tables.formatting import format_amount, format_cell
from crabstock.validation.last_year import DatedText

if TYPE_CHECKING:
    from crabstock.analyses.projection.rebuilding import Rebuilding
    from crabstock.analyses.projection.results import Projection


def basis(projection: "Projection") -> str:
    """Say what the runs assume, after the definition's description of them."""
    setup, settings, draws = projection.setup, projection.settings, projection.setup.draws
    start = draws.description
    if draws.thetas is not None:
        start = f"{draws.count:,} draw{'s' * (draws.count > 1)} from {start}"
    description = f"{settings.description.rstrip('.')}. " * bool(settings.description)
    effect = f" They carry the survival effect{data_label(projection)}." * bool(setup.broods)
    bmsy = with_weight(np.median(projection.bmsy), projection)
    return (
        f"{description}{len(projection.mmb):,} runs of {span_of(projection)} start from {start} "
        f"(seed {settings.seed}).{effect} Recruitment: "
        f"{setup.operating_model.recruitment.description}. Years for bycatch F: "
        f"{bycatch_years(projection)}. Basis of Bmsy: {bmsy_years(projection)} (median {bmsy})."
    )


def span_of(projection: "Projection") -> str:
    """Write the projected years, as in "2019/20 to 2068/69"."""
    return " to ".join(projection.units.year_label(projection.years[i]) for i in (0, -1))


def with_weight(value: float, projection: "Projection") -> str:
    """Write a biomass or a catch with its unit."""
    return format_amount(value, projection.units.weight)


def data_label(projection: "Projection") -> str:
    """Give what a caption must add if the survival effect comes of simulated data."""
    return getattr(projection.setup.broods, "label", "")


def bmsy_years(projection: "Projection") -> str:
    """Say which years give Bmsy, or that it is fixed."""
    settings, options = projection.settings, projection.setup.federal.options
    if settings.bmsy or "bmsy" in options:
        return "fixed"
    if settings.bmsy_years == SAMPLED:
        return "each run's years of recruits"
    years = options.get("years", "all years")
    return str(Years.from_shorthand(years) if isinstance(years, DatedText) else years)


def bycatch_years(projection: "Projection") -> str:
    """Say which years give the other fleets' F."""
    settings, advice = projection.settings, projection.setup.assessment.stock.advice
    assert advice is not None
    years = settings.bycatch_years or (settings.future or advice.future).f_years
    return str(years or "the last five years") if settings.bycatch else "none"


def time_or_words(years: float, projection: "Projection") -> float | str:
    """Give a time for a table, with words for one that is unknown or is never reached."""
    if math.isnan(years):
        return "unknown"
    return years if math.isfinite(years) else f"over {len(projection.years)}"


def verdict(projection: "Projection") -> str:
    """Say whether the stock rebuilds, and when."""
    time, error = projection.years_to_rebuild, projection.years_to_rebuild_se
    years, label = projection.years, projection.units.year_label
    if math.isinf(time):
        return (
            f"The stock does not rebuild by {label(years[-1])}: the probability that MMB is above "
            f"Bmsy is never more than {projection.p_rebuilt.max():.3f}."
        )
    if time == 0:
        return (
            f"The probability that MMB is above Bmsy is already at least 0.5 in "
            f"{label(years[0] - 1)}. In {label(years[-1])} it is {projection.p_rebuilt[-1]:.2f}."
        )
    return (
        f"The probability of rebuilding reaches 0.5 after {time:.1f} years (Monte Carlo error "
        f"{format_cell(error, 2) or 'unknown'}), counting {label(years[0])} as year 1."
    )


def plan_sentence(plan: "Rebuilding") -> str:
    """Give Tmin, the target year, and the highest F that rebuilds the stock by then."""
    if plan.by_year is None:
        return "The stock starts above Bmsy, and needs no rebuilding plan"
    projection, f = plan.projection, plan.highest_f
    rate = f"a directed F of up to {f:.3f}" if math.isfinite(f) else "any F" if f > 0 else "no F"
    tmin, year = time_or_words(plan.tmin, projection), projection.units.year_label(plan.by_year)
    return f"Tmin is {format_cell(tmin, 1)} years, and {rate} rebuilds the stock by {year}"
