"""The .prj file: the settings of the advice, and of a projection."""

from typing import Any

import attrs

from crabstock.definition.years import Years
from crabstock.gmacs.frame import Frame
from crabstock.gmacs.tokens import Cell, Tokens
from crabstock.gmacs.versions import Version

_RECRUITMENT = {1: "resample", 2: "ricker", 3: "beverton-holt", 4: "lognormal"}
_MAY_BE_YEARLY = {
    "the first year of M": "M",
    "the year of growth": "growth",
    "the first year of selectivity": "selectivity",
}


@attrs.frozen(kw_only=True)
class Averages:
    """The past years whose averages stand for the future.

    Attributes
    ----------
    recruitment_years, sex_ratio_years : Years
        Those of mean recruitment, and of the recruits' sex ratio.
    f_years : Years
        Those of each fleet's mean fishing mortality.
    mortality_years, season_years : Years
        Those of natural mortality, and of the seasons' shares of it.
    growth_year : int
        The year whose growth is used.
    selectivity_years : Years
        Those of selectivity and retention.
    """

    recruitment_years: Years
    sex_ratio_years: Years
    f_years: Years
    mortality_years: Years
    season_years: Years
    growth_year: int
    selectivity_years: Years


@attrs.frozen(kw_only=True)
class Projection:
    """A projection as GMACS's .prj file states it.

    Attributes
    ----------
    directed : tuple of str
        The fleets whose F the rule sets.
    tune_steepness : bool
        Whether the stock-recruit curve is set so that the tier's F is Fmsy.
    yield_curve : bool
        Whether a yield curve is asked for.
    last_year : int
        The last year projected.
    levels : tuple of float
        One for each strategy: an F (yr⁻¹), or a multiple of another F.
    relative_levels, levels_of_fmsy : bool
        Whether the levels are multiples of the current F, or of Fmsy.
    bycatch : bool
        Whether the other fleets fish.
    replicates : int
        The runs for each draw of the parameters.
    bmsy : float or None
        A fixed Bmsy, in the model's unit of weight. Without it, Bmsy is computed for each draw.
    averages : Averages
        The years that stand for the future.
    yearly : tuple of str
        Those of "M", "growth" and "selectivity" that follow their blocks and links through the
        projection, in place of being averaged.
    recruitment : str or None
        "resample", "ricker", "beverton-holt" or "lognormal"; None if the file names none of these.
    recruitment_lag : int
        The years from spawning to recruitment.
    resample_years : Years
        The years from which "resample" draws.
    mean_recruitment : float
        The mean of "lognormal", in the model's unit of numbers.
    sigma, autocorrelation, first_residual : float
        The SD, lag-1 autocorrelation and first value of future log recruitment deviations.
    federal_rule, state_rule : bool
        Whether the federal control rule and the state's harvest strategy limit the catch.
    state_parameters : tuple of float
        The parameters of the state's strategy, in the file's order.
    most_draws : int
        The most posterior draws to project.
    full_diagnostics : bool
        Whether GMACS is asked for its full diagnostic output.
    """

    directed: tuple[str, ...]
    tune_steepness: bool
    yield_curve: bool
    last_year: int
    relative_levels: bool
    levels: tuple[float, ...]
    bycatch: bool
    replicates: int
    bmsy: float | None
    averages: Averages
    recruitment: str | None
    recruitment_lag: int
    resample_years: Years
    mean_recruitment: float
    sigma: float
    autocorrelation: float
    first_residual: float
    federal_rule: bool
    state_rule: bool
    state_parameters: tuple[float, ...]
    most_draws: int
    full_diagnostics: bool
    levels_of_fmsy: bool = False
    yearly: tuple[str, ...] = ()


@attrs.frozen(kw_only=True)
class Economics:
    """The inputs for maximum economic yield: by size class, by fleet, and a code for the curve."""

    prices: list[Cell]
    days_per_f: list[Cell]
    daily_cost: list[Cell]
    stock_recruit: Cell


@attrs.frozen(kw_only=True)
class ProjectionFile:
    """A whole .prj file: the harvest control rule's settings, the projection and MEY's inputs."""

    averages: Averages
    spr: Cell
    tier: Cell
    alpha: Cell
    beta: Cell
    gamma: Cell
    abc_share: Cell
    projection: Projection
    economics: Economics | None


def read_projection_file(
    tokens: Tokens, frame: Frame, version: Version, projection_years: int | None
) -> ProjectionFile:
    """Read a .prj file. `projection_years` is the run file's, if it has them."""
    cell = tokens.cell
    advice, wants_mey, settings = _head(tokens, frame, version, projection_years)
    settings |= _projection(tokens, frame, version)
    economics = _economics(tokens, frame) if wants_mey or version.mey_inputs == "always" else None
    projection = Projection(
        **settings,
        most_draws=cell("the most draws to project").integer(),
        full_diagnostics=bool(cell("the flag for full diagnostics").integer()),
    )
    tokens.end_mark()
    return ProjectionFile(
        **advice, projection=projection, economics=economics if wants_mey else None
    )


def read_last_year(
    tokens: Tokens, frame: Frame, version: Version, projection_years: int | None
) -> int:
    """Read the projection's last year, which the control file needs even if this is damaged."""
    if projection_years is not None:
        return frame.final_year + projection_years
    return _head(tokens, frame, version, None)[-1]["last_year"]


