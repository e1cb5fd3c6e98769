"""From a fitted history, and the years that stand for the future, to an Outlook."""

from collections.abc import Mapping

import attrs
import numpy as np

from crabstock.assessment.currency import past_biomass
from crabstock.assessment.outlook import FishingPattern, Outlook, year_positions
from crabstock.definition.advice import AdviceSettings, Future
from crabstock.definition.parameter_names import parameter_places
from crabstock.definition.parameters import Change
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.model.axes import Axes
from crabstock.model.conditions import Conditions, mortality_per_f
from crabstock.model.history import History
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array

_RECENT = 5  # the years over which F is averaged, by default
_FUTURE_KEYS = {
    "mortality": ("natural mortality", "mortality_years"),
    **dict.fromkeys(
        ("selectivity", "retention"), ("selectivity and retention", "selectivity_years")
    ),
}


def outlook_of(
    history: History, settings: AdviceSettings, log_covariance: Array | None = None
) -> Outlook:
    """Set up the coming year from the past years that `[advice.future]` names."""
    axes, future, catch = history.axes, settings.future, history.catch
    recruits = history.recruits[..., :-1, :]
    typical = np.take(recruits, year_positions(axes, future.recruitment_years or Years()), axis=-2)
    seasons = {**_last_seasons(history), **future.seasons}
    numbers, biomass = mature_by_sex(history.numbers[..., 0, :, :, :, :], history.conditions)
    return Outlook(
        axes=axes,
        conditions=_typical_conditions(history, future, seasons),
        numbers=history.numbers[..., -1, 0, :, :, :, :].copy(),
        recruits=typical.mean(axis=-2),
        fishing=_pattern(history, settings, seasons),
        equilibrium_fishing=_pattern(history, settings, {**seasons, **future.equilibrium_seasons}),
        natural_mortality=history.base_mortality,
        past_mmb=past_biomass(settings.currency, history),
        past_recruits=recruits,
        past_catch=catch.dead.sum(axis=-1),
        past_retained=catch.retained.sum(axis=-1),
        past_discards=np.maximum(catch.dead - catch.retained, 0),
        past_mature_numbers=numbers[..., :-1, :],
        past_mature_biomass=biomass[..., :-1, :],
        log_covariance=log_covariance,
        swapped_catch_rates=future.swapped_catch_rates,
        unswapped_seasons=future.mean_gear_seasons,
        currency=settings.currency,
    )


def mature_by_sex(numbers: Array, conditions: Conditions) -> tuple[Array, Array]:
    """Give the numbers and the biomass of mature crab: (..., sex)."""
    mature = numbers.sum(axis=-2) * conditions.mature
    return mature.sum(axis=(-2, -1)), (mature * conditions.weight).sum(axis=(-2, -1))


def random_future_warnings(
    objective: Objective, settings: AdviceSettings | None
) -> tuple[str, ...]:
    """Warn where the last year's random effect, which will not last, stands for every year."""
    if not (objective.random_effects and settings):
        return ()
    places, last, warnings = parameter_places(objective.model), objective.axes.years[-1], {}
    for effects in objective.random_effects.sets:
        place = places[objective.table.names[effects.sigma]]
        change = next((node for node in place.nodes if isinstance(node, Change)), None)
        if not change or change.random_walk or effects.process == "random-walk":
            continue
        if place.keys[0] == "fleets" and not objective.model.fleets[place.keys[1]].fishing:
            continue  # a survey has no part in the future
        for part, (what, key) in _FUTURE_KEYS.items():
            years = (getattr(settings.future, key) or Years.of([last])).among(objective.axes.years)
            if part in place.keys and len(years) == 1 and years[0] in change.years:
                warnings[key] = (
                    f"The advice and projections keep the {what} of {years[0]}, with that year's "
                    f"random effect, for all future years. Set advice.future.{key} to average over "
                    "more years."
                )
    return tuple(warnings.values())


def yearly_f(history: History, future: Future) -> Array:
    """Give each fleet's fully selected F on males, on the scale of F_OFL: (..., year, fleet)."""
    fished = _fished(history)
    is_last = fished & (fished[:, ::-1].cumsum(axis=1)[:, ::-1] == 1)
    return (history.f[..., :-1, :, :, 0] * (is_last if future.f_per_season else 1)).sum(axis=-2)


