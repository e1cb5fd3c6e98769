"""The harvest control rule, and the years that stand for the future."""

from typing import Any

from crabstock.definition.advice import AdviceSettings, EconomicYield, Future
from crabstock.errors import located
from crabstock.gmacs.recruitment import steepness
from crabstock.gmacs.tokens import Cell
from crabstock.gmacs.translation import Translation
from crabstock.plugins.method import Method


def advice(t: Translation) -> AdviceSettings | None:
    """Translate the projection file's tier and averaging years; None if there can be no advice."""
    file = t.folder.projection
    averages, place = file.averages, file.tier.place
    fished = {fleet: t.data.occasions(fleet) for fleet in t.frame.fleets if t.data.occasions(fleet)}
    directed = tuple(fleet for fleet in file.projection.directed if fleet in fished)
    if not t.folder.run.reference_points and (file.tier.value not in (3, 4) or not directed):
        return None
    if file.tier.value not in (3, 4):
        reason = "GMACS sets reference points only in Tiers 3 and 4"
        raise place.refusal(f"tier {file.tier.value:g}", reason, "Use 3 or 4")
    if not directed:
        t.note(place, "no fleet with catches has its F set by the rule, so there is no advice.")
        return None
    options: dict[str, Any] = {
        "years": str(averages.recruitment_years),
        "alpha": file.alpha.within(0, 0.999),
        "beta": file.beta.within(0, 1),
        "buffer": round(1 - file.abc_share.within(0, 1), 12),
    }
    if file.tier.value == 3:
        options["spr"] = file.spr.within(0.001, 0.999)
    else:
        options["gamma"] = file.gamma.positive()
        if len(directed) > 1 and not t.version.shares_tier4_f:
            t.note(
                place, f"the directed fleets share Fmsy; GMACS {t.version} gives each all of it."
            )
    seasons = {fleet: _seasons(t, occasions) for fleet, occasions in fished.items()}
    return AdviceSettings(
        rule=Method(f"tier{file.tier.value:g}", options),
        directed=directed,
        future=Future(
            f_years=averages.f_years,
            mortality_years=averages.mortality_years,
            season_years=averages.season_years,
            selectivity_years=averages.selectivity_years,
            growth_year=averages.growth_year,
            recruitment_years=averages.recruitment_years,
            seasons=seasons,
            equilibrium_seasons=_equilibrium_seasons(t, seasons, directed),
            f_per_season=True,
            swapped_catch_rates=t.version.swapped_catch_rates,
            mean_gear_seasons=_mean_gear_seasons(t, seasons),
        ),
        mey=_economic_yield(t, list(fished)),
    )


def _mean_gear_seasons(t: Translation, seasons: dict[str, tuple[str, ...]]) -> tuple[str, ...]:
    kinds = dict(zip(t.frame.seasons, t.frame.season_kinds, strict=True))
    for fleet, fished_in in seasons.items():
        if len({kinds[season].value == 3 for season in fished_in}) > 1:
            raise kinds[fished_in[0]].place.refusal(
                f"{fleet} fishing in seasons of type 3 and of another type",
                "crabstock averages a fleet's gear in one way",
                "Give all of its seasons type 3, or none",
            )
    return tuple(season for season, kind in kinds.items() if kind.value == 3)


def _economic_yield(t: Translation, fisheries: list[str]) -> EconomicYield | None:
    given = t.folder.projection.economics
    if given is None:
        return None
    curve = given.stock_recruit.choice({1: None, 2: "ricker", 3: "beverton-holt", 4: None})
    if curve and len(t.frame.sexes) > 1:
        t.note(
            given.stock_recruit.place,
            "for MEY, GMACS scales the stock-recruit curve to the male recruits and then splits "
            "them between the sexes. crabstock scales it to all recruits, so their MEY differs.",
        )

    def by_fleet(cells: list[Cell]) -> dict[str, float]:
        pairs = zip(t.frame.fleets, cells, strict=True)
        return {fleet: cell.within(0) for fleet, cell in pairs if fleet in fisheries}

    with located(str(given.prices[0].place)):
        return EconomicYield(
            prices=tuple(cell.within(0) for cell in given.prices),
            days_per_f=by_fleet(given.days_per_f),
            daily_cost=by_fleet(given.daily_cost),
            stock_recruit=curve,
            steepness=steepness(t) if curve else None,
        )


def _seasons(t: Translation, occasions: list[tuple[int, str]]) -> tuple[str, ...]:
    return tuple(season for season in t.frame.seasons if any(s == season for _, s in occasions))


def _equilibrium_seasons(
    t: Translation, seasons: dict[str, tuple[str, ...]], directed: tuple[str, ...]
) -> dict[str, tuple[str, ...]]:
    """GMACS's per-recruit sums have only the fishing of the growth year."""
    file = t.folder.projection
    year, exceptions = file.averages.growth_year, {}
    any_directed = any(y == year for fleet in directed for y, _ in t.data.occasions(fleet))
    for fleet, every in seasons.items():
        occasions = t.data.occasions(fleet)
        in_year = _seasons(t, [occasion for occasion in occasions if occasion[0] == year])
        matters = file.tier.value == 3 and any(y in file.averages.f_years for y, _ in occasions)
        if not in_year and fleet in directed and (matters or not any_directed):
            if file.tier.value == 3:
                t.note(
                    file.tier.place,
                    f"{fleet} did not fish in {year}, the year of growth, so GMACS leaves it out "
                    "of F35%. crabstock keeps it in, and its advice differs.",
                )
        elif in_year != every and (in_year or fleet not in directed):
            exceptions[fleet] = in_year
            if matters:
                t.note(
                    file.tier.place,
                    f"as in GMACS, F35% and B35% count {fleet} only in the seasons that it fished "
                    f"in {year}, the year of growth ({', '.join(in_year) or 'none'}).",
                )
    return exceptions