def _head(
    tokens: Tokens, frame: Frame, version: Version, years: int | None
) -> tuple[dict[str, Any], bool, dict[str, Any]]:
    """Read the fields of the advice, the flag for MEY, and the first fields of the projection."""
    cell = tokens.cell
    tune = cell("the flag to compute MSY").flag()
    wants_mey = version.mey_inputs != "never" and cell("the flag to compute MEY").flag()
    directed = tuple(f for f in frame.fleets if not cell(f"the flag for a fixed F in {f}").flag())
    advice = {
        "averages": _averages(tokens, frame, "reference points", frame.final_year),
        "spr": cell("the target spawning potential ratio"),
        "tier": cell("the tier"),
        "alpha": cell("alpha"),
        "beta": cell("beta"),
        "gamma": cell("gamma"),
        "abc_share": cell("the ABC's share of the OFL"),
    }
    projection = {
        "directed": directed,
        "tune_steepness": tune,
        "yield_curve": cell("the flag for a yield curve").flag() and tune,
        "last_year": cell("the last year of the projection").integer(frame.final_year, 9998)
        if years is None
        else frame.final_year + years,
    }
    return advice, wants_mey, projection


def _economics(tokens: Tokens, frame: Frame) -> Economics:
    return Economics(
        prices=tokens.cells("the price of a size class", frame.classes),
        days_per_f=tokens.cells("a fleet's days per unit of F", len(frame.fleets)),
        daily_cost=tokens.cells("a fleet's cost per day", len(frame.fleets)),
        stock_recruit=tokens.cell("the stock-recruitment option of MEY"),
    )


def _projection(tokens: Tokens, frame: Frame, version: Version) -> dict[str, Any]:
    cell, yearly = tokens.cell, list[str]()
    reaches = version.blocks_reach_projections
    kind = cell("the type of projection").integer()
    relative, of_fmsy = kind == 2, kind == 3 and version.has("projection", 3)
    return {
        "relative_levels": relative,
        "levels_of_fmsy": of_fmsy,
        "levels": tuple(
            c.value for c in tokens.cells("a strategy's F", tokens.count("strategies", 0, 1000))
        ),
        "bycatch": bool(cell("the flag for bycatch in projections").integer()),
        "replicates": tokens.count("replicates"),
        "bmsy": bmsy if (bmsy := cell("the fixed Bmsy").value) > 0 else None,
        "averages": _averages(
            tokens, frame, "projections", frame.first_year, yearly if reaches else None
        ),
        "yearly": tuple(yearly),
        "recruitment": _RECRUITMENT.get(cell("the stock-recruitment option").integer()),
        "recruitment_lag": cell("the time to recruitment").integer(),
        "resample_years": _resample_years(tokens, frame, clipped=reaches),
        "mean_recruitment": cell("the mean recruitment of projections").value,
        "sigma": cell("the sigma of future recruitment").value,
        "autocorrelation": cell("the autocorrelation of future recruitment").value,
        "first_residual": cell("the first residual of future recruitment").value,
        "federal_rule": bool(cell("the flag for the federal rule").integer())
        and not (relative or of_fmsy),
        "state_rule": bool(cell("the flag for the state's rule").integer()),
        "state_parameters": tuple(
            c.value
            for c in tokens.cells("a state parameter", tokens.count("state parameters", 0, 1000))
        ),
    }


def _resample_years(tokens: Tokens, frame: Frame, clipped: bool) -> Years:
    final = frame.final_year
    first = tokens.cell("the first year of recruits to resample").integer(frame.first_year, final)
    last = tokens.cell("the last year of recruits to resample")
    return Years.between(first, min(last.integer(first, 9999 if clipped else final), final))


def _averages(
    tokens: Tokens, frame: Frame, use: str, later_default: int, yearly: list[str] | None = None
) -> Averages:
    """Read the averaging years. A last year of 0 is the model's; a first of 0 differs by line.

    With `yearly`, some years may be negative, and what they are of is added to it.
    """
    first, final, peel = frame.first_year, frame.final_year, frame.final_year - frame.last_year

    def year(what: str, earliest: int, defaults: dict[int, int]) -> int:
        cell = tokens.cell(f"{what} for {use}")
        if yearly is not None and what in _MAY_BE_YEARLY and cell.value < 0:
            yearly.append(_MAY_BE_YEARLY[what])
            cell = attrs.evolve(cell, value=-cell.value)
        return attrs.evolve(cell, value=float(defaults.get(cell.integer(), cell.value))).integer(
            earliest, final
        )

    def span(what: str, defaults: dict[int, int]) -> Years:
        start = year(f"the first year of {what}", first, defaults)
        end = max(year(f"the last year of {what}", start, {0: final}) - peel, first)
        return Years.between(min(start, end), end)

    return Averages(
        recruitment_years=span("recruitment", {0: first, -1: first + 1}),
        sex_ratio_years=span("the sex ratio", {0: first}),
        f_years=span("average F", {0: first}),
        mortality_years=span("M", {0: later_default}),
        season_years=span("the seasons' lengths", {0: later_default}),
        growth_year=max(year("the year of growth", first, {0: final}) - peel, first),
        selectivity_years=span("selectivity", {0: later_default}),
    )
