"""From a fitted history, and the years that stand for the future, to an Outlook."""

from collections.abc import Mapping

import numpy as np

from crabstock.arrays import Array
from crabstock.assessment.outlook import FishingPattern, Outlook, year_positions
from crabstock.definition.advice import AdviceSettings, Future
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.model.conditions import Conditions
from crabstock.model.history import History

_RECENT = 5


def outlook_of(
    history: History, settings: AdviceSettings, log_covariance: Array | None = None
) -> Outlook:
    axes, future = history.axes, settings.future
    recruits = history.recruits[..., :-1, :]
    typical = np.take(recruits, year_positions(axes, future.recruitment_years or Years()), axis=-2)
    seasons = {**_last_seasons(history), **future.seasons}
    mature = history.numbers[..., 0, :, :, :, :].sum(axis=-2) * history.conditions.mature
    return Outlook(
        axes=axes,
        conditions=_typical_conditions(history, future),
        numbers=history.numbers[..., -1, 0, :, :, :, :].copy(),
        recruits=typical.mean(axis=-2),
        fishing=_pattern(history, settings, seasons),
        equilibrium_fishing=_pattern(history, settings, {**seasons, **future.equilibrium_seasons}),
        natural_mortality=history.base_mortality,
        past_mmb=history.mmb,
        past_recruits=recruits,
        past_catch=history.catch.dead.sum(axis=-1),
        past_mature_numbers=mature.sum(axis=(-2, -1))[..., :-1, :],
        past_mature_biomass=(mature * history.conditions.weight).sum(axis=(-2, -1))[..., :-1, :],
        log_covariance=log_covariance,
        swapped_catch_rates=future.swapped_catch_rates,
    )


def _typical_conditions(history: History, future: Future) -> Conditions:
    last = Years.of([history.axes.years[-1]])
    periods = {
        "natural_mortality": future.mortality_years or last,
        "season_shares": future.season_years or last,
        **dict.fromkeys(
            ("selectivity", "retention", "landing", "lethality"), future.selectivity_years or last
        ),
    }
    growth_year = Years.of([future.growth_year]) if future.growth_year else last

    def average(name: str, array: Array, own_axes: int) -> Array:
        positions = year_positions(history.axes, periods.get(name, growth_year))
        return np.take(array, positions, axis=-1 - own_axes).mean(axis=-1 - own_axes)

    return history.conditions.map(average)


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
    for name, own in seasons.items():
        share = 1 if future.f_per_season else 1 / max(len(own), 1)
        spread[[axes.season_index(season) for season in own], axes.fleet_index(name)] = share
    directed = np.isin(np.arange(len(axes.fleets)), [*map(axes.fleet_index, settings.directed)])
    if not spread[:, directed].any():
        raise InputError(
            "no directed fleet has a season in which to fish",
            "List the fishery in advice.directed; if it has no catch, give advice.future.seasons",
        )
    is_last = fished & (fished[:, ::-1].cumsum(axis=1)[:, ::-1] == 1)
    yearly = (history.f[..., :-1, :, :, 0] * (is_last if future.f_per_season else 1)).sum(axis=-2)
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
