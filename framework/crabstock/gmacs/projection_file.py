"""The .prj file: the settings of the advice, and of a projection."""

import attrs

from crabstock.definition.years import Years
from crabstock.gmacs.frame import Frame
from crabstock.gmacs.tokens import Cell, Tokens

_RECRUITMENT = {1: "resample", 2: "ricker", 3: "beverton-holt", 4: "lognormal"}


@attrs.frozen(kw_only=True)
class Averages:
    """The past years that stand for the future."""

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

    Each of `levels` is a strategy: an F, or with `relative_levels` a multiple of the current F.
    `recruitment` is `resample` (from `resample_years`), `ricker`, `beverton-holt`, or `lognormal`
    about `mean_recruitment`; None if the file names none of these. Without `bmsy`, each draw has
    its own. `tune_steepness` sets the stock-recruit curve so that the tier's F is Fmsy.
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


@attrs.frozen(kw_only=True)
class ProjectionFile:
    averages: Averages
    spr: Cell
    tier: Cell
    alpha: Cell
    beta: Cell
    gamma: Cell
    abc_share: Cell
    projection: Projection


def read_projection_file(tokens: Tokens, frame: Frame) -> ProjectionFile:
    cell = tokens.cell
    tune = cell("the flag to compute MSY").flag()
    directed = tuple(f for f in frame.fleets if not cell(f"the flag for a fixed F in {f}").flag())
    return ProjectionFile(
        averages=_averages(tokens, frame, "reference points", frame.final_year),
        spr=cell("the target spawning potential ratio"),
        tier=cell("the tier"),
        alpha=cell("alpha"),
        beta=cell("beta"),
        gamma=cell("gamma"),
        abc_share=cell("the ABC's share of the OFL"),
        projection=_projection(tokens, frame, directed, tune),
    )


def _projection(tokens: Tokens, frame: Frame, directed: tuple[str, ...], tune: bool) -> Projection:
    cell = tokens.cell
    projection = Projection(
        directed=directed,
        tune_steepness=tune,
        yield_curve=cell("the flag for a yield curve").flag() and tune,
        last_year=cell("the last year of the projection").integer(frame.final_year, 9998),
        relative_levels=(relative := cell("the type of projection").integer() == 2),
        levels=tuple(
            c.value for c in tokens.cells("a strategy's F", tokens.count("strategies", 0, 1000))
        ),
        bycatch=bool(cell("the flag for bycatch in projections").integer()),
        replicates=tokens.count("replicates"),
        bmsy=bmsy if (bmsy := cell("the fixed Bmsy").value) > 0 else None,
        averages=_averages(tokens, frame, "projections", frame.first_year),
        recruitment=_RECRUITMENT.get(cell("the stock-recruitment option").integer()),
        recruitment_lag=cell("the time to recruitment").integer(),
        resample_years=Years.between(
            first := cell("the first year of recruits to resample").integer(
                frame.first_year, frame.final_year
            ),
            cell("the last year of recruits to resample").integer(first, frame.final_year),
        ),
        mean_recruitment=cell("the mean recruitment of projections").value,
        sigma=cell("the sigma of future recruitment").value,
        autocorrelation=cell("the autocorrelation of future recruitment").value,
        first_residual=cell("the first residual of future recruitment").value,
        federal_rule=bool(cell("the flag for the federal rule").integer()) and not relative,
        state_rule=bool(cell("the flag for the state's rule").integer()),
        state_parameters=tuple(
            c.value
            for c in tokens.cells("a state parameter", tokens.count("state parameters", 0, 1000))
        ),
        most_draws=cell("the most draws to project").integer(),
        full_diagnostics=bool(cell("the flag for full diagnostics").integer()),
    )
    tokens.end_mark()
    return projection


def _averages(tokens: Tokens, frame: Frame, use: str, later_default: int) -> Averages:
    """A last year of 0 is the model's last. A first year of 0 differs from line to line."""
    first, final, peel = frame.first_year, frame.final_year, frame.final_year - frame.last_year

    def year(what: str, earliest: int, defaults: dict[int, int]) -> int:
        cell = tokens.cell(f"{what} for {use}")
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