def _typical_conditions(
    history: History, future: Future, seasons: Mapping[str, tuple[str, ...]]
) -> Conditions:
    last = Years.of([history.axes.years[-1]])
    periods = {
        "natural_mortality": future.mortality_years or last,
        "season_shares": future.season_years or last,
        **dict.fromkeys(
            ("selectivity", "retention", "landing", "lethality"), future.selectivity_years or last
        ),
    }
    growth_year = Years.of([future.growth_year]) if future.growth_year else last

    def average(name: str, array: Array, core_axes: int) -> Array:
        positions = year_positions(history.axes, periods.get(name, growth_year))
        return np.take(array, positions, axis=-1 - core_axes).mean(axis=-1 - core_axes)

    typical = history.conditions.map(average)
    if not future.mean_gear_seasons:
        return typical
    handling = average("lethality", _handling_mortality(history.conditions), 3)
    from_means = mortality_per_f(typical.selectivity, typical.landing, handling)
    chosen = _fishes_only_in(history.axes, seasons, future.mean_gear_seasons)[:, None, None]
    return attrs.evolve(typical, lethality=np.where(chosen, from_means, typical.lethality))


def _handling_mortality(conditions: Conditions) -> Array:
    """Find the proportion of released crab that die, or 0 if none is: (..., fleet, 1, 1)."""
    landed = conditions.selectivity * conditions.landing
    dead, released = (
        (crab - landed).sum(axis=(-2, -1), keepdims=True)
        for crab in (conditions.lethality, conditions.selectivity)
    )
    return dead / np.maximum(released, 1e-100)


def _fishes_only_in(
    axes: Axes, seasons: Mapping[str, tuple[str, ...]], chosen: tuple[str, ...]
) -> Array:
    """Say for each fleet whether all its seasons are among those `chosen`."""
    for season in chosen:
        axes.season_index(season)
    inside = {fleet: {season in chosen for season in seasons[fleet]} for fleet in axes.fleets}
    for fleet, kinds in inside.items():
        if len(kinds) > 1:
            raise InputError(
                f"'{fleet}' fishes both in and outside mean_gear_seasons",
                "List all of its seasons there, or none",
            )
    return np.array([kinds == {True} for kinds in inside.values()])


def _fished(history: History) -> Array:
    """(year, season, fleet), the same for every member of a batch."""
    return history.f.reshape(-1, *history.f.shape[-4:])[0, :-1, ..., 0] > 0


def _last_seasons(history: History) -> dict[str, tuple[str, ...]]:
    fished, seasons = _fished(history), {}
    for fleet, name in enumerate(history.axes.fleets):
        last_year = np.flatnonzero(fished[..., fleet].any(axis=1))[-1:]
        seasons[name] = tuple(
            np.compress(fished[last_year, :, fleet].any(axis=0), history.axes.seasons)
        )
    return seasons


def _pattern(
    history: History, settings: AdviceSettings, seasons: Mapping[str, tuple[str, ...]]
) -> FishingPattern:
    axes, future, fished = history.axes, settings.future, _fished(history)
    spread = np.zeros(fished.shape[1:])
    for name, fished_in in seasons.items():
        share = 1 if future.f_per_season else 1 / max(len(fished_in), 1)
        spread[[axes.season_index(season) for season in fished_in], axes.fleet_index(name)] = share
    directed = np.isin(np.arange(len(axes.fleets)), [*map(axes.fleet_index, settings.directed)])
    if not spread[:, directed].any():
        raise InputError(
            "no directed fleet has a season in which to fish",
            "List the fishery in advice.directed; if it has no catch, give advice.future.seasons",
        )
    yearly = yearly_f(history, future)
    recent = year_positions(axes, future.f_years or Years.of(axes.years[-_RECENT:]))
    recent_f = np.take(yearly, recent, axis=-2).mean(axis=-2)
    # A closed fishery has no recent F to share out, so look back to when it was last open.
    was_open = np.flatnonzero(fished[..., directed].any(axis=(1, 2)))
    sharing = recent if np.isin(recent, was_open).any() else was_open[-_RECENT:]
    shares = (np.take(yearly, sharing, axis=-2).sum(axis=-2) if len(sharing) else 1) * directed
    shares = shares / shares.sum(axis=-1, keepdims=True)
    by_sex = spread[..., None] * history.sex_ratios[..., None, :, :]
    return FishingPattern(
        bycatch=(recent_f * ~directed)[..., None, :, None] * by_sex,
        directed=shares[..., None, :, None] * by_sex,
        recent_f=(recent_f * directed).sum(axis=-1),
    )
